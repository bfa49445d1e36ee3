//! Values that are constant, follow the week, or come from a table.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Length, Number, Spanned, Words};
use crate::inputs::DateOrder;

/// Part of a day, whatever its value is called.
pub struct Period<'a> {
    pub days: &'a Words,
    pub from: &'a Spanned<String>,
    pub to: &'a Spanned<String>,
    pub value: &'a Spanned<f64>,
}

macro_rules! period {
    ($name:ident, $value:ident) => {
        #[derive(Deserialize, JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            /// Such as "mon-fri" or "sat,sun". The default is every day.
            days: Words,
            /// Local time, such as "06:30".
            from: Spanned<String>,
            /// It may lie past midnight.
            to: Spanned<String>,
            /// The value within the period.
            $value: Spanned<f64>,
        }

        impl $name {
            pub fn view(&self) -> Period<'_> {
                Period { days: &self.days, from: &self.from, to: &self.to, value: &self.$value }
            }
        }
    };
}

/// A value that varies, whatever it is called.
pub struct Varying<'a> {
    pub value: &'a Number,
    pub periods: Vec<Period<'a>>,
    pub file: &'a Words,
    pub table: TableKeys<'a>,
}

/// The keys beside a `file`, which say how to read it.
pub struct TableKeys<'a> {
    pub column: &'a Words,
    pub time_column: &'a Words,
    pub unit: &'a Words,
    pub scale: &'a Number,
    pub timezone: &'a Words,
    pub date_order: Option<DateOrder>,
    pub max_gap: &'a Length,
}

macro_rules! varying {
    ($name:ident, $period:ident, $value:ident) => {
        period!($period, $value);

        #[derive(Deserialize, JsonSchema)]
        #[serde(deny_unknown_fields)]
        pub struct $name {
            /// The value outside the periods.
            $value: Number,
            /// Parts of the week with their own values.
            #[serde(default)]
            periods: Vec<$period>,
            /// A CSV whose rows each hold until the next.
            file: Words,
            /// The title of the file's column of values, or the entity or label of its rows. The default is the one that leaves no doubt.
            column: Words,
            /// The title of the file's column of times.
            time_column: Words,
            /// The unit of `column`, such as "per_mwh", "kg_per_kwh", "kW" or "kWh". The default is what the file says.
            unit: Words,
            /// Multiplies the file's values first.
            scale: Number,
            /// For the file's times that give no offset. The default is what the file says, or else the building's.
            timezone: Words,
            /// Which comes first in the file's dates, where its rows leave that open.
            date_order: Option<DateOrder>,
            /// The longest gap in the file that is bridged. The default is "6h".
            max_gap: Length,
        }

        impl $name {
            pub fn view(&self) -> Varying<'_> {
                let Self { $value: value, periods, file, timezone, date_order, max_gap, .. } = self;
                let Self { column, time_column, unit, scale, .. } = self;
                let periods = periods.iter().map($period::view).collect();
                let date_order = *date_order;
                let table = TableKeys { column, time_column, unit, scale, timezone, date_order, max_gap };
                Varying { value, periods, file, table }
            }
        }
    };
}

period!(SetpointPeriod, setpoint_c);
period!(CapPeriod, cap_w);
varying!(Tariff, TariffPeriod, price_per_kwh);
varying!(Carbon, CarbonPeriod, g_per_kwh);
varying!(Power, PowerPeriod, power_w);
