//! What a driver may tell the runtime from outside.

use std::sync::Arc;

use super::day_ahead::DayAhead;
use crate::control::{Equipment, Finished, Operation, Output};
use crate::coordination::Savings;
use crate::inputs::Profile;
use crate::scenario::DemandEvent;
use crate::time::Seconds;
use crate::water::SourceInput;

/// News for one zone. `I` is its plant's own kind of news.
#[derive(Clone, Debug)]
pub enum Input<I> {
    /// For its plant.
    Plant(I),
    /// Follow this set point, °C; or the file's again.
    Setpoint(Option<Arc<Profile>>),
    /// Want this output whatever the temperature; or let the thermostat decide again.
    /// `min_off` and the cap still hold.
    Hold(Option<Output>),
    /// Heat only against frost, as in mode `off`; or follow the set point again. A hold wins over it.
    Standby(bool),
    /// In a zone with both a heater and a cooler: which may run, and the cooling set point, °C.
    HeatCool { operation: Operation, cooling_setpoint_c: f64 },
    /// Told once, at the start, to such a zone: which of the two is to act, and whether that has just run.
    Acting { equipment: Equipment, has_just_run: bool },
    /// Its power is counted in the other load, so it needs no grant; or it needs one again.
    KeepsPower(bool),
    /// Take this price; or follow the file again.
    Price(Option<LivePrice>),
    /// Plan by this, until the next comes.
    DayAhead(Arc<DayAhead>),
    /// Whether a contact says that a window is open.
    WindowOpen(bool),
    /// What has come of work that its thermostat handed out.
    Finished(Finished),
    /// The heater may not be doing as it is told, so nothing is to be learned from this transition.
    Doubt,
    /// The calendar is this far ahead of where the run's start and its seconds would put it.
    Skew(Seconds),
}

/// The price of a kWh, from a feed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LivePrice {
    /// What it is.
    pub now: f64,
    /// What it usually is.
    pub usual: f64,
}

/// All that a driver has to tell before time moves on.
#[derive(Clone, Debug)]
pub struct News<I> {
    /// For the zones, each by its place in the building.
    pub zones: Vec<(usize, Input<I>)>,
    /// For the sources, each by its place in the building.
    pub sources: Vec<(usize, SourceInput)>,
    /// The building's other load, W, if it is measured. It leaves out heat pumps, for which the supervisor keeps power itself.
    pub other_w: Option<f64>,
    /// How much more that may be, W. A `cap_window` counts it as drawn.
    pub doubt_w: f64,
    /// As in [`Input::Skew`], which the supervisor passes on when this changes.
    pub skew: Seconds,
    /// All the events that have been announced, if they have changed. Their times leave out `skew`.
    pub events: Option<Vec<DemandEvent>>,
    /// Told once, at the start: what the period of a `cap_window` had saved when the last controller stopped.
    pub savings: Option<Savings>,
}

impl<I> Default for News<I> {
    fn default() -> Self {
        Self {
            zones: Vec::new(),
            sources: Vec::new(),
            other_w: None,
            doubt_w: 0.0,
            skew: 0.0,
            events: None,
            savings: None,
        }
    }
}
