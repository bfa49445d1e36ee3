//! The tracker against a room that is stepped here, second by second, in watts and joules.

use super::tracker::Tracker;
use crate::time::{HOUR, MINUTE, Seconds};

const CAPACITY: f64 = 400e3;
const LOSS: f64 = 50.0;
const COUPLING: f64 = 250.0;
const MASS: f64 = 4e6;
const LAG: Seconds = 15.0 * MINUTE;

/// A room under an ordinary thermostat, which the tracker only watches.
struct Bench {
    tracker: Tracker,
    now: Seconds,
    air: f64,
    mass: f64,
    emitter_w: f64,
    power_w: f64,
    window_w_per_k: f64,
    on: bool,
    /// It reports at this interval, and on a change of this much.
    every: Seconds,
    change_k: f64,
    reported: f64,
}

impl Bench {
    fn new(every: Seconds, change_k: f64) -> Self {
        Self {
            tracker: Tracker::new(0.0, 20.0, None, true),
            now: 0.0,
            air: 20.0,
            mass: 20.0,
            emitter_w: 0.0,
            power_w: 2500.0,
            window_w_per_k: 0.0,
            on: false,
            every,
            change_k,
            reported: 20.0,
        }
    }

    /// Gives the furthest that the estimate was from the air, and the same for the reading.
    fn run(&mut self, hours: f64) -> (f64, f64) {
        let mut estimate_miss: f64 = 0.0;
        let mut reading_miss: f64 = 0.0;
        for _ in 0..(60.0 * hours) as u32 {
            let outdoor = 4.0 * (self.now / 14_000.0).sin();
            let setpoint = if self.now % (24.0 * HOUR) < 6.0 * HOUR { 18.0 } else { 20.0 };
            self.on = self.air < setpoint + if self.on { 0.4 } else { -0.4 };
            for _ in 0..60 {
                let to_mass_w = COUPLING * (self.air - self.mass);
                let lost_w = (LOSS + self.window_w_per_k) * (self.air - outdoor);
                self.air += (self.emitter_w - to_mass_w - lost_w) / CAPACITY;
                self.mass += to_mass_w / MASS;
                self.emitter_w += (f64::from(self.on) * self.power_w - self.emitter_w) / LAG;
            }
            self.now += MINUTE;
            self.tracker.set_inputs(self.on.into(), Some(outdoor));
            self.tracker.advance(MINUTE, setpoint);
            let measured = (10.0 * self.air).round() / 10.0;
            if self.now % self.every == 0.0 || (measured - self.reported).abs() >= self.change_k - 1e-9 {
                self.reported = measured;
                self.tracker.report(measured, self.now);
            }
            estimate_miss =
                estimate_miss.max((self.tracker.temperature().unwrap_or(self.reported) - self.air).abs());
            reading_miss = reading_miss.max((self.reported - self.air).abs());
        }
        (estimate_miss, reading_miss)
    }

    fn every_20_minutes() -> Self {
        let mut bench = Self::new(20.0 * MINUTE, f64::INFINITY);
        bench.run(96.0);
        bench
    }
}

#[test]
fn the_rates_of_a_room_are_learned_from_a_reading_every_20_minutes() {
    let mut bench = Bench::every_20_minutes();
    let model = bench.tracker.memory().unwrap().model;
    // Seen from the heater, the lag and the air's own time constant can stand in for each other.
    let delay_hours = model.lag_hours + 1.0 / (model.loss_per_hour + model.air_to_mass_per_hour);
    for (learned, truth) in [
        (model.full_lift_k(), 2500.0 / LOSS),
        (model.air_to_mass_per_hour / model.loss_per_hour, COUPLING / LOSS),
        (model.mass_to_air_per_hour, COUPLING / MASS * HOUR),
        (delay_hours, (LAG + CAPACITY / (LOSS + COUPLING)) / HOUR),
    ] {
        assert!((learned / truth - 1.0).abs() < 0.05, "{model:?}");
    }
    let (estimate_miss, reading_miss) = bench.run(24.0);
    assert!(estimate_miss < 0.15 && reading_miss > 1.0, "{estimate_miss} {reading_miss}");
}

#[test]
fn the_sensor_is_taken_at_its_word_in_the_first_hours() {
    let mut bench = Bench::new(5.0 * MINUTE, f64::INFINITY);
    bench.run(2.9);
    assert_eq!((bench.tracker.temperature(), bench.tracker.memory()), (None, None));
    bench.run(9.0);
    assert!(bench.tracker.is_trusted());
}

#[test]
fn the_silence_of_a_sensor_that_reports_on_a_change_holds_the_estimate_near_its_last_reading() {
    assert_eq!(Bench::every_20_minutes().tracker.reporting_change_k(), None);
    let mut bench = Bench::new(HOUR, 0.5);
    bench.run(60.0);
    // It measures once a minute, so a change may have gone a step past 0.5 K when it is seen.
    let change_k = bench.tracker.reporting_change_k().unwrap();
    assert!((0.49..0.61).contains(&change_k), "{change_k}");
    // By the model alone, an hour at full output would warm the room by some 5 K.
    bench.tracker.set_inputs(1.0, Some(0.0));
    bench.tracker.advance(HOUR, 20.0);
    assert!(bench.tracker.temperature().unwrap() < bench.reported + 1.0);
}

#[test]
fn a_room_that_has_changed_is_learned_anew() {
    let mut bench = Bench::every_20_minutes();
    bench.power_w = 7500.0;
    bench.run(48.0);
    let lift_k = bench.tracker.memory().unwrap().model.full_lift_k();
    assert!((lift_k / (7500.0 / LOSS) - 1.0).abs() < 0.25, "{lift_k}");
    assert!(bench.tracker.is_trusted() && bench.run(12.0).0 < 0.4);
}

#[test]
fn an_open_window_is_noticed_and_teaches_nothing() {
    let mut bench = Bench::new(5.0 * MINUTE, f64::INFINITY);
    bench.run(82.0);
    let before = bench.tracker.memory().unwrap().model;
    bench.window_w_per_k = 150.0;
    bench.run(0.1);
    assert!(bench.tracker.window.is_open() && bench.tracker.temperature().is_none());
    bench.run(0.3);
    bench.window_w_per_k = 0.0;
    bench.run(0.2);
    assert!(!bench.tracker.window.is_open());
    bench.run(30.0);
    let after = bench.tracker.memory().unwrap().model;
    assert!(after != before && (after.full_lift_k() / (2500.0 / LOSS) - 1.0).abs() < 0.05, "{after:?}");
}
