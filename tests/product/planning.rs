//! Zones that plan together.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use hypocaust::coordination::{Ledger, Manner, Plans, Strategy};
use hypocaust::{Building, BuildingSummary, PlannedLoad, Run, Seconds};

use crate::building::*;
use crate::stated::Page;

/// Tune on other seeds, so that these homes stay new to the strategy.
const SEED: u64 = 2026;
const FLEX: &str = "defaults.flex={above_k=2,below_k=0}";
const PLAN: &str = "coordination.kind=plan";
/// The event is from 17:00 to 19:00 on the fifth day.
const EVENT_END: Seconds = (4.0 * 24.0 + 19.0) * HOUR;

/// Heavy homes at 20 °C when it is −5 °C outdoors, and what they need on average, W.
fn homes(count: usize) -> (String, f64) {
    let mut dice = Dice::new(SEED);
    let home = |_| {
        let loss = dice.between(100.0, 220.0);
        let capacity = loss * dice.between(12e3, 35e3);
        Room {
            capacity,
            loss,
            mass: Some((capacity * dice.between(4.0, 10.0), loss * dice.between(5.0, 10.0))),
            power: (loss * dice.between(45.0, 65.0)).round(),
            lag: dice.between(180.0, 1200.0).round(),
            setpoint: 20.0,
        }
    };
    let homes: Vec<Room> = (0..count).map(home).collect();
    let top = "warmup = '4d'\nduration = '36h'\nweather.temperature_c = -5\n\
               defaults.heater = { min_on = '3min', min_off = '3min' }\n";
    (top.to_owned() + &entries(&homes), homes.iter().map(|home| 25.0 * home.loss).sum())
}

fn event(cap_w: f64) -> String {
    format!(
        "coordination={{kind='priority',events=[{{from='2026-01-05T17:00',to='2026-01-05T19:00',cap_w={cap_w}}}]}}"
    )
}

fn run_with_plans(building: &Building) -> (BuildingSummary, Vec<PlannedLoad>) {
    let mut planned = Vec::new();
    let results = Run::new(building).watch(|batch| {
        planned.extend(&batch.planned);
        Ok(())
    });
    (results.unwrap().summary.building, planned)
}

#[test]
fn forty_homes_store_heat_for_an_event() {
    let (text, need_w) = homes(40);
    let event = event(need_w / 3.0);
    let slow = ["defaults.sensor={resolution_k=0.1,sample_every='10min'}"];
    let mut page = Page::open("docs/planning.md");
    let [_, on_slow_sensors] = [("Perfect", &[][..]), ("Every 10 minutes", &slow)].map(|(row, sensor)| {
        let sets = [&[FLEX, &event], sensor].concat();
        let reacting = run(&parse(&text, &sets)).building;
        let (planning, loads) = run_with_plans(&parse(&text, &[&sets[..], &[PLAN]].concat()));
        let more_energy = 100.0 * (planning.energy_kwh / reacting.energy_kwh - 1.0);
        let highest = |from: Seconds| {
            let within = loads.iter().filter(|load| (from..from + 6.0 * HOUR).contains(&load.start));
            within.map(|load| load.actual_w / need_w).fold(0.0, f64::max)
        };
        let miss_w: f64 = loads.iter().map(|load| (load.planned_w - load.actual_w).abs()).sum();
        let miss = 100.0 * miss_w / loads.len() as f64 / need_w;
        let (before, after) = (highest(EVENT_END - 8.0 * HOUR), highest(EVENT_END));
        let found = [reacting.discomfort_kh, planning.discomfort_kh, more_energy, before, after, miss];
        assert!(planning.discomfort_kh <= reacting.discomfort_kh / 2.0 && more_energy <= 3.0, "{found:?}");
        assert_eq!((planning.above_cap_h, loads.len()), (Some(0.0), 72));
        page.row(row, &found);
        [planning.discomfort_kh, reacting.discomfort_kh, more_energy]
    });
    let words = "have {} K·h of discomfort, against {} K·h if they only react, for {}% more energy";
    Page::open("README.md").says(words, &on_slow_sensors);
}

#[test]
fn known_falls_of_the_cap_and_other_load_are_planned_for() {
    let (text, need_w) = homes(8);
    let cap = format!("coordination={{kind='priority',cap_w={}}}", 2.0 * need_w);
    let period = "from='17:00',to='19:00'";
    for squeeze in [
        format!("coordination.periods=[{{{period},cap_w={}}}]", 0.4 * need_w),
        format!("coordination.other={{power_w=0,periods=[{{{period},power_w={}}}]}}", 1.6 * need_w),
    ] {
        let discomfort = |more: &[&str]| {
            run(&parse(&text, &[&[FLEX, &cap, &squeeze], more].concat())).building.discomfort_kh
        };
        let (reacting, planning) = (discomfort(&[]), discomfort(&[PLAN]));
        assert!(planning < reacting / 2.0, "{squeeze}: {planning} against {reacting}");
    }
}

#[test]
fn the_morning_warm_up_is_spread_under_the_cap() {
    let discomfort =
        |kind: &str| run(&load("apartments.toml", &[FLEX, "duration=2d", kind])).building.discomfort_kh;
    let (reacting, planning) = (discomfort("coordination.kind=priority"), discomfort(PLAN));
    assert!(planning < reacting / 4.0, "{planning} against {reacting}");
}

#[test]
fn the_release_after_a_night_event_leaves_room_for_the_morning() {
    let (text, need_w) = homes(10);
    let night = event(need_w / 2.0).replace("T17", "T02").replace("T19", "T05");
    let schedule = "schedule.day={base_c=17,periods=[{from='07:00',to='22:00',setpoint_c=20}]}";
    let building = parse(&text, &[FLEX, &night, schedule, "zone.*.schedule=day", PLAN]);
    assert_eq!(building.warnings(), [""; 0]);
    let discomfort_kh = run(&building).building.discomfort_kh;
    assert!(discomfort_kh < 0.5, "{discomfort_kh}");
}

#[test]
fn zones_without_flex_take_part_as_under_priority() {
    let (text, need_w) = homes(8);
    let sets = [&event(need_w / 3.0), "coordination.release=false", "defaults.controller.kind=fixed"];
    let planning = parse(&text, &[&sets[..], &[PLAN]].concat());
    assert!(planning.warnings().iter().any(|warning| warning.contains("`plan` acts as `priority` does")));
    let (reacting, planning) = (run(&parse(&text, &sets)).building, run(&planning).building);
    assert_eq!(planning.switches, reacting.switches);
    assert_near(planning.discomfort_kh, reacting.discomfort_kh, 1e-6);
}

#[test]
fn zones_that_plan_make_way_for_those_that_do_not() {
    let (text, need_w) = homes(8);
    let event = event(0.6 * need_w);
    let flexible: Vec<String> =
        (0..4).map(|zone| format!("zone.z{zone}.flex={{above_k=2,below_k=0}}")).collect();
    let discomfort = |kind: &str| {
        let sets: Vec<&str> = [&event, kind].into_iter().chain(flexible.iter().map(String::as_str)).collect();
        run(&parse(&text, &sets)).zones[4..].iter().map(|zone| zone.discomfort_kh).sum::<f64>()
    };
    let (reacting, planning) = (discomfort("coordination.kind=priority"), discomfort(PLAN));
    assert!(planning < reacting / 2.0, "{planning} against {reacting}");
}

/// Makes the slots from 17:00 to 19:00 dear, by a markup that it never stops changing, and grants all bids.
#[derive(Clone, Default)]
struct Restless {
    most_rounds: Arc<AtomicUsize>,
}

impl Strategy for Restless {
    fn manner(&self) -> Manner {
        Manner::Plans
    }

    fn decide(&mut self, ledger: &mut Ledger) -> Seconds {
        for zone in 0..ledger.members().len() {
            ledger.grant(zone);
        }
        Seconds::INFINITY
    }

    fn answer_plans(&mut self, plans: &mut Plans) {
        self.most_rounds.fetch_max(plans.round() + 1, Ordering::Relaxed);
        for slot in 0..plans.slots().len() {
            let is_dear = (17.0..19.0).contains(&(plans.slots()[slot].start / HOUR % 24.0));
            plans.set_price_markup(slot, if is_dear { 3.0 + plans.round() as f64 / 100.0 } else { f64::NAN });
        }
    }
}

#[test]
fn a_strategy_of_ones_own_moves_load_by_a_markup_in_a_bounded_number_of_rounds() {
    let (text, need_w) = homes(4);
    let mut building = parse(&text, &[FLEX]);
    let strategy = Restless::default();
    building.coordinate(strategy.clone());
    let (_, loads) = run_with_plans(&building);
    let dear = loads.iter().filter(|load| (EVENT_END - 2.0 * HOUR..EVENT_END).contains(&load.start));
    let share = dear.map(|load| load.actual_w / 4.0 / need_w).sum::<f64>();
    assert!(share < 0.6, "{share}");
    assert_eq!(strategy.most_rounds.load(Ordering::Relaxed), 6);
}

#[test]
fn reports_show_planned_against_actual_load() {
    let (text, need_w) = homes(3);
    let building = format!("{}\ndefaults.flex.above_k = 2\n{text}", event(need_w / 2.0));
    let study = "building = 'b.toml'\nseeds = 2\n[[variant]]\nname = 'priority'\n\
                 [[variant]]\nname = 'plan'\nset.coordination.kind = 'plan'";
    let home = folder(&[("b.toml", &building), ("s.toml", study)]);
    succeed(home.path(), &["study", "s.toml"]);
    succeed(home.path(), &["run", "b.toml", "--set", PLAN, "--out", "plan"]);
    succeed(home.path(), &["run", "b.toml", "--out", "priority"]);
    let page = |folder: &str| std::fs::read_to_string(home.path().join(folder).join("report.html")).unwrap();
    assert!(page("s-results").contains("Planned and actual load of “plan”"));
    assert!(!page("s-results").contains("load of “priority”"));
    assert!(page("plan").contains("planned together") && !page("priority").contains("planned together"));
}
