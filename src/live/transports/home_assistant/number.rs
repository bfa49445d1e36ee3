//! A `number` or `input_number` entity.

use serde_json::json;

use super::call::Call;
use super::states::{State, States};
use super::units::temperature_unit;
use crate::inputs::{CELSIUS, Unit};
use crate::scenario::devices::domain;

/// One with a state. Its values are in its own unit.
pub struct Number<'a> {
    pub entity: &'a str,
    pub state: &'a State,
}

impl Number<'_> {
    pub fn value(&self) -> Option<f64> {
        self.state.value.parse().ok().filter(|value: &f64| value.is_finite())
    }

    pub fn min(&self) -> f64 {
        self.state.number("min").unwrap_or(0.0)
    }

    pub fn max(&self) -> f64 {
        self.state.number("max").unwrap_or(100.0)
    }

    pub fn step(&self) -> f64 {
        self.state.number("step").filter(|step| *step > 0.0).unwrap_or(1.0)
    }

    /// Its unit, if it holds a temperature.
    pub fn degrees(&self, states: &States) -> Unit {
        temperature_unit(self.entity, self.state, None, CELSIUS, states.degrees).unwrap_or(CELSIUS)
    }

    /// The value that it takes and that is nearest to this one.
    pub fn nearest(&self, value: f64) -> f64 {
        let stepped = ((value / self.step()).round() * self.step() * 1e4).round() / 1e4;
        stepped.min(self.max()).max(self.min())
    }

    pub fn set(&self, value: f64) -> Call {
        set_value(self.entity, self.nearest(value))
    }
}

pub fn set_value(entity: &str, value: f64) -> Call {
    Call::new(domain(entity), "set_value", entity, json!({ "value": value }))
}
