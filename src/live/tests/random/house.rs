//! A random house: its rooms, their devices, and the building file that describes them.

use rand::RngExt;
use rand::seq::IndexedRandom;

use crate::control::Random;
use crate::time::{HOUR, MINUTE, Seconds};

/// The other load that the file tells of.
pub const USUAL_OTHER_W: f64 = 400.0;
/// Heaters are sized for a room this warm, °C.
const DESIGN_C: f64 = 22.0;
/// How many standard deviations of a sensor's noise count as its error.
const NOISE_SPREAD: f64 = 4.0;

pub fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    *choices.choose(random).unwrap()
}

/// A sensor as it is sold.
#[derive(Clone, Copy)]
pub struct SensorModel {
    make: &'static str,
    pub sample_every: Seconds,
    report_change_k: f64,
    resolution_k: f64,
    noise_k: f64,
    /// How long the manual says that a reading of this make is believed.
    pub stale_after: Seconds,
}

impl SensorModel {
    fn new(random: &mut Random) -> Self {
        let (make, sample_every, report_change_k, stale_after) = pick(
            random,
            &[
                ("esphome", MINUTE, 0.0, 10.0 * MINUTE),
                ("tasmota", 5.0 * MINUTE, 0.0, 20.0 * MINUTE),
                ("zigbee2mqtt", MINUTE, 0.2, 130.0 * MINUTE),
                ("zigbee2mqtt", 10.0 * MINUTE, 0.0, 130.0 * MINUTE),
                ("shelly", MINUTE, 0.5, 13.0 * HOUR),
            ],
        );
        let resolution_k = pick(random, &[0.1, 0.1, 0.25, 0.5]);
        let noise_k = pick(random, &[0.0, 0.03]);
        Self { make, sample_every, report_change_k, resolution_k, noise_k, stale_after }
    }

    /// How far the room may be from the last reading at the moment of a measurement.
    pub fn error_k(&self) -> f64 {
        self.report_change_k + self.resolution_k / 2.0 + NOISE_SPREAD * self.noise_k
    }

    /// Its longest healthy silence.
    pub fn longest_gap(&self) -> Seconds {
        if self.report_change_k > 0.0 { HOUR } else { self.sample_every }
    }
}

pub struct Room {
    pub setpoint_c: f64,
    pub max_c: Option<f64>,
    pub frost_c: Option<f64>,
    pub power_w: f64,
    pub lag: Seconds,
    pub min_on: Seconds,
    pub min_off: Seconds,
    pub sensor: SensorModel,
    /// None for one that is named by its topic, and never answers.
    pub relay_make: Option<&'static str>,
    /// `verify` has seen its timer work.
    pub is_verified: bool,
    pub loss_w_per_k: f64,
    pub capacity_kj_per_k: f64,
    mass_kj_per_k: f64,
    coupling_w_per_k: f64,
    controller: &'static str,
    fallback_duty: f64,
}

impl Room {
    fn new(random: &mut Random, outdoor_c: f64) -> Self {
        let loss_w_per_k = f64::from(random.random_range(20..50));
        let need_w = loss_w_per_k * (DESIGN_C - outdoor_c);
        let setpoint_c = f64::from(random.random_range(19..=21));
        let makes = ["zigbee2mqtt", "zigbee2mqtt", "tasmota", "shelly", "shelly-gen1", "esphome"];
        Self {
            setpoint_c,
            max_c: pick(random, &[None, Some(setpoint_c + 3.0), Some(setpoint_c + 4.0)]),
            frost_c: pick(random, &[None, Some(7.0), Some(13.0), Some(15.0)]),
            power_w: (need_w * random.random_range(1.8..2.5) / 100.0).ceil() * 100.0,
            lag: pick(random, &[0.0, 3.0, 20.0]) * MINUTE,
            min_on: pick(random, &[0.0, 2.0, 5.0]) * MINUTE,
            min_off: pick(random, &[2.0, 5.0, 10.0]) * MINUTE,
            sensor: SensorModel::new(random),
            relay_make: random.random_bool(0.9).then(|| pick(random, &makes)),
            is_verified: random.random_bool(0.5),
            loss_w_per_k,
            capacity_kj_per_k: loss_w_per_k * f64::from(random.random_range(15..25)),
            mass_kj_per_k: loss_w_per_k * f64::from(random.random_range(25..50)),
            coupling_w_per_k: loss_w_per_k * f64::from(random.random_range(4..8)),
            controller: pick(random, &["balance", "balance", "fixed"]),
            fallback_duty: pick(random, &[0.0, 0.0, 0.3]),
        }
    }

    /// Its table in a building file. Its devices are named for its number, whatever the zone is called.
    fn table(&self, number: usize, name: &str) -> String {
        let Self { setpoint_c, power_w, lag, min_on, min_off, loss_w_per_k, capacity_kj_per_k, .. } = self;
        let Self { mass_kj_per_k, coupling_w_per_k, controller, fallback_duty, .. } = self;
        let SensorModel { make, sample_every, report_change_k, resolution_k, noise_k, .. } = self.sensor;
        let mut table = format!(
            "[[zone]]\nname = '{name}'\nsetpoint_c = {setpoint_c}\ncontroller.kind = '{controller}'\n\
             fallback_duty = {fallback_duty}\n\
             capacity_kj_per_k = {capacity_kj_per_k}\nloss_w_per_k = {loss_w_per_k}\n\
             mass = {{ capacity_kj_per_k = {mass_kj_per_k}, coupling_w_per_k = {coupling_w_per_k} }}\n\
             heater = {{ power_w = {power_w}, lag = '{lag}s', min_on = '{min_on}s', min_off = '{min_off}s' }}\n\
             sensor = {{ device = '{make}', id = 'sensor{number}', sample_every = '{sample_every}s', \
             report_change_k = {report_change_k}, resolution_k = {resolution_k}, noise_k = {noise_k} }}\n"
        );
        table += &match self.relay_make {
            Some(make) => format!("relay = {{ device = '{make}', id = 'relay{number}' }}\n"),
            None => format!("relay.topic = 'relay{number}'\n"),
        };
        for (key, value) in [("max_c", self.max_c), ("frost_c", self.frost_c)] {
            if let Some(value) = value {
                table += &format!("{key} = {value}\n");
            }
        }
        table
    }
}

#[derive(Clone, Copy)]
pub struct Cap {
    kind: &'static str,
    pub power_w: f64,
}

/// A room as a building file lists it.
#[derive(Clone)]
pub struct Listed {
    pub room: usize,
    pub name: String,
}

pub struct House {
    seed: u64,
    pub outdoor_c: f64,
    pub rooms: Vec<Room>,
    pub cap: Option<Cap>,
    pub has_meter: bool,
}

impl House {
    pub fn new(seed: u64, random: &mut Random) -> Self {
        let outdoor_c = f64::from(random.random_range(-12..=3));
        let count = random.random_range(2..=5);
        let rooms: Vec<Room> = (0..count).map(|_| Room::new(random, outdoor_c)).collect();
        let total_w: f64 = rooms.iter().map(|room| room.power_w).sum();
        let largest_w = rooms.iter().map(|room| room.power_w).fold(0.0, f64::max);
        // Not all heaters fit at once, but all rooms can be kept warm.
        let heaters_w = (total_w * random.random_range(0.8..0.95)).max(largest_w).round();
        let kinds: &[_] = match count {
            // Two heaters that take turns have half the time each, which may be too little.
            2 => &[None],
            _ => &[None, Some("priority"), Some("priority"), Some("priority"), Some("packets")],
        };
        let cap = pick(random, kinds).map(|kind| Cap { kind, power_w: USUAL_OTHER_W + heaters_w });
        Self { seed, outdoor_c, rooms, cap, has_meter: random.random_bool(0.7) }
    }

    pub fn has_bridge(&self) -> bool {
        let is_bridged =
            |room: &Room| room.sensor.make == "zigbee2mqtt" || room.relay_make == Some("zigbee2mqtt");
        self.rooms.iter().any(is_bridged)
    }

    /// All its rooms, under their first names.
    pub fn listing(&self) -> Vec<Listed> {
        (0..self.rooms.len()).map(|room| Listed { room, name: format!("room{room}") }).collect()
    }

    pub fn file(&self, listing: &[Listed]) -> String {
        let Self { seed, outdoor_c, .. } = self;
        let mut file = format!("seed = {seed}\nduration = '30d'\nweather.temperature_c = {outdoor_c}\n");
        file += "feeds.outdoor.topic = 'outdoor'\n";
        if self.has_meter {
            file += "feeds.power.topic = 'meter'\n";
        }
        file += &format!("coordination.other.power_w = {USUAL_OTHER_W}\n");
        if let Some(Cap { kind, power_w }) = self.cap {
            file += &format!("coordination.kind = '{kind}'\ncoordination.cap_w = {power_w}\n");
        }
        for Listed { room, name } in listing {
            file += &self.rooms[*room].table(*room, name);
        }
        file
    }
}
