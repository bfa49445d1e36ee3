//! What the user says of a table, in keys or in flags.

use jiff::tz::TimeZone;

use super::unit::ColumnUnit;
use crate::inputs::dates::DateOrder;
use crate::time::{Seconds, timestamp};

/// How the user is asked for what is missing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OptionSyntax {
    /// By keys beside `file`.
    Keys,
    /// By the flags of `fit`.
    Flags,
}

impl OptionSyntax {
    /// What to write in order to set `name`, which is a key or a flag without its dashes.
    pub fn line(self, name: &str, value: &str) -> String {
        match self {
            Self::Keys => format!("add {name} = {value:?} beside `file`"),
            Self::Flags if value.contains([' ', '(', '[', '%']) => format!("give --{name} '{value}'"),
            Self::Flags => format!("give --{name} {value}"),
        }
    }
}

/// What the user says of a table's times.
#[derive(Clone, Debug)]
pub struct TableOptions {
    /// The time zone of times of which nothing else is said.
    pub zone: TimeZone,
    /// The zone that the user gives for this table. It wins over what the file says.
    pub given_zone: Option<TimeZone>,
    /// The order of day and month; found from the rows if not given.
    pub date_order: Option<DateOrder>,
    /// The longest gap to bridge; six hours or the table's usual step if not given.
    pub max_gap: Option<Seconds>,
    pub time_column: Option<String>,
    /// The Unix time from which elapsed time counts.
    pub origin: f64,
    pub asking: OptionSyntax,
}

impl TableOptions {
    /// A Unix time on the building's clocks.
    pub fn show(&self, unix: f64) -> String {
        self.zone.to_datetime(timestamp(unix)).strftime("%Y-%m-%d %H:%M").to_string()
    }

    /// What to write in order to name the column of the time.
    pub(super) fn time_line(&self, title: &str) -> String {
        self.asking.line(if self.asking == OptionSyntax::Keys { "time_column" } else { "time" }, title)
    }
}

/// What the user says of one column.
#[derive(Clone, Debug, Default)]
pub struct ColumnOptions {
    pub column: Option<String>,
    /// As a key it wins over the file's. As a flag, which may serve two columns, it is for those that give none.
    pub unit: Option<ColumnUnit>,
    /// Multiplies the values first.
    pub scale: Option<f64>,
    /// The power of a heater whose state or running time is logged, W.
    pub heater_w: Option<f64>,
}
