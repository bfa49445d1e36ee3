//! How a table was read, for people to check at a glance.

use std::fmt;

use super::numbers::show;
use super::series::Series;
use super::table::TableOptions;
use crate::time::show_duration;

/// What `hypocaust check` says of one table.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct TableSummary {
    file: String,
    /// Each a heading and what is said under it.
    lines: Vec<(&'static str, String)>,
}

impl TableSummary {
    /// Of a table whose times are in these columns and this zone. The span is that of `series`.
    pub(super) fn new(series: &Series, time: &str, zone: &str, reading: &TableOptions) -> Self {
        let from = reading.show(*series.rows.start());
        let to = reading.show(*series.rows.end());
        let lines = vec![
            ("time", time.to_owned()),
            ("time zone", zone.to_owned()),
            ("span", format!("{from} to {to} on the building's clocks")),
            ("step", show_duration(series.step)),
        ];
        Self { file: series.file.clone(), lines }
    }

    /// Adds a column that was read in `unit`.
    pub(super) fn add(&mut self, series: &Series, unit: &str, reading: &TableOptions) {
        let values = || series.points.iter().map(|point| point.value);
        let low = show(values().fold(f64::INFINITY, f64::min));
        let high = show(values().fold(f64::NEG_INFINITY, f64::max));
        let longest = series.gaps().max_by(|a, b| a.length().total_cmp(&b.length()));
        let gaps = longest.map_or("none".to_owned(), |gap| {
            let count = series.gaps().count();
            format!(
                "{count}; the longest is {}, from {}",
                show_duration(gap.length()),
                reading.show(gap.from.time)
            )
        });
        self.lines.extend([
            ("column", format!("`{}`, as {}", series.column, series.quantity.noun)),
            ("  unit", unit.to_owned()),
            (
                "  range",
                format!("{low} to {high} {}, in {} values", series.quantity.symbol, series.points.len()),
            ),
            ("  gaps", gaps),
        ]);
    }
}

impl fmt::Display for TableSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.file)?;
        self.lines.iter().try_for_each(|(heading, text)| writeln!(f, "  {heading:<11}{text}"))
    }
}
