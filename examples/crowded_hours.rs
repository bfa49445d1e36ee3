//! A strategy for zones that plan together, in one file: it makes crowded slots dearer until they are not.
//!
//! `cargo run --release --example crowded_hours` sets it beside `priority` and `plan` on the apartment block.

use hypocaust::coordination::{Ledger, Manner, Plans, Strategy};
use hypocaust::{Building, Run, Seconds};

/// How much dearer a slot gets in a round, if its zones plan for twice what there is.
const GAIN: f64 = 0.02;

#[derive(Clone)]
struct CrowdedHours;

impl Strategy for CrowdedHours {
    fn manner(&self) -> Manner {
        Manner::Plans
    }

    /// At each instant, the coldest go first. The ledger refuses a grant that would pass the cap.
    fn decide(&mut self, ledger: &mut Ledger) -> Seconds {
        let mut zones: Vec<usize> = (0..ledger.members().len()).collect();
        let need_k = |zone: usize| ledger.bid(zone).need_k - ledger.bid(zone).storing_k;
        zones.sort_by(|&a, &b| need_k(b).total_cmp(&need_k(a)));
        for zone in zones {
            ledger.grant(zone);
        }
        Seconds::INFINITY
    }

    fn answer_plans(&mut self, plans: &mut Plans) {
        for place in 0..plans.slots().len() {
            let slot = plans.slots()[place];
            let zones = 0..plans.members().len();
            let planned_w: f64 = zones.filter_map(|zone| Some(plans.planned_w(zone)?[place])).sum();
            let crowding = (planned_w + slot.unplanned_w) / slot.available_w - 1.0;
            plans.set_price_markup(place, plans.price_markup(place) + GAIN * crowding);
        }
    }
}

fn main() -> hypocaust::Result<()> {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios/apartments.toml");
    let flex = "defaults.flex={above_k=2,below_k=0}";
    let priority = Building::load(path, &[flex])?;
    let plan = Building::load(path, &[flex, "coordination.kind=plan"])?;
    let mut crowded_hours = priority.clone();
    crowded_hours.coordinate(CrowdedHours);
    for (name, building) in [("priority", priority), ("plan", plan), ("crowded hours", crowded_hours)] {
        let all = Run::new(&building).finish()?.summary.building;
        println!("{name:<13}  {:.0} kWh  discomfort {:.2} K·h", all.energy_kwh, all.discomfort_kh);
    }
    Ok(())
}
