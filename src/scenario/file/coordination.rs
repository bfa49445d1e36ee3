//! The keys of `[coordination]`.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{CapPeriod, Length, Number, Power, Spanned, TableKeys, Varying, Words};
use crate::inputs::DateOrder;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Coordination {
    /// How zones share the cap.
    pub kind: Option<Strategy>,
    /// The cap on the whole building.
    pub cap_w: Number,
    /// Parts of the week with their own caps.
    #[serde(default)]
    pub periods: Vec<CapPeriod>,
    /// A CSV with `time` and `cap_w`.
    pub file: Words,
    /// The title of the file's column of values, or the entity or label of its rows. The default is the one that leaves no doubt.
    pub column: Words,
    /// The title of the file's column of times.
    pub time_column: Words,
    /// The unit of `column`, such as "kW". The default is what the file says.
    pub unit: Words,
    /// Multiplies the file's values first.
    pub scale: Number,
    /// For the file's times that give no offset. The default is what the file says, or else the building's.
    pub timezone: Words,
    /// Which comes first in the file's dates, where its rows leave that open.
    pub date_order: Option<DateOrder>,
    /// The longest gap in the file that is bridged. The default is "6h".
    pub max_gap: Length,
    /// Demand-response events.
    #[serde(default)]
    pub events: Vec<Event>,
    /// Load that uses up part of the cap.
    pub other: Option<Spanned<Power>>,
    /// Let go slowly after an event. The default is true if there are events.
    pub release: Option<bool>,
    /// The limit starts this share above the usual load. The default is 0.1.
    pub release_margin: Number,
    /// It then rises by this share an hour. The default is 0.05.
    pub release_per_hour: Number,
    /// The length of a packet. The default is "10min".
    pub packet: Length,
    /// Whose reward a learner gets.
    #[serde(default)]
    pub reward: Sharing,
    /// What the shared reward loses for energy above the cap. The default is 1.
    pub peak_charge_per_kwh: Number,
}

impl Coordination {
    pub fn view(&self) -> Varying<'_> {
        let Self {
            cap_w: value,
            periods,
            file,
            column,
            time_column,
            unit,
            scale,
            timezone,
            date_order,
            max_gap,
            ..
        } = self;
        let periods = periods.iter().map(CapPeriod::view).collect();
        let table =
            TableKeys { column, time_column, unit, scale, timezone, date_order: *date_order, max_gap };
        Varying { value, periods, file, table }
    }
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub enum Strategy {
    /// The cap is only measured against.
    #[default]
    None,
    /// A hard cap, granted to the zones in most need.
    Priority,
    /// A hard cap, in grants of fixed length.
    Packets,
    /// A soft cap, by a price that learners respond to.
    Price,
}

#[derive(Clone, Copy, Default, Deserialize, JsonSchema, PartialEq)]
#[serde(rename_all = "kebab-case")]
pub enum Sharing {
    /// Its own zone's.
    #[default]
    Own,
    /// The building's, less a charge on peaks.
    Building,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Event {
    /// Local date and time.
    pub from: Spanned<String>,
    /// Local date and time.
    pub to: Spanned<String>,
    /// The cap meanwhile.
    pub cap_w: Number,
    /// How far all zones give way meanwhile.
    pub setback_k: Number,
}
