//! The meter of the whole building: whether it can be believed, and what is known of the other load.

use super::fault::{Fault, FaultKind};
use super::other_load::{Heater, LONGEST_LAG, OtherLoad};
use super::pump_load::PumpLoad;
use super::saved::{SavedMeter, SavedSensor, SavedValue};
use super::sensor::{Measurement, Quantity, Sensor, SensorEvent, SensorSpec};
use crate::live::clock::Now;
use crate::time::{DAY, HOUR, MINUTE, Seconds};

/// How long the last measured load stands once the meter is out.
const HOLD_FOR: Seconds = 30.0 * MINUTE;
/// A load from longer before the start than this says nothing of the present.
const OLDEST_RESTORED: Seconds = 6.0 * HOUR;
/// A reading of this many times the cap is in the wrong unit, or from the wrong meter.
const MOST_TIMES_CAP: f64 = 20.0;
/// A larger fall would let heaters start, so one sample of it is not enough, W.
const LARGEST_USUAL_FALL_W: f64 = 500.0;
/// A meter that moves less than this stands still, W.
const STILL_W: f64 = 25.0;
/// One that stands still while the heaters' power changes this often, by more than one heater, is blind.
const MISSED_STEPS: u32 = 3;
/// One that repeats its value for this long, while it keeps the heat from a freezing room, is frozen.
const FROZEN_AFTER: Seconds = HOUR;
/// A meter that has flickered this often is one that never repeats itself for long.
const USUAL_FLICKERS: u32 = 10;
/// A change in the other load by this much is worth storing at once, W.
const NOTABLE_W: f64 = 300.0;

/// What is known of the load beside the heaters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum KnownLoad {
    /// The meter reports. It may be up to `doubt_w` more.
    Measured { other_w: f64, doubt_w: f64 },
    /// The meter is out, and this is what it last showed.
    Held { other_w: f64 },
    /// It has been out for too long, or has never spoken.
    Unknown { highest_other_w: Option<f64> },
}

#[derive(Clone, Copy, Debug)]
enum MeterState {
    Measuring,
    Holding { until: Seconds },
    Out,
}

/// What has happened since the readings last moved.
#[derive(Clone, Debug)]
struct Standstill {
    first: Measurement,
    /// Since when every reading has been the same to the last digit.
    exact_since: Seconds,
    /// When the heaters' power changed, for the first few changes.
    steps_at: Vec<Seconds>,
    /// The heaters then, and those that have been switched since.
    heaters: Vec<Heater>,
    switched: Vec<usize>,
    is_blind: bool,
}

/// The highest other load of this day, and of the one before.
#[derive(Clone, Copy, Debug, Default)]
struct Highest {
    day_start: Seconds,
    today_w: Option<f64>,
    yesterday_w: Option<f64>,
}

impl Highest {
    fn add(&mut self, now: Seconds, other_w: f64) {
        if now - self.day_start >= DAY {
            *self = Self { day_start: now, today_w: None, yesterday_w: self.today_w };
        }
        self.today_w = Some(self.today_w.map_or(other_w, |today_w| today_w.max(other_w)));
    }

    fn watts(&self) -> Option<f64> {
        self.today_w.into_iter().chain(self.yesterday_w).reduce(f64::max)
    }
}

pub struct Meter {
    sensor: Sensor,
    state: MeterState,
    load: OtherLoad,
    pumps: PumpLoad,
    heaters: Vec<Heater>,
    /// The last reading that was taken into `load`.
    last: Option<Measurement>,
    /// The other load that it gave.
    other: Option<Measurement>,
    highest: Highest,
    standstill: Option<Standstill>,
    /// How often its reading has moved by a few watts, as that of most meters always does.
    flickers: u32,
}

impl Meter {
    /// `highest_cap_w` may be infinite.
    pub fn new(spec: SensorSpec, highest_cap_w: f64, saved: &SavedMeter, now: Now) -> Self {
        let most_w = (MOST_TIMES_CAP * highest_cap_w).clamp(1e5, 1e9);
        let watts = Quantity {
            possible: -most_w..=most_w,
            usual_change: -LARGEST_USUAL_FALL_W..=f64::INFINITY,
            wild_jump: f64::INFINITY,
            takes_retained: false,
        };
        let other =
            saved.other.map(|other| Measurement { value: other.value, at: now.seconds_at(other.unix) });
        let is_recent = other.is_some_and(|other| now.seconds - other.at < OLDEST_RESTORED);
        Self {
            sensor: Sensor::new(spec, watts).restored(&SavedSensor::default(), now),
            state: if is_recent {
                MeterState::Holding { until: now.seconds + HOLD_FOR }
            } else {
                MeterState::Out
            },
            load: OtherLoad::new(),
            pumps: PumpLoad::default(),
            heaters: Vec::new(),
            last: None,
            other,
            highest: Highest { day_start: now.seconds, today_w: None, yesterday_w: saved.highest_other_w },
            standstill: None,
            flickers: 0,
        }
    }

    /// What the whole building draws by its last reading, while that is believed, W.
    pub fn total_w(&self) -> Option<f64> {
        let is_measured = matches!(self.known_load(), KnownLoad::Measured { .. });
        self.last.filter(|_| is_measured).map(|last| last.value)
    }

    pub fn saved(&self, now: Now) -> SavedMeter {
        let other = self.other.map(|other| SavedValue { value: other.value, unix: now.unix_at(other.at) });
        SavedMeter { other, highest_other_w: self.highest.watts() }
    }

    /// Whether a restart from `saved` would start heaters that should wait, or the reverse.
    pub fn differs_from(&self, saved: &SavedMeter) -> bool {
        let is_far =
            |other: Measurement| saved.other.is_none_or(|old| (other.value - old.value).abs() > NOTABLE_W);
        self.other.is_some_and(is_far)
    }

    pub fn on_event(&mut self, now: Now, event: SensorEvent) {
        self.sensor.on_event(now, event);
    }

    pub fn on_tick(&mut self, now: Now) {
        self.sensor.on_tick(now);
        let reading = self.sensor.measurement(now.seconds);
        if let Some(reading) = reading
            && self.last != Some(reading)
        {
            self.take(reading);
        }
        self.state = match self.state {
            _ if reading.is_some() && !self.is_blind() => MeterState::Measuring,
            MeterState::Measuring => MeterState::Holding { until: now.seconds + HOLD_FOR },
            MeterState::Holding { until } if now.seconds < until => self.state,
            MeterState::Holding { .. } | MeterState::Out => MeterState::Out,
        };
    }

    fn take(&mut self, reading: Measurement) {
        let change_w = self.last.replace(reading).map_or(0.0, |last| (reading.value - last.value).abs());
        self.flickers = self.flickers.saturating_add(u32::from(change_w > 0.0 && change_w < STILL_W));
        let was_out = !matches!(self.state, MeterState::Measuring);
        match &mut self.standstill {
            Some(still) if (reading.value - still.first.value).abs() < STILL_W => {
                if change_w > 0.0 {
                    still.exact_since = reading.at;
                }
                let missed = still.steps_at.iter().filter(|&&at| reading.at - at > LONGEST_LAG).count();
                still.is_blind |= missed >= MISSED_STEPS as usize && still.switched.len() > 1;
            }
            standstill => {
                *standstill = Some(Standstill {
                    first: reading,
                    exact_since: reading.at,
                    steps_at: Vec::new(),
                    heaters: self.heaters.clone(),
                    switched: Vec::new(),
                    is_blind: false,
                });
            }
        }
        if self.is_blind() {
            return;
        }
        if was_out {
            self.load.forget_readings();
        }
        self.load.measure(reading.at, self.pumps.rest_of(reading.value));
        if let Some(other_w) = self.load.other_w() {
            self.other = Some(Measurement { value: other_w, at: reading.at });
            self.highest.add(reading.at, other_w);
        }
    }

    /// From `now` on, the heat pumps draw this much by their model. All else that they draw counts as other load.
    pub fn set_heat_pumps(&mut self, now: Seconds, draw_w: f64) {
        self.pumps.set(now, draw_w);
    }

    /// From `now` on, these heaters may be drawing.
    pub fn set_heaters(&mut self, now: Seconds, heaters: Vec<Heater>) {
        if !self.load.set_heaters(now, &heaters) {
            return;
        }
        let power_w = |heaters: &[Heater]| heaters.iter().map(|heater| heater.power_w).sum::<f64>();
        if let Some(still) = &mut self.standstill
            && (power_w(&heaters) - power_w(&self.heaters)).abs() > 4.0 * STILL_W
        {
            // A step that is undone before a late meter could show it is no evidence.
            still.steps_at.pop_if(|at| now - *at <= LONGEST_LAG);
            if still.steps_at.len() <= MISSED_STEPS as usize {
                still.steps_at.push(now);
            }
            let has =
                |heaters: &[Heater], heater: &Heater| heaters.iter().any(|own| own.place == heater.place);
            let started = heaters.iter().filter(|heater| !has(&still.heaters, heater));
            let stopped = still.heaters.iter().filter(|heater| !has(&heaters, heater));
            for heater in started.chain(stopped) {
                if !still.switched.contains(&heater.place) {
                    still.switched.push(heater.place);
                }
            }
        }
        self.heaters = heaters;
    }

    /// A room is freezing for lack of power. A meter that has been frozen on a high value would keep it so.
    pub fn doubt_if_frozen(&mut self, now: Seconds) {
        if let Some(still) = &mut self.standstill {
            // A load that is truly steady shows so only on a coarse meter.
            let should_have_moved = self.flickers >= USUAL_FLICKERS;
            still.is_blind |= should_have_moved && now - still.exact_since >= FROZEN_AFTER;
        }
    }

    fn is_blind(&self) -> bool {
        self.standstill.as_ref().is_some_and(|still| still.is_blind)
    }

    pub fn known_load(&self) -> KnownLoad {
        match (self.state, self.other) {
            (MeterState::Measuring, Some(other)) => {
                KnownLoad::Measured { other_w: other.value, doubt_w: self.load.doubt_w() }
            }
            (MeterState::Holding { .. }, Some(other)) => KnownLoad::Held { other_w: other.value },
            _ => KnownLoad::Unknown { highest_other_w: self.highest.watts() },
        }
    }

    /// What it shows of the heaters, while it can be believed.
    pub fn evidence(&self) -> Option<&OtherLoad> {
        matches!(self.state, MeterState::Measuring).then_some(&self.load)
    }

    pub fn fault(&self, now: Seconds) -> Option<Fault> {
        let cause = match (self.sensor.fault(now), self.last) {
            (Some(fault), _) => fault.message,
            (None, Some(last)) if self.is_blind() => format!(
                "{} stays at {} W whatever the heaters do; check that it measures the whole building, and its `unit`",
                self.sensor.label(),
                last.value
            ),
            _ => return None,
        };
        let response = match self.state {
            MeterState::Out => "the cap reckons with a cautious other load, which `fallback_other_w` sets",
            MeterState::Measuring | MeterState::Holding { .. } => {
                "the cap reckons with the last measured load"
            }
        };
        Some(Fault::new(FaultKind::PowerFeed, format!("{cause}. Meanwhile {response}")))
    }
}
