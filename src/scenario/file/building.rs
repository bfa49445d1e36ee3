//! The top-level keys, and the small tables.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde::Deserialize;

use super::TableKeys;
use super::{
    Carbon, Coordination, Feeds, HeatSource, Length, Number, SetpointPeriod, Spanned, Tariff, Words, Zone,
};
use crate::inputs::DateOrder;

/// The JSON Schema of a building file.
pub fn schema() -> String {
    let schema = SchemaSettings::draft07().into_generator().into_root_schema_for::<Building>();
    format!("{:#}\n", schema.as_value())
}

/// A building file of hypocaust. Units are in the keys, and paths are relative to the file.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Building {
    /// The version of this layout, which is 1.
    #[serde(rename = "format")]
    pub _format: Option<u64>,
    /// Shown in reports.
    pub name: Option<String>,
    /// The local time at which the warm-up begins, such as "2026-01-05T00:00".
    pub start: Words,
    /// An IANA name. The default is the zone that the weather file names, or else UTC.
    pub timezone: Words,
    /// Simulated first, and left out of every figure.
    pub warmup: Length,
    /// Follows the warm-up, such as "10d".
    pub duration: Length,
    /// With a zone's name, it fixes that zone's random numbers.
    pub seed: Option<u64>,
    /// How zones are integrated.
    pub solver: Option<Solver>,
    /// How often zones trade heat through walls. The default follows from the walls.
    pub coupling_step: Length,
    /// A constant, or a file.
    pub weather: Option<Spanned<Weather>>,
    /// A model that takes the place of the thermal keys.
    pub energyplus: Option<Spanned<EnergyPlus>>,
    /// The costs that learners weigh.
    #[serde(default)]
    pub reward: Reward,
    /// Set points through the week, by name.
    #[serde(default)]
    pub schedule: BTreeMap<String, Schedule>,
    /// The price of energy.
    pub tariff: Option<Spanned<Tariff>>,
    /// The CO₂ in a kWh.
    pub carbon: Option<Spanned<Carbon>>,
    /// What zones know of the next day.
    #[serde(default)]
    pub forecast: Forecast,
    /// A cap, and how zones share it.
    pub coordination: Option<Spanned<Coordination>>,
    /// What a real building is told from outside.
    #[serde(default)]
    pub feeds: Feeds,
    /// The boilers and heat pumps that feed radiators.
    #[serde(default)]
    pub source: Vec<Spanned<HeatSource>>,
    /// Any zone key. A zone's own value wins, key by key.
    #[serde(rename = "defaults")]
    pub _defaults: Option<Zone>,
    /// The zones.
    #[serde(default)]
    pub zone: Vec<Spanned<Zone>>,
    /// The walls between zones.
    #[serde(default)]
    pub wall: Vec<Wall>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub enum Solver {
    /// In closed form where there is one.
    Auto,
    /// Numerically.
    Ode,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Weather {
    /// An EPW, or a CSV with the time and the temperature.
    pub file: Words,
    /// A constant.
    pub temperature_c: Number,
    /// The title of the file's column of values, or the entity or label of its rows. The default is the one that leaves no doubt.
    pub column: Words,
    /// The title of the file's column of times.
    pub time_column: Words,
    /// The unit of `column`, such as "F". The default is what the file says.
    pub unit: Words,
    /// Multiplies the file's values first.
    pub scale: Number,
    /// The title of the column of all sunlight on level ground.
    pub ghi_column: Words,
    /// The title of the column of direct normal sunlight.
    pub dni_column: Words,
    /// The title of the column of diffuse sunlight on level ground.
    pub dhi_column: Words,
    /// The unit of the sunlight, such as "kW/m2" or "J/cm2". The default is what the file says.
    pub sun_unit: Words,
    /// For the file's times that give no offset. The default is what the file says, or else the building's.
    pub timezone: Words,
    /// Which comes first in the file's dates, where its rows leave that open.
    pub date_order: Option<DateOrder>,
    /// The longest gap in the file that is bridged. The default is "6h".
    pub max_gap: Length,
    /// North. Windows need it, unless the file gives it.
    pub latitude_deg: Number,
    /// East.
    pub longitude_deg: Number,
}

impl Weather {
    pub fn table(&self) -> TableKeys<'_> {
        let Self { column, time_column, unit, scale, timezone, date_order, max_gap, .. } = self;
        TableKeys { column, time_column, unit, scale, timezone, date_order: *date_order, max_gap }
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EnergyPlus {
    /// An IDF.
    pub model: Spanned<String>,
    /// Its time step, in whole minutes. The default is the model's own.
    pub step: Length,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Forecast {
    /// Simulated: the local time from which tomorrow's rows of a price or carbon file are known. The default is "13:00".
    pub published_at: Words,
    /// Simulated: the standard deviation of the outdoor temperature's error a day ahead. The default is 0.
    pub weather_error_k: Number,
    /// Live: the file of `[weather]` is a forecast to plan by. The default is false.
    pub use_weather_file: Option<Spanned<bool>>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Reward {
    /// The cost of one switch, on or off.
    pub switch: Number,
    /// The cost of an hour with the heater on.
    pub on_per_hour: Number,
    /// The cost of an hour 1 K from the set point. It grows with the square.
    pub comfort_per_k2_hour: Number,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Schedule {
    /// Holds outside the periods. Being warmer than it costs nothing.
    pub base_c: Spanned<f64>,
    /// Of two that overlap, the later wins.
    #[serde(default)]
    pub periods: Vec<SetpointPeriod>,
    /// Dates that do not follow the week.
    #[serde(default)]
    pub exceptions: Vec<Exception>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Exception {
    /// The first date.
    pub from: Spanned<String>,
    /// The last date.
    pub to: Words,
    /// The day of the week that they count as, such as "sun".
    pub like: Words,
    /// In place of the schedule's.
    pub base_c: Number,
    /// In place of the schedule's.
    pub periods: Option<Vec<SetpointPeriod>>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Wall {
    /// The names of two zones.
    pub between: Spanned<Vec<Spanned<String>>>,
    /// The heat that it carries for each kelvin between them.
    pub conductance_w_per_k: Spanned<f64>,
}
