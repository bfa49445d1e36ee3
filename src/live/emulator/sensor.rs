//! A room's sensor: what it publishes of its measurements.

use super::payload::{add_time, in_unit, message};
use super::script::Failure;
use crate::live::transports::mqtt::Message;
use crate::scenario::devices::SensorAddress;
use crate::time::{MINUTE, Seconds, next_multiple};

/// A sensor that has sent a spike sees a change at its next measurement, and reports that.
const SPIKE_LASTS: Seconds = MINUTE;

pub struct EmulatedSensor {
    source: SensorAddress,
    /// The time of the last measurement that it has dealt with.
    measured_at: Option<Seconds>,
    /// The last value that it sent, spikes and errors apart.
    last_c: Option<f64>,
    next_spike_at: Option<Seconds>,
    /// When it reports, whether or not there is a new measurement.
    repeat_at: Option<Seconds>,
}

impl EmulatedSensor {
    pub fn new(source: SensorAddress) -> Self {
        Self { source, measured_at: None, last_c: None, next_spike_at: None, repeat_at: None }
    }

    /// It is to send its last measurement again.
    pub fn announce(&mut self) {
        self.measured_at = None;
    }

    /// What it sends now, given the last measurement that it found worth reporting and the time of that.
    pub fn report(
        &mut self,
        now: Seconds,
        unix: Option<f64>,
        (measured_at, measured_c): (Seconds, f64),
        failures: &[Failure],
    ) -> Option<Message> {
        let is_new = self.measured_at.replace(measured_at).is_none_or(|before| before < measured_at);
        let is_repeated = self.repeat_at.take_if(|at| now >= *at).is_some();
        let spike_c = self.due_spike(now, failures);
        let is_cut_off = self.source.bridge_topic.is_some() && failures.contains(&Failure::BridgeOffline);
        let is_due = is_new || is_repeated || spike_c.is_some();
        if !is_due || is_cut_off || failures.contains(&Failure::SensorSilent) {
            return None;
        }
        let mut held_c = measured_c;
        let mut wrong_c = spike_c;
        for failure in failures {
            match *failure {
                Failure::SensorStuck { value_c } => held_c = value_c.or(self.last_c).unwrap_or(measured_c),
                Failure::SensorError { value_c } => wrong_c = Some(value_c),
                _ => {}
            }
        }
        self.last_c = Some(held_c);
        let number = in_unit(&self.source, wrong_c.unwrap_or(held_c));
        let mut message = if failures.contains(&Failure::SensorText) {
            let unit = self.source.unit.name;
            let degree = if unit == "K" { "" } else { "°" };
            message(&self.source, format!("{number:.2} {degree}{unit}").replace('.', ","))
        } else {
            message(&self.source, number)
        };
        add_time(&mut message, self.source.time_field.as_deref(), unix);
        Some(message)
    }

    fn due_spike(&mut self, now: Seconds, failures: &[Failure]) -> Option<f64> {
        let spikes = failures.iter().find_map(|failure| match *failure {
            Failure::SensorSpikes { value_c, every } => Some((value_c, every)),
            _ => None,
        });
        let Some((value_c, every)) = spikes else {
            self.next_spike_at = None;
            return None;
        };
        if self.next_spike_at.is_some_and(|at| now < at) {
            return None;
        }
        self.next_spike_at = Some(now + every);
        self.repeat_at = Some(next_multiple(now, SPIKE_LASTS));
        Some(value_c)
    }
}
