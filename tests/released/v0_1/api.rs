//! Every public item of the crate, with its type spelled out.
//!
//! The room of `steady.toml` has 1 kW, 50 W/K and 100 kJ/K at 0 °C outdoors. With its heater always on it holds
//! 20 °C. Between 9 and 11 °C it takes 2000 s × ln(11/9) = 401.3 s each way.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use hypocaust::coordination::{Bid, Ledger, Manner, Member, Strategy};
use hypocaust::{
    Batch, Building, BuildingSummary, Change, Error, Event, Learned, Result, Results, Run, Sample, Seconds,
    Summary, Turn, ZoneSummary,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::json::is_near;
use crate::list::released;
use crate::process::Folder;

const DAY: Seconds = 86_400.0;
const HALF_CYCLE: Seconds = 401.3;
const CYCLING: &str = "zone.room.setpoint_c=10";

fn steady(overrides: &[&str]) -> Building {
    Building::load(released("samples/steady.toml"), overrides).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!(is_near(found, expected), "{found} is not near {expected}");
}

#[test]
fn types_keep_their_traits() {
    fn shared<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
    fn unwind_safe<T: UnwindSafe + RefUnwindSafe>() {}
    fn copied<T: Copy>() {}
    fn compared<T: PartialEq>() {}
    fn ordered<T: Eq + Ord>() {}
    fn defaulted<T: Default>() {}
    fn displayed<T: Display>() {}
    fn stored<T: Serialize + DeserializeOwned>() {}
    fn error<T: std::error::Error>() {}
    fn sent<T: Send + ?Sized>() {}
    fn unpinned<T: Unpin>() {}

    // A tuple has one of these traits only if each of its parts does.
    shared::<(Building, Learned, Results, Error, Summary, BuildingSummary, ZoneSummary)>();
    shared::<(Batch, Change, Event, Sample, Turn, Ledger, Member, Bid, Manner)>();
    unwind_safe::<(Learned, Results, Error, Summary, BuildingSummary, ZoneSummary)>();
    unwind_safe::<(Batch, Change, Event, Sample, Turn, Ledger, Member, Bid, Manner)>();
    copied::<(Change, Event, Sample, Turn, Member, Bid, Manner)>();
    compared::<(Error, Learned, Summary, BuildingSummary, ZoneSummary, Change, Bid, Manner)>();
    ordered::<Change>();
    defaulted::<(Batch, Bid)>();
    displayed::<Error>();
    displayed::<Summary>();
    stored::<(Learned, Summary, BuildingSummary, ZoneSummary)>();
    error::<Error>();
    sent::<Run<'static>>();
    sent::<dyn Strategy>();
    unpinned::<Run<'static>>();
}

/// `'a` is what a [`Run`] borrows.
fn signatures<'a>(_: &'a Building) {
    let _: fn(Seconds) -> f64 = std::convert::identity;
    let _: fn(Result<u8>) -> std::result::Result<u8, Error> = std::convert::identity;

    let _: fn(String) -> Error = Error::input;
    let _: fn(&'a str) -> Error = Error::input;
    let _: fn(String) -> Error = Error::failure;
    let _: fn(&'a str) -> Error = Error::failure;
    let _: fn(&Error) -> bool = Error::is_input;

    let _: fn(&'a str, &[&str]) -> Result<Building> = Building::load;
    let _: fn(&'a Path, &[&str]) -> Result<Building> = Building::load;
    let _: fn(PathBuf, &[&str]) -> Result<Building> = Building::load;
    let _: fn(&str, &[&str]) -> Result<Building> = Building::parse;
    let _: fn(&Building) -> &str = Building::name;
    let _: fn(&Building) -> &[String] = Building::warnings;
    let _: fn(&Building) -> u64 = Building::seed;
    let _: fn(&Building) -> f64 = Building::start_unix;
    let _: fn(&Building) -> Seconds = Building::end;
    let _: fn(&mut Building, InFileOrder) = Building::coordinate;
    let _: fn(&mut Building, &Learned) -> Result<()> = Building::recall;
    let _: fn(&mut Building) = Building::freeze;

    let _: fn(&'a str) -> Result<Learned> = Learned::load;
    let _: fn(PathBuf) -> Result<Learned> = Learned::load;
    let _: fn(&Learned) -> String = Learned::to_json;

    type Learner = fn(&Turn) -> Result<f64>;
    type Observer = fn(&Batch) -> Result<()>;
    let _: fn(&'a Building) -> Run<'a> = Run::new;
    let _: fn(Run<'a>, usize) -> Run<'a> = Run::threads;
    let _: fn(Run<'a>, &[&str], Learner) -> Result<Run<'a>> = Run::learner;
    let _: fn(Run<'a>, &'a str) -> Run<'a> = Run::out;
    let _: fn(Run<'a>, PathBuf) -> Run<'a> = Run::out;
    let _: fn(Run<'a>) -> Run<'a> = Run::events;
    let _: fn(Run<'a>) -> Run<'a> = Run::series;
    let _: fn(Run<'a>, Seconds) -> Run<'a> = Run::series_every;
    let _: fn(Run<'a>) -> Result<Results> = Run::finish;
    let _: fn(Run<'a>, Observer) -> Result<Results> = Run::watch;

    let _: fn(&Results) -> Learned = Results::learned;
    let _: fn(&Summary) -> String = Summary::to_json;
    let _: fn(Change) -> &'static str = Change::name;

    let _: fn(&Ledger) -> Seconds = Ledger::now;
    let _: fn(&Ledger) -> &[Member] = Ledger::members;
    let _: fn(&Ledger) -> &[usize] = Ledger::fresh;
    let _: fn(&Ledger, usize) -> Bid = Ledger::bid;
    let _: fn(&Ledger, usize) -> bool = Ledger::is_granted;
    let _: fn(&Ledger) -> f64 = Ledger::room_w;
    let _: fn(&Ledger) -> f64 = Ledger::free_w;
    let _: fn(&Ledger) -> f64 = Ledger::load_w;
    let _: fn(&Ledger, usize) -> bool = Ledger::fits;
    let _: fn(&mut Ledger, usize) -> bool = Ledger::grant;
    let _: fn(&mut Ledger, usize) = Ledger::revoke;
    let _: fn(&mut Ledger, f64) = Ledger::set_price;

    let _: fn(&InFileOrder) -> Manner = Strategy::manner;
    let _: fn(&mut InFileOrder, &mut Ledger) -> Seconds = Strategy::decide;
    let _: fn(Seconds) -> Manner = Manner::Packets;
}

#[test]
fn functions_keep_their_signatures() {
    signatures(&steady(&[]));
}

#[test]
fn an_error_says_whose_fault_it_is() {
    let input: Error = Error::input("wrong");
    let failure: Error = Error::failure(String::from("wrong"));
    assert!(input.is_input());
    assert!(!failure.is_input());
    assert_ne!(input, failure);
    assert_eq!(input.to_string(), "wrong");
    let _: Box<dyn std::error::Error + Send + Sync> = failure.into();
    assert!(Building::parse("nonsense = 1", &[]).unwrap_err().is_input());
    assert!(Building::load(released("missing.toml"), &[]).unwrap_err().is_input());
    assert!(Learned::load(released("missing.json")).unwrap_err().is_input());
}

#[test]
fn a_building_describes_itself() {
    fn collect<'a>(names: impl Iterator<Item = &'a str> + Send + Sync) -> Vec<&'a str> {
        names.collect()
    }
    let text = std::fs::read_to_string(released("samples/steady.toml")).unwrap();
    let shed = "[[zone]]\nname = 'shed'\ncapacity_kj_per_k = 100\nloss_w_per_k = 50";
    let building: Building = Building::parse(&format!("{text}\n{shed}"), &["seed=7", "name=Farm"]).unwrap();
    assert_eq!(building.name(), "Farm");
    assert_eq!(building.seed(), 7);
    assert_eq!(building.start_unix(), 1_767_571_200.0);
    assert_eq!(building.end(), 2.0 * DAY);
    assert_eq!(collect(building.zone_names()), ["room", "shed"]);
    assert_eq!(collect(building.conditioned_zone_names()), ["room"]);
    assert_eq!(steady(&[]).name(), "steady");
    let too_large = steady(&["coordination={kind='priority',cap_w=500}"]);
    assert!(too_large.warnings().len() > steady(&[]).warnings().len());
}

#[test]
fn a_summary_has_its_figures() {
    let building = steady(&["tariff.price_per_kwh=0.5", "carbon.g_per_kwh=250", "coordination.cap_w=600"]);
    let results: Results = Run::new(&building).threads(1).finish().unwrap();
    let summary: Summary = results.summary;
    assert_eq!(serde_json::from_str::<Summary>(&summary.to_json()).unwrap(), summary);
    assert!(summary.to_string().contains("room"));
    let _: u32 = summary.format;
    assert_eq!(summary.seed, 1_u64);
    assert_near(summary.hours, 24.0);

    let all: BuildingSummary = summary.building;
    assert_near(all.reward_per_hour, -1.0);
    assert_near(all.energy_kwh, 24.0);
    assert_eq!(all.switches, 0_u64);
    assert_near(all.discomfort_kh, 9.5 * 24.0);
    assert_near(all.peak_w, 1000.0);
    assert_near(all.peak_15min_w, 1000.0);
    assert_near(all.load_factor, 1.0);
    assert_near(all.ramping_w, 0.0);
    assert_near(all.worst_discomfort_kh, 9.5 * 24.0);
    assert_near(all.fairness, 1.0);
    let optional: [(Option<f64>, f64); 6] = [
        (all.cost, 12.0),
        (all.emissions_kg, 6.0),
        (all.above_cap_h, 24.0),
        (all.above_cap_kwh, 9.6),
        (all.waiting_h, 0.0),
        (all.longest_wait_min, 0.0),
    ];
    for (found, expected) in optional {
        assert_near(found.unwrap(), expected);
    }
    assert_eq!(all.rebound_w, None::<f64>);

    let mut zones: Vec<ZoneSummary> = summary.zones;
    let zone: ZoneSummary = zones.remove(0);
    let name: String = zone.name;
    assert_eq!(name, "room");
    assert_near(zone.reward_per_hour, -1.0);
    assert_near(zone.energy_kwh, 24.0);
    assert_eq!(zone.switches, 0_u64);
    assert_near(zone.discomfort_kh, 9.5 * 24.0);
    assert_near(zone.mean_c, 20.0);
    assert_near(zone.min_c, 20.0);
    assert_near(zone.max_c, 20.0);
    assert_near(zone.final_c, 20.0);
    assert_near(zone.below_k, 1.0);
    assert_near(zone.above_k, 1.0);
    let optional: [(Option<f64>, f64); 3] =
        [(zone.cost, 12.0), (zone.emissions_kg, 6.0), (zone.waiting_h, 0.0)];
    for (found, expected) in optional {
        assert_near(found.unwrap(), expected);
    }
}

#[test]
fn a_released_summary_is_read() {
    let text = std::fs::read_to_string(released("samples/summary.json")).unwrap();
    let summary: Summary = serde_json::from_str(&text).unwrap();
    assert_near(summary.building.energy_kwh, 24.0);
}

/// All the batches of a run as one.
fn record(run: Run<'_>) -> Batch {
    let mut all = Batch::default();
    // An observer need not be `Send`.
    let calls = std::rc::Rc::new(std::cell::Cell::new(0));
    let observer = |batch: &Batch| -> Result<()> {
        let until: Seconds = batch.until;
        let events: &Vec<Event> = &batch.events;
        let samples: &Vec<Sample> = &batch.samples;
        all.until = until;
        all.events.extend(events);
        all.samples.extend(samples);
        calls.set(calls.get() + 1);
        Ok(())
    };
    run.watch(observer).unwrap();
    assert!(calls.get() > 0);
    all
}

#[test]
fn events_are_the_switches() {
    let all = record(Run::new(&steady(&[CYCLING])).events());
    assert_eq!(all.until, 2.0 * DAY);
    assert!(all.samples.is_empty());
    for pair in all.events[1..].windows(2) {
        let event: Event = pair[1];
        let time: Seconds = event.time;
        let change: Change = event.change;
        let (power_w, temperature_c) = match change {
            Change::On => (1000.0, 9.0),
            Change::Off => (0.0, 11.0),
            _ => panic!("{event:?}"),
        };
        assert_near(time - pair[0].time, HALF_CYCLE);
        assert_eq!(event.zone, 0_usize);
        assert_near(event.power_w, power_w);
        assert_near(event.temperature_c, temperature_c);
        assert_near(event.setpoint_c, 10.0);
        assert_near(event.below_k, 1.0);
        assert_near(event.above_k, 1.0);
    }
    assert_near(all.events.len() as f64, DAY / HALF_CYCLE);
    assert_eq!(record(Run::new(&steady(&[])).events()).events[0].change, Change::AlreadyOn);

    let changes = [Change::AlreadyOn, Change::Off, Change::On];
    assert_eq!(changes.map(Change::name), ["already_on", "off", "on"]);
    assert!(changes.is_sorted());
}

#[test]
fn samples_cover_their_intervals() {
    let building = steady(&[]);
    let samples = record(Run::new(&building).series_every(7200.0)).samples;
    let sample: Sample = samples[samples.len() - 1];
    let time: Seconds = sample.time;
    assert_eq!(time, 2.0 * DAY);
    assert_eq!(time - samples[samples.len() - 2].time, 7200.0);
    assert_eq!(sample.zone, 0_usize);
    assert_near(sample.temperature_c, 20.0);
    assert_near(sample.min_c, 20.0);
    assert_near(sample.max_c, 20.0);
    assert_near(sample.setpoint_c, 30.0);
    assert_near(sample.on_at_c, 29.0);
    assert_near(sample.off_at_c, 31.0);
    assert_near(sample.below_k, 1.0);
    assert_near(sample.above_k, 1.0);
    assert!(f64::is_nan(sample.sigma_k));
    assert!(f64::is_nan(sample.estimate_per_hour));
    assert_near(sample.duty, 1.0);
    assert_near(sample.power_w, 1000.0);
    assert_near(sample.reward, -2.0);
    assert_near(sample.outdoor_c, 0.0);

    let usual = record(Run::new(&building).series()).samples;
    assert_eq!(usual[2].time - usual[1].time, 300.0);
}

#[test]
fn a_run_writes_its_files_and_gives_the_same_on_any_threads() {
    let folder = Folder::with_samples();
    let building = steady(&[CYCLING, "zone.room.count=3"]);
    let summary = Run::new(&building).threads(2).out(folder.path("out")).finish().unwrap().summary;
    assert_eq!(folder.read("out/summary.json"), summary.to_json());
    for file in ["events.csv", "series.csv", "report.html"] {
        assert!(folder.path("out").join(file).is_file(), "{file}");
    }
    assert_eq!(Run::new(&building).threads(1).out(folder.path("out")).finish().unwrap().summary, summary);
}

#[test]
fn an_error_from_the_caller_stops_a_run() {
    let building = steady(&[CYCLING]);
    let stop = Error::failure("enough");
    assert_eq!(Run::new(&building).watch(|_| Err(stop.clone())).unwrap_err(), stop);
    let run = Run::new(&building).learner(&["room"], |_| Err(stop.clone())).unwrap();
    assert_eq!(run.finish().unwrap_err(), stop);
    assert!(Run::new(&building).learner(&["attic"], |_| Ok(0.0)).is_err_and(|error| error.is_input()));
}

#[test]
fn a_learner_picks_the_thresholds() {
    let building = steady(&[CYCLING, "tariff.price_per_kwh=0.5"]);
    let mut turns: Vec<Turn> = Vec::new();
    let learner = |turn: &Turn| -> Result<f64> {
        turns.push(*turn);
        Ok(if turn.on { 3.0 } else { -2.0 })
    };
    let summary = Run::new(&building).learner(&["room"], learner).unwrap().finish().unwrap().summary;
    assert_near(summary.zones[0].min_c, 8.0);
    assert_near(summary.zones[0].max_c, 13.0);
    assert_eq!(turns[0].time, DAY);
    assert!(turns[turns.len() - 1].last);

    // The end of a rise from 8 to 13 °C.
    let turn: Turn = *turns[4..].iter().find(|turn| !turn.on).unwrap();
    let rise: Seconds = 2000.0 * f64::ln(12.0 / 7.0);
    let _: Seconds = turn.time;
    let flags: [bool; 2] = [turn.on, turn.last];
    assert_eq!(flags, [false, false]);
    assert_eq!(turn.zone, 0_usize);
    assert_near(turn.temperature_c, 13.0);
    assert_near(turn.setpoint_c, 10.0);
    assert_near(turn.outdoor_c, 0.0);
    assert_near(turn.price_per_kwh, 0.5);
    assert_near(turn.surcharge_per_hour, 0.0);
    assert_near(turn.seconds, rise);
    assert_near(turn.reward, -rise / 3600.0);
}

#[test]
fn what_is_learned_is_saved_recalled_and_frozen() {
    let folder = Folder::with_samples();
    let mut building = Building::load(folder.path("learner.toml"), &[]).unwrap();
    let results: Results = Run::new(&building).finish().unwrap();
    let learned: Learned = results.learned();
    folder.write("saved.json", &learned.to_json());
    assert_eq!(Learned::load(folder.path("saved.json")).unwrap(), learned);
    assert_eq!(serde_json::from_value::<Learned>(serde_json::to_value(&learned).unwrap()).unwrap(), learned);

    building.recall(&Learned::load(folder.path("learned.json")).unwrap()).unwrap();
    building.freeze();
    let zone = Run::new(&building).finish().unwrap().summary.zones.remove(0);
    assert_near(zone.below_k, 1.25);
    assert_near(zone.above_k, 0.75);
}

/// Has only the method that a strategy must have.
#[derive(Clone)]
struct InFileOrder;

impl Strategy for InFileOrder {
    fn decide(&mut self, ledger: &mut Ledger) -> Seconds {
        for zone in 0..ledger.members().len() {
            ledger.grant(zone);
        }
        Seconds::INFINITY
    }
}

#[test]
fn a_strategy_shares_the_cap() {
    let boxed: Box<dyn Strategy> = Box::new(InFileOrder);
    assert_eq!(boxed.manner(), Manner::Need);
    let mut building = steady(&["zone.room.count=3", "coordination.cap_w=2500"]);
    building.coordinate(InFileOrder);
    assert_near(Run::new(&building).finish().unwrap().summary.building.peak_w, 2000.0);
}

/// Grants in file order and sets a price, every ten minutes, and keeps each ledger that it is shown.
#[derive(Clone)]
struct Witness {
    manner: Manner,
    ledgers: Arc<Mutex<Vec<Ledger>>>,
}

impl Strategy for Witness {
    fn manner(&self) -> Manner {
        self.manner
    }

    fn decide(&mut self, ledger: &mut Ledger) -> Seconds {
        self.ledgers.lock().unwrap().push(ledger.clone());
        ledger.set_price(0.25);
        InFileOrder.decide(ledger);
        ledger.now() + 600.0
    }
}

/// Two rooms, under a cap that leaves room for one.
fn witnessed(manner: Manner) -> (Building, Witness) {
    let mut building = steady(&[
        "zone.room.count=2",
        "zone.room.priority=3",
        "zone.room.heater.min_on=1min",
        "coordination={cap_w=1700,other.power_w=200}",
    ]);
    let witness = Witness { manner, ledgers: Arc::default() };
    building.coordinate(witness.clone());
    (building, witness)
}

#[test]
fn a_ledger_shows_bids_and_grants() {
    let (building, witness) = witnessed(Manner::Need);
    Run::new(&building).finish().unwrap();
    let mut ledgers = witness.ledgers.lock().unwrap();
    assert!(ledgers.iter().any(|ledger| ledger.fresh().contains(&1)));
    let mut ledger: Ledger = ledgers.pop().unwrap();
    assert!(ledger.now() >= 2.0 * DAY - 600.0);

    let member: Member = ledger.members()[1];
    let min_on: Seconds = member.min_on;
    assert_near(member.power_w, 1000.0);
    assert_near(member.priority, 3.0);
    assert_near(min_on, 60.0);

    // The room without power has cooled to 0 °C, and would switch on at 29 °C.
    let waiting = usize::from(ledger.is_granted(0));
    let bid: Bid = ledger.bid(waiting);
    let flags: [bool; 2] = [bid.wants, bid.urgent];
    assert_eq!(flags, [true, false]);
    assert!(f64::abs(bid.need_k - 29.0) < 0.5, "{bid:?}");
    assert!(!Bid::default().wants);

    assert_near(ledger.room_w(), 1500.0);
    assert_near(ledger.free_w(), 500.0);
    assert!(!ledger.fits(waiting));
    assert!(!ledger.grant(waiting));
    ledger.revoke(1 - waiting);
    assert!(ledger.fits(waiting));
    assert!(ledger.grant(waiting));
    assert!(ledger.is_granted(waiting));
}

#[test]
fn packets_keep_the_cap() {
    let (building, _) = witnessed(Manner::Packets(600.0));
    assert_near(Run::new(&building).finish().unwrap().summary.building.peak_w, 1000.0);
}

#[test]
fn free_zones_hear_the_price() {
    let (building, witness) = witnessed(Manner::Free);
    let mut surcharge_per_hour = 0.0;
    let learner = |turn: &Turn| {
        surcharge_per_hour = turn.surcharge_per_hour;
        Ok(if turn.on { 1.0 } else { -1.0 })
    };
    let results = Run::new(&building).learner(&["room-1"], learner).unwrap().finish().unwrap();
    assert_near(results.summary.building.peak_w, 2000.0);
    assert_near(surcharge_per_hour, 0.25);
    assert_near(witness.ledgers.lock().unwrap().last().unwrap().load_w(), 2000.0);
}
