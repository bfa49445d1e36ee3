//! One real zone: its sensor, its relay and its people's choice, and what its actor must be told of them.

use std::sync::Arc;

use super::choice::{Choice, Mode, Offer, SCHEDULE};
use super::clock::Now;
use super::devices::{Fault, FaultKind, Relay, RelayCommand, RelayEvent, Sensor, SensorEvent};
use super::status::{ControlStatus, ZoneStatus};
use super::store::{Row, StoredZone, Totals};
use super::transports::{relay_spec, sensor_spec};
use crate::control::{Output, Thresholds};
use crate::inputs::ROOM;
use crate::runtime::{Input, Observation, ZoneOutcome};
use crate::scenario::Zone;
use crate::time::{HOUR, MINUTE, Seconds};

/// The cycle of the fallback duty, unless `min_on` and `min_off` need a longer one.
const FALLBACK_CYCLE: Seconds = 20.0 * MINUTE;
/// How long the restart of a zone's actor shows as a fault.
const RESTART_SHOWN_FOR: Seconds = HOUR;
/// A zone this far past a hard limit is at fault.
const LIMIT_TOLERANCE_K: f64 = 1.0;

/// What a zone's actor has been told.
#[derive(Clone, Copy)]
struct Told {
    indoor_c: Option<f64>,
    setpoint_c: Option<f64>,
    hold: Option<bool>,
}

/// How the time since the last row of history was spent.
#[derive(Default)]
struct RowTimes {
    total: Seconds,
    decided_on: Seconds,
    drawing: Seconds,
    /// Nobody knew whether the heater was drawing.
    unknown: Seconds,
}

pub struct LiveZone {
    /// What the building file says.
    pub config: Zone,
    pub choice: Choice,
    /// What its actor has decided.
    pub output: Output,
    pub totals: Totals,
    offer: Option<Arc<Offer>>,
    sensor: Option<Sensor>,
    relay: Option<Relay>,
    told: Option<Told>,
    /// It stays off until then, after a stop that its actor knows nothing of.
    rests_until: Option<Seconds>,
    /// When its sensor was found to have failed.
    fallback_since: Option<Seconds>,
    restarted_at: Option<Seconds>,
    row_times: RowTimes,
}

impl LiveZone {
    pub fn new(zone: &Zone, stored: StoredZone, speed: f64) -> Self {
        let devices = &zone.fittings.devices;
        Self {
            config: zone.clone(),
            choice: stored.choice,
            output: Output::OFF,
            totals: stored.totals,
            offer: Offer::new(zone).map(Arc::new),
            sensor: devices.sensor.as_ref().map(|source| Sensor::new(sensor_spec(source), ROOM)),
            relay: devices.relay.as_ref().map(|relay| Relay::new(relay_spec(relay), speed)),
            told: None,
            rests_until: stored.totals.on.then_some(zone.settings.limits.min_off),
            fallback_since: None,
            restarted_at: None,
            row_times: RowTimes::default(),
        }
    }

    pub fn on_sensor_event(&mut self, now: Now, event: SensorEvent) {
        if let Some(sensor) = &mut self.sensor {
            sensor.on_event(now, event);
        }
    }

    pub fn on_relay_event(&mut self, now: Seconds, event: RelayEvent) {
        if let Some(relay) = &mut self.relay {
            relay.on_event(now, event);
        }
    }

    /// The transport is back, so what was decided meanwhile takes effect only now.
    pub fn on_reconnect(&mut self, now: Seconds) {
        let Some(relay) = &mut self.relay else { return };
        relay.on_reconnect();
        if relay.commanded() == Some(true) && !self.output.is_on() {
            self.rests_until = Some(now + self.config.settings.limits.min_off);
        }
    }

    /// Its actor has failed, and a new one has taken its place.
    pub fn on_restart(&mut self, now: Seconds) {
        self.output = Output::OFF;
        self.told = None;
        self.restarted_at = Some(now);
        self.rests_until = Some(now + self.config.settings.limits.min_off.max(1.0));
    }

    /// Moves its devices on to `now`, and returns what its actor does not know yet.
    pub fn new_inputs(&mut self, now: Seconds, connected: bool) -> Vec<Input<Observation>> {
        if let Some(relay) = &mut self.relay {
            relay.on_tick(now, connected);
        }
        if self.sensor.as_ref().is_some_and(|sensor| sensor.has_failed(now)) {
            self.fallback_since.get_or_insert(now);
        } else {
            self.fallback_since = None;
        }
        let latest = Told {
            indoor_c: self.temperature_c(now),
            setpoint_c: self.offer.as_ref().and_then(|offer| offer.setpoint(&self.choice)),
            hold: self.hold(now, connected),
        };
        let before = self.told.replace(latest);

        let mut inputs = Vec::new();
        if let Some(indoor_c) = latest.indoor_c
            && before.is_none_or(|before| before.indoor_c != latest.indoor_c)
        {
            inputs.push(Input::Plant(Observation::Indoor(indoor_c)));
        }
        if before.is_none_or(|before| before.setpoint_c != latest.setpoint_c) {
            inputs.push(Input::Setpoint(latest.setpoint_c));
        }
        if before.is_none_or(|before| before.hold != latest.hold) {
            inputs.push(Input::Hold(latest.hold.map(Output::of_relay)));
        }
        if self.relay.as_ref().is_some_and(Relay::is_in_doubt) {
            inputs.push(Input::Doubt);
        }
        inputs
    }

    /// The state in which the heater is held, whatever the thermostat wants.
    fn hold(&self, now: Seconds, connected: bool) -> Option<bool> {
        let is_resting = self.rests_until.is_some_and(|until| now < until);
        let is_out_of_service = self.relay.as_ref().is_some_and(|relay| relay.is_out_of_service(now));
        if self.choice.mode != Mode::On || is_resting || is_out_of_service {
            Some(false)
        } else if let Some(since) = self.fallback_since {
            Some(self.is_fallback_on(now - since))
        } else if self.temperature_c(now).is_none() {
            Some(false)
        } else if !connected {
            // The relay stays as it is, and the thermostat must not learn otherwise.
            Some(self.output.is_on())
        } else {
            None
        }
    }

    /// Whether the fallback duty has the heater on, this long after the sensor failed.
    fn is_fallback_on(&self, elapsed: Seconds) -> bool {
        let duty = self.config.fittings.devices.fallback_duty;
        let limits = &self.config.settings.limits;
        // A duty of 0 or 1 never switches, and so needs no cycle at all.
        let needed = [limits.min_on / duty, limits.min_off / (1.0 - duty)];
        let cycle = needed.into_iter().filter(|cycle| cycle.is_finite()).fold(FALLBACK_CYCLE, f64::max);
        (elapsed / cycle).fract() < duty
    }

    /// What must be sent now for the relay to follow the actor's decision.
    pub fn due_commands(&mut self, now: Seconds) -> Vec<RelayCommand> {
        let Some(relay) = &mut self.relay else { return Vec::new() };
        if self.choice.mode == Mode::HandsOff {
            return relay.release(now);
        }
        if relay.commanded() == Some(!self.output.is_on()) {
            self.totals.switches += 1;
        }
        relay.switch(now, self.output.is_on())
    }

    /// What leaves the heater off, unless it is in other hands.
    pub fn shutdown_command(&self) -> Option<RelayCommand> {
        let relay = self.relay.as_ref()?;
        let is_released = self.choice.mode == Mode::HandsOff && relay.commanded().is_none();
        (!is_released).then_some(RelayCommand::Off)
    }

    fn temperature_c(&self, now: Seconds) -> Option<f64> {
        self.sensor.as_ref()?.value(now)
    }

    /// Whether the heater is on, as far as anyone knows.
    pub fn is_drawing(&self) -> Option<bool> {
        self.relay.as_ref()?.is_on()
    }

    pub fn is_on_uncommanded(&self) -> bool {
        self.relay.as_ref().is_some_and(Relay::is_on_uncommanded)
    }

    /// Books a stretch of time in which nothing was switched.
    pub fn account_for(&mut self, elapsed: Seconds) {
        self.row_times.total += elapsed;
        if self.output.is_on() {
            self.row_times.decided_on += elapsed;
        }
        match self.is_drawing() {
            Some(true) => {
                self.row_times.drawing += elapsed;
                self.totals.energy_kwh += elapsed / HOUR * self.config.power_w / 1e3;
            }
            Some(false) => {}
            None => self.row_times.unknown += elapsed,
        }
        self.totals.on = self.output.is_on();
    }

    /// Ends a row of history, and starts the next.
    pub fn end_row(&mut self, now: Seconds, outcome: &ZoneOutcome) -> Row {
        let RowTimes { total, decided_on, drawing, unknown } = std::mem::take(&mut self.row_times);
        Row {
            temperature_c: self.temperature_c(now),
            setpoint_c: self.offer.is_some().then_some(outcome.setpoint_c),
            power_w: (unknown < total / 2.0).then(|| self.config.power_w * drawing / (total - unknown)),
            decided: decided_on / total.max(1e-9),
        }
    }

    /// `most_available_w` is the most that a hard cap ever leaves for the zones.
    pub fn status(&self, now: Seconds, outcome: &ZoneOutcome, most_available_w: Option<f64>) -> ZoneStatus {
        ZoneStatus {
            name: self.config.name.clone(),
            temperature_c: self.temperature_c(now),
            reading_age_s: self.sensor.as_ref().and_then(|sensor| sensor.age(now)),
            rejected_readings: self.sensor.as_ref().map_or(0, Sensor::rejected),
            faults: self.faults(now, most_available_w),
            control: self.offer.as_ref().map(|offer| self.control_status(offer, outcome)),
        }
    }

    fn control_status(&self, offer: &Arc<Offer>, outcome: &ZoneOutcome) -> ControlStatus {
        let preset = if offer.setpoint(&self.choice).is_some() { &self.choice.preset } else { SCHEDULE };
        let Thresholds { on_at_c, off_at_c } = outcome.thresholds;
        ControlStatus {
            setpoint_c: outcome.setpoint_c,
            mode: offer.mode_name(self.choice.mode),
            preset: preset.to_owned(),
            action: match self.choice.mode {
                Mode::Off | Mode::HandsOff => "off",
                Mode::On if self.output.is_on() && self.config.settings.sign > 0.0 => "heating",
                Mode::On if self.output.is_on() => "cooling",
                Mode::On if outcome.waiting => "waiting",
                Mode::On => "idle",
            },
            on: self.output.is_on(),
            relay_on: self.relay.as_ref().and_then(Relay::reported),
            on_at_c,
            off_at_c,
            power_w: if self.is_drawing() == Some(true) { self.config.power_w } else { 0.0 },
            energy_kwh: self.totals.energy_kwh,
            switches: self.totals.switches,
            offer: offer.clone(),
        }
    }

    fn faults(&self, now: Seconds, most_available_w: Option<f64>) -> Vec<Fault> {
        let mut faults = Vec::new();
        faults.extend(self.sensor.as_ref().and_then(|sensor| sensor.fault(now)));
        faults.extend(self.relay.as_ref().and_then(|relay| relay.fault(now)));
        if self.restarted_at.is_some_and(|at| now - at < RESTART_SHOWN_FOR) {
            let message = "its thermostat failed, and was switched off and restarted";
            faults.push(Fault::new(FaultKind::Restarted, message));
        }
        let power_w = self.config.power_w;
        if let Some(most_available_w) = most_available_w
            && power_w > most_available_w
        {
            let message = format!("it draws {power_w} W, and the cap leaves at most {most_available_w} W");
            faults.push(Fault::new(FaultKind::NeverFits, message));
        }
        if let Some(temperature_c) = self.temperature_c(now) {
            let limits = &self.config.settings.limits;
            if temperature_c < limits.min_c - LIMIT_TOLERANCE_K {
                faults.push(Fault::new(FaultKind::TooCold, format!("it is below {} °C", limits.min_c)));
            } else if temperature_c > limits.max_c + LIMIT_TOLERANCE_K {
                faults.push(Fault::new(FaultKind::TooWarm, format!("it is above {} °C", limits.max_c)));
            }
        }
        faults
    }
}
