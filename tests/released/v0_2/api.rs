//! Every public item that the crate gained, with its type spelled out. Each sample says what its figures are.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::{Arc, Mutex};

use hypocaust::coordination::{Bid, Ledger, Manner, Member, Plans, Slot, Strategy};
use hypocaust::{Batch, Building, Change, PlannedLoad, Run, Sample, Seconds, SourceSummary, Summary, Turn};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::json::is_near;
use crate::list::released;

const HALF_HOUR: Seconds = 1800.0;

fn load(sample: &str, overrides: &[&str]) -> Building {
    Building::load(released("samples").join(sample), overrides).unwrap()
}

fn summary(sample: &str, overrides: &[&str]) -> Summary {
    Run::new(&load(sample, overrides)).finish().unwrap().summary
}

/// All the batches of a run as one.
fn record(building: &Building) -> Batch {
    let mut all = Batch::default();
    let observer = |batch: &Batch| {
        let planned: &Vec<PlannedLoad> = &batch.planned;
        all.planned.extend(planned);
        all.events.extend(&batch.events);
        all.samples.extend(&batch.samples);
        Ok(())
    };
    Run::new(building).events().series_every(HALF_HOUR).watch(observer).unwrap();
    all
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!(is_near(found, expected), "{found} is not near {expected}");
}

#[test]
fn types_keep_their_traits_and_functions_their_signatures() {
    fn shared<T: Clone + Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn copied<T: Copy>() {}
    fn compared<T: PartialEq>() {}
    fn stored<T: Serialize + DeserializeOwned>() {}

    // A tuple has one of these traits only if each of its parts does.
    shared::<(SourceSummary, PlannedLoad, Plans, Slot)>();
    copied::<(PlannedLoad, Slot)>();
    compared::<(SourceSummary, PlannedLoad, Slot)>();
    stored::<SourceSummary>();

    let _: fn(&Ledger, usize) -> f64 = Ledger::room_for_w;
    let _: fn(&Ledger, usize) -> f64 = Ledger::free_for_w;
    let _: fn(&Plans) -> Seconds = Plans::now;
    let _: fn(&Plans) -> usize = Plans::round;
    let _: fn(&Plans) -> &[Member] = Plans::members;
    let _: fn(&Plans) -> &[Slot] = Plans::slots;
    let _: fn(&Plans, usize) -> Option<&[f64]> = Plans::planned_w;
    let _: fn(&Plans, usize, usize) -> f64 = Plans::quota_w;
    let _: fn(&mut Plans, usize, usize, f64) = Plans::set_quota_w;
    let _: fn(&Plans, usize) -> f64 = Plans::price_markup;
    let _: fn(&mut Plans, usize, f64) = Plans::set_price_markup;
    let _: fn(&mut Witness, &mut Plans) = Strategy::answer_plans;
}

#[test]
fn a_summary_has_its_sources() {
    let overrides =
        ["tariff.price_per_kwh=2", "carbon.g_per_kwh=100", "coordination={cap_w=900,cap_window='1h'}"];
    let summary = summary("water.toml", &overrides);
    assert_eq!(serde_json::from_str::<Summary>(&summary.to_json()).unwrap(), summary);
    assert_near(summary.building.peak_window_w.unwrap(), 538.6);
    assert_near(summary.zones[0].heat_kwh.unwrap(), 24.0);
    assert_eq!(summary.zones[0].window_pauses, 0_u64);

    let mut sources: Vec<SourceSummary> = summary.sources;
    let source = sources.remove(0);
    let name: String = source.name;
    assert_eq!(name, "pump");
    assert_near(source.energy_kwh, 12.93);
    assert_near(source.heat_kwh, 24.0);
    assert_eq!(source.starts, 0_u64);
    assert_near(source.mean_flow_c, 75.0);
    let optional: [Option<f64>; 2] = [source.cost, source.emissions_kg];
    assert_near(optional[0].unwrap(), 25.85);
    assert_near(optional[1].unwrap(), 1.293);
    assert_eq!(source.limiting_zone, None::<String>);
    let unsatisfied: Vec<String> = source.unsatisfied_zones;
    assert!(unsatisfied.is_empty());
}

#[test]
fn samples_have_the_cost_the_flow_the_reading_and_the_estimate() {
    let sample: Sample = record(&load("water.toml", &["tariff.price_per_kwh=2"])).samples.pop().unwrap();
    assert_near(sample.cost, 0.5386);
    assert_near(sample.flow_c, 75.0);
    assert!(f64::is_nan(sample.reading_c));
    assert!(f64::is_nan(sample.estimate_c));

    let sample: Sample = record(&load("planning.toml", &[])).samples.pop().unwrap();
    assert!((sample.reading_c - sample.temperature_c).abs() < 2.0, "{sample:?}");
    assert!((sample.estimate_c - sample.temperature_c).abs() < 2.0, "{sample:?}");
}

#[test]
fn a_valve_that_stays_open_has_moved() {
    assert_eq!(Change::Moved.name(), "moved");
    let sets = [
        "zone.1.radiator.valve=modulating",
        "zone.1.setpoint_c=10",
        "zone.1.controller={kind='pi'}",
        "warmup=0",
    ];
    assert!(record(&load("water.toml", &sets)).events.iter().any(|event| event.change == Change::Moved));
}

#[test]
fn a_cooler_beside_a_heater_is_told_apart() {
    let building = load("both.toml", &[]);
    assert_near(summary("both.toml", &[]).zones[0].cooling_kwh.unwrap(), 6.0);

    let mut last_turn = None;
    let learner = |turn: &Turn| {
        last_turn = Some(*turn);
        Ok(if turn.on { -1.0 } else { 1.0 })
    };
    Run::new(&building).learner(&["room"], learner).unwrap().finish().unwrap();
    let all = record(&building);
    let cooling: [bool; 3] = [all.events[0].cooling, all.samples[1].cooling, last_turn.unwrap().cooling];
    assert_eq!(cooling, [true; 3]);
}

/// Grants what it can, and keeps the last ledger and the last plans that it is shown.
#[derive(Clone, Default)]
struct Witness {
    ledger: Arc<Mutex<Option<Ledger>>>,
    plans: Arc<Mutex<Option<Plans>>>,
}

impl Strategy for Witness {
    fn manner(&self) -> Manner {
        Manner::Plans
    }

    fn decide(&mut self, ledger: &mut Ledger) -> Seconds {
        ledger.grant(0);
        *self.ledger.lock().unwrap() = Some(ledger.clone());
        Seconds::INFINITY
    }

    fn answer_plans(&mut self, plans: &mut Plans) {
        *self.plans.lock().unwrap() = Some(plans.clone());
    }
}

#[test]
fn a_ledger_shows_frost_and_what_is_left_for_a_zone() {
    let mut building = load("steady.toml", &["coordination.cap_w=1500", "zone.room.frost_c=25"]);
    let witness = Witness::default();
    building.coordinate(witness.clone());
    Run::new(&building).finish().unwrap();
    let ledger = witness.ledger.lock().unwrap().take().unwrap();
    assert_near(ledger.room_for_w(0), 1500.0);
    assert_near(ledger.free_for_w(0), 500.0);

    // The room holds 20 °C, and would heat against frost until 26 °C.
    let bid: Bid = ledger.bid(0);
    let frost_k: Option<f64> = bid.frost_k;
    assert!((frost_k.unwrap() - 6.0).abs() < 0.5, "{bid:?}");
    assert_near(bid.storing_k, 0.0);
}

#[test]
fn a_strategy_answers_plans() {
    let mut building = load("planning.toml", &["coordination.cap_w=5000"]);
    let witness = Witness::default();
    building.coordinate(witness.clone());
    let all = record(&building);
    let mut plans: Plans = witness.plans.lock().unwrap().take().unwrap();
    assert!(plans.now() >= building.end() - 2.0 * HALF_HOUR);
    assert_eq!(plans.round(), 1);
    assert_near(plans.members()[0].power_w, 2000.0);
    assert_eq!(plans.planned_w(0).unwrap().len(), plans.slots().len());

    let slot: Slot = plans.slots()[1];
    let length: Seconds = slot.end - slot.start;
    let caps_mean_only: bool = slot.caps_mean_only;
    assert_eq!(length, HALF_HOUR);
    assert!(!caps_mean_only);
    assert_near(slot.available_w, 5000.0);
    assert_near(slot.unplanned_w, 0.0);

    assert_eq!([plans.quota_w(0, 1), plans.price_markup(1)], [f64::INFINITY, 0.0]);
    plans.set_quota_w(0, 1, 700.0);
    plans.set_price_markup(1, 2.0);
    assert_eq!([plans.quota_w(0, 1), plans.price_markup(1)], [700.0, 2.0]);

    let load: PlannedLoad = all.planned[all.planned.len() - 2];
    let length: Seconds = load.end - load.start;
    let planned_w: f64 = load.planned_w;
    assert_eq!(length, HALF_HOUR);
    assert!((0.0..=5000.0).contains(&planned_w));
    assert_near(load.actual_w, all.samples.iter().find(|sample| sample.time == load.end).unwrap().power_w);
}
