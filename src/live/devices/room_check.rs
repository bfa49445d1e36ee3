//! Holds a room's sensor, its relay and the meter against each other, and against physics.
//!
//! A reading that stands still may be a stuck sensor, or a weak heater that just holds its room. Only a
//! trial tells them apart: the heater is switched the other way until the reading moves. The other two
//! checks only watch, and never take heat away. All temperatures are mirrored for cooling.

use serde::{Deserialize, Serialize};

use crate::time::{DAY, HOUR, Seconds};

/// Readings that differ by less than this are the same, K.
const SAME_K: f64 = 0.005;
/// A sensor whose smallest step is at least this is coarse, and gets twice the time for everything, K.
const COARSE_K: f64 = 0.4;
/// A sensor's habits are known after this many changes.
const CHANGES_TO_KNOW: u32 = 30;
/// The heating after which a reading that has not moved is tried: at first, at least, and at most.
const FIRST_PATIENCE: Seconds = 2.0 * HOUR;
const LEAST_PATIENCE: Seconds = HOUR;
const MOST_PATIENCE: Seconds = 6.0 * HOUR;
/// The same without heating, in a room that has needed it.
const IDLE_PATIENCE: Seconds = 4.0 * HOUR;
/// How long a trial lasts, unless the reading moves.
const TRIAL: Seconds = HOUR;
/// It lasts longer in a room whose earlier trials were slow, but at most this long.
const LONGEST_TRIAL: Seconds = 5.0 * HOUR;
/// The duty under a stuck sensor is what the room has needed of late, within these bounds.
const LEAST_STUCK_DUTY: f64 = 0.15;
const MOST_STUCK_DUTY: f64 = 0.4;
/// A heater has this long to show an effect; less if the meter does not see it either.
const EFFECT_WITHIN: Seconds = 4.0 * HOUR;
const UNMETERED_EFFECT_WITHIN: Seconds = 1.5 * HOUR;
/// A rise of this much is an effect, K.
const EFFECT_K: f64 = 0.25;
/// A room within this of its set point has nothing to complain of, K.
const WARM_ENOUGH_K: f64 = 1.5;
/// A heater that should need less than this duty is not too weak for the weather.
const AMPLE_DUTY: f64 = 0.5;
/// No heater is too weak to hold its room this far above outdoors, K.
const LEAST_LIFT_K: f64 = 6.0;
/// Heat that is left in an emitter has gone by this time after a stop.
const RUN_ON: Seconds = 3.0 * HOUR;
/// A rise by night is measured over this time.
const NIGHT_SPAN: Seconds = 2.0 * HOUR;

/// How a room stood over about a minute.
#[derive(Clone, Copy, Debug)]
pub struct RoomSample {
    pub seconds: Seconds,
    pub temperature: f64,
    pub reading_age: Seconds,
    pub setpoint: f64,
    /// None for a cooled room, whose cooler works against the sun more than against the air.
    pub outdoor: Option<f64>,
    /// The share of the time with the heater on; none if the relay is in doubt.
    pub duty: Option<f64>,
    /// The thermostat is in charge, and the room is not near its ceiling, so a trial may heat it.
    pub may_heat: bool,
    /// It is between midnight and five, so neither sun nor cooking warms it. Never so for a cooled room.
    pub is_night: bool,
    /// The meter does not see the heater, though its relay is on.
    pub meter_misses_heater: bool,
    /// The meter still sees it, though its relay is off.
    pub meter_misses_stop: bool,
}

/// What the check asks of the heater.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Response {
    None,
    /// Hold it so, to see whether the reading moves.
    Trial {
        on: bool,
    },
    /// The sensor is stuck, so run at this duty.
    Duty(f64),
}

#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
enum SensorVerdict {
    #[default]
    Trusted,
    OnTrial {
        heater_on: bool,
        lasted: Seconds,
    },
    Stuck,
}

/// Means over about the last day.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Serialize)]
struct Usual {
    duty: f64,
    /// The room less outdoors, K.
    lift: Option<f64>,
    seen: Seconds,
}

/// The time since the reading last moved.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
struct Standstill {
    temperature: f64,
    lasted: Seconds,
    heated: Seconds,
    /// The part of that since the heater last rested.
    #[serde(default)]
    heated_unbroken: Seconds,
    usual_before: Usual,
}

/// A time with the heater on and no effect so far.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
struct Heating {
    lasted: Seconds,
    lowest: f64,
    usual_before: Usual,
}

/// The time since the heater stopped.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
struct Resting {
    lasted: Seconds,
    first: f64,
    highest: f64,
    /// How long the present span of night has lasted, and the temperature at its start.
    night_lasted: Seconds,
    night_first: f64,
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct RoomCheck {
    usual: Usual,
    standstill: Option<Standstill>,
    changes: u32,
    smallest_change: Option<f64>,
    /// The most heating that a reading has outlasted before it moved.
    longest_heated_standstill: Seconds,
    /// The same, of heating without a rest. A thermostat with a model can cycle for hours within one reading.
    longest_unbroken_standstill: Seconds,
    /// The longest that a trial has taken to move it.
    longest_trial: Seconds,
    sensor: SensorVerdict,
    heating: Option<Heating>,
    resting: Option<Resting>,
    /// The heater has no effect.
    pub no_heat: bool,
    /// The room warms as if its heater were on.
    #[serde(rename = "unbidden_heat")]
    pub unexpected_heat: bool,
}

impl RoomCheck {
    pub fn add(&mut self, sample: &RoomSample) {
        self.check_sensor(sample);
        let Some(duty) = sample.duty.filter(|_| self.sensor == SensorVerdict::Trusted) else {
            self.heating = None;
            self.resting = None;
            self.no_heat &= !self.is_sensor_stuck();
            self.unexpected_heat = false;
            return;
        };
        self.check_effect(sample, duty);
        self.check_rest(sample, duty);
        if !self.no_heat && !self.unexpected_heat {
            let usual = &mut self.usual;
            usual.seen = DAY.min(usual.seen + sample.seconds);
            let share = (sample.seconds / usual.seen).min(1.0);
            usual.duty += share * (duty - usual.duty);
            usual.lift = lift(sample).map(|lift| usual.lift.map_or(lift, |old| old + share * (lift - old)));
        }
    }

    /// There is no reading to check, or the heater is in other hands.
    pub fn pause(&mut self) {
        if !self.is_sensor_stuck() {
            self.sensor = SensorVerdict::Trusted;
            self.standstill = None;
        }
        self.heating = None;
        self.resting = None;
        self.no_heat = false;
        self.unexpected_heat = false;
    }

    pub fn is_sensor_stuck(&self) -> bool {
        self.sensor == SensorVerdict::Stuck
    }

    pub fn response(&self) -> Response {
        match self.sensor {
            SensorVerdict::Trusted => Response::None,
            SensorVerdict::OnTrial { heater_on, .. } => Response::Trial { on: heater_on },
            SensorVerdict::Stuck => {
                let usual_duty = self.standstill.map_or(0.0, |still| still.usual_before.duty);
                Response::Duty(usual_duty.clamp(LEAST_STUCK_DUTY, MOST_STUCK_DUTY))
            }
        }
    }

    /// 2 for a coarse sensor, which takes longer to show anything, and otherwise 1.
    fn slowness(&self) -> f64 {
        let is_coarse = self.changes >= 3 && self.smallest_change.is_some_and(|change| change >= COARSE_K);
        if is_coarse { 2.0 } else { 1.0 }
    }

    fn trial_length(&self) -> Seconds {
        (3.0 * self.longest_trial).clamp(TRIAL * self.slowness(), LONGEST_TRIAL)
    }

    fn check_sensor(&mut self, sample: &RoomSample) {
        let fresh = Standstill {
            temperature: sample.temperature,
            lasted: 0.0,
            heated: 0.0,
            heated_unbroken: 0.0,
            usual_before: self.usual,
        };
        let mut still = self.standstill.unwrap_or(fresh);
        let change = (sample.temperature - still.temperature).abs();
        if change > SAME_K {
            if !self.is_sensor_stuck() {
                self.longest_heated_standstill = still.heated.max(0.999 * self.longest_heated_standstill);
                self.longest_unbroken_standstill =
                    still.heated_unbroken.max(0.999 * self.longest_unbroken_standstill);
            }
            if let SensorVerdict::OnTrial { lasted, .. } = self.sensor {
                self.longest_trial = lasted.max(0.95 * self.longest_trial);
            }
            self.changes = self.changes.saturating_add(1);
            self.smallest_change = Some(self.smallest_change.map_or(change, |smallest| smallest.min(change)));
            self.sensor = SensorVerdict::Trusted;
            self.standstill = Some(fresh);
            return;
        }
        still.lasted += sample.seconds;
        still.heated += sample.duty.unwrap_or(0.0) * sample.seconds;
        still.heated_unbroken =
            if sample.duty == Some(1.0) { still.heated_unbroken + sample.seconds } else { 0.0 };
        self.standstill = Some(still);
        self.sensor = match self.sensor {
            SensorVerdict::Trusted => match self.trial_needed(&still, sample) {
                Some(heater_on) => SensorVerdict::OnTrial { heater_on, lasted: 0.0 },
                None => SensorVerdict::Trusted,
            },
            SensorVerdict::OnTrial { heater_on: true, .. } if !sample.may_heat => SensorVerdict::Trusted,
            SensorVerdict::OnTrial { heater_on, lasted } => {
                // Only the time counts in which the heater was as the trial wants it.
                let share = sample.duty.map_or(0.0, |duty| if heater_on { duty } else { 1.0 - duty });
                let lasted = lasted + share * sample.seconds;
                let has_reported_since = lasted - sample.reading_age >= self.trial_length();
                if has_reported_since {
                    SensorVerdict::Stuck
                } else {
                    SensorVerdict::OnTrial { heater_on, lasted }
                }
            }
            SensorVerdict::Stuck => SensorVerdict::Stuck,
        };
    }

    /// The state in which to hold the heater, if the reading has stood still for too long.
    fn trial_needed(&self, still: &Standstill, sample: &RoomSample) -> Option<bool> {
        let least = if self.changes >= CHANGES_TO_KNOW { LEAST_PATIENCE } else { FIRST_PATIENCE };
        let patience_after = |longest: Seconds| (3.0 * longest).clamp(least * self.slowness(), MOST_PATIENCE);
        let patience = patience_after(self.longest_heated_standstill);
        // Only reports that repeat the value count. Silence is the sensor's own fault to raise.
        if still.heated - sample.reading_age >= patience
            || still.heated_unbroken - sample.reading_age >= patience_after(self.longest_unbroken_standstill)
        {
            return Some(false);
        }
        let has_needed_heat = still.usual_before.seen >= 3.0 * HOUR && still.usual_before.duty > 0.1;
        let has_lasted = still.lasted - sample.reading_age >= IDLE_PATIENCE * self.slowness();
        // A room that has had more than its usual heat may be too warm already.
        if has_needed_heat && has_lasted && still.heated > 1.5 * still.usual_before.duty * still.lasted {
            return Some(false);
        }
        let has_idled = has_lasted && still.heated < 0.5 * still.usual_before.duty * still.lasted;
        (has_needed_heat && has_idled && sample.may_heat && sample.duty == Some(0.0)).then_some(true)
    }

    fn check_effect(&mut self, sample: &RoomSample, duty: f64) {
        let fresh = Heating { lasted: 0.0, lowest: sample.temperature, usual_before: self.usual };
        let slowness = self.slowness();
        if sample.temperature > sample.setpoint - WARM_ENOUGH_K / 3.0 {
            self.no_heat = false;
        }
        if duty < 0.5 {
            // Under a cap it gets its heat in turns, and each turn is too short to judge.
            self.heating = self.heating.filter(|_| self.no_heat);
            return;
        }
        let heating = self.heating.get_or_insert(fresh);
        heating.lasted += sample.seconds;
        heating.lowest = heating.lowest.min(sample.temperature);
        if sample.temperature >= heating.lowest + EFFECT_K {
            *heating = fresh;
            self.no_heat &= sample.meter_misses_heater;
            return;
        }
        let is_cold = sample.temperature < sample.setpoint - WARM_ENOUGH_K;
        if sample.meter_misses_heater && heating.lasted >= UNMETERED_EFFECT_WITHIN * slowness {
            self.no_heat |= is_cold;
        }
        if heating.lasted >= EFFECT_WITHIN * slowness && is_cold {
            self.no_heat |= should_cope(&heating.usual_before, sample);
            // A heater that is too weak runs on, and what is usual for it catches up.
            *heating = Heating { lowest: heating.lowest, ..fresh };
        }
    }

    fn check_rest(&mut self, sample: &RoomSample, duty: f64) {
        let temperature = sample.temperature;
        if duty > 0.0 {
            self.resting = None;
            self.unexpected_heat = false;
            return;
        }
        let resting = self.resting.get_or_insert(Resting {
            lasted: 0.0,
            first: temperature,
            highest: temperature,
            night_lasted: 0.0,
            night_first: temperature,
        });
        resting.lasted += sample.seconds;
        resting.highest = resting.highest.max(temperature);
        let risen = temperature - resting.first;
        let is_at_highest = temperature > resting.highest - 0.3;
        if risen < 1.0 || (temperature < resting.highest - 2.0 && !sample.meter_misses_stop) {
            self.unexpected_heat = false;
        }
        if sample.meter_misses_stop && resting.lasted >= RUN_ON && risen >= 2.0 && is_at_highest {
            self.unexpected_heat = true;
        }
        // After two days without heating, the weather has taken over.
        if !sample.is_night || !(RUN_ON..2.0 * DAY).contains(&resting.lasted) {
            resting.night_lasted = 0.0;
            resting.night_first = temperature;
            return;
        }
        resting.night_lasted += sample.seconds;
        if resting.night_lasted >= NIGHT_SPAN {
            let risen_by_night = temperature - resting.night_first;
            let warms = risen >= 2.5 && risen_by_night >= 0.3;
            let stays_hot = risen >= 5.0 && risen_by_night > -0.2 && is_at_highest;
            self.unexpected_heat |= warms || stays_hot;
            resting.night_lasted = 0.0;
            resting.night_first = temperature;
        }
    }
}

fn lift(sample: &RoomSample) -> Option<f64> {
    sample.outdoor.map(|outdoor| sample.temperature - outdoor)
}

/// Whether the heater is known to be strong enough for this weather.
fn should_cope(usual: &Usual, sample: &RoomSample) -> bool {
    let lift = lift(sample);
    if lift.is_some_and(|lift| lift < LEAST_LIFT_K) {
        return true;
    }
    let needed_duty = match (lift, usual.lift) {
        (Some(lift), Some(usual_lift)) => usual.duty * (lift / usual_lift.max(LEAST_LIFT_K)).max(1.0),
        _ => 1.25 * usual.duty,
    };
    usual.seen >= 12.0 * HOUR && (0.05..AMPLE_DUTY).contains(&needed_duty)
}
