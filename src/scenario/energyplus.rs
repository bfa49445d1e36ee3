//! A building's EnergyPlus model, and each zone's place in it.

use jiff::tz::Offset;

use crate::inputs::{Idf, Text};

/// All that EnergyPlus needs to run a building.
#[derive(Clone, Debug)]
pub struct EnergyPlus {
    pub idf: Idf,
    /// The files that its schedules read, in the order of its objects.
    pub tables: Vec<Text>,
    pub epw: Text,
    /// The EPW's standard time, and whether its rows keep their own years.
    pub offset: Offset,
    pub dated: bool,
}

/// A zone's names in the model.
#[derive(Clone, Debug)]
pub struct Link {
    pub zone: String,
    /// The class and the name of the schedule that switches its heater.
    pub schedule: Option<(String, String)>,
    /// That heater's power, where the model states it, W.
    pub power_w: Option<f64>,
}
