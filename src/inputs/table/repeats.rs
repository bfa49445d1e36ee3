//! Rows that share a time. None is dropped in silence.

use super::grid::Table;
use super::options::{OptionSyntax, TableOptions};
use super::time_columns::TimeColumns;
use super::timeline::usual_step;
use crate::error::Result;
use crate::inputs::numbers::split_number;
use crate::time::HOUR;

/// A row with its time, and its number as written.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub row: usize,
    pub time: f64,
    pub raw: Option<f64>,
}

/// Puts the rows in order, and leaves one for each time.
pub fn one_for_each_time(
    table: &Table,
    times: &TimeColumns,
    mut entries: Vec<Entry>,
    reading: &TableOptions,
    warnings: &mut Vec<String>,
) -> Result<Vec<Entry>> {
    entries.sort_by(|a, b| a.time.total_cmp(&b.time));
    let mut kept: Vec<Entry> = Vec::with_capacity(entries.len());
    let mut repeats = Vec::new();
    let mut conflicts = Vec::new();
    for entry in entries {
        match kept.last_mut().filter(|last| last.time == entry.time) {
            None => kept.push(entry),
            Some(_) if entry.raw.is_none() => {}
            Some(last) => {
                if last.raw.is_some() {
                    if last.raw == entry.raw { &mut repeats } else { &mut conflicts }.push([*last, entry]);
                }
                *last = entry;
            }
        }
    }
    let file = table.name();
    let mut warn = |warning: String| {
        if !warnings.contains(&warning) {
            warnings.push(warning);
        }
    };
    if let Some([a, b]) = conflicts.first() {
        let lines =
            format!("lines {} and {} give the same time two values", table.line(a.row), table.line(b.row));
        let time: Vec<&str> = times.columns().into_iter().map(|column| table.cell(b.row, column)).collect();
        let lines = format!("{lines} (`{}` is repeated)", time.join(" "));
        let label = (0..table.titles.len()).find(|&column| {
            let cell = table.cell(a.row, column);
            !times.uses(column)
                && cell != table.cell(b.row, column)
                && cell.starts_with(char::is_alphabetic)
                && split_number(cell).is_none()
        });
        // A logger may write twice in one second or minute, and a fit can do without a few rows.
        let is_few = conflicts.len() * 10 <= kept.len()
            || (usual_step(kept.iter().map(|entry| entry.time)) < HOUR / 30.0 && label.is_none());
        let advice = match (label, reading.asking) {
            (Some(column), OptionSyntax::Keys) => format!("they differ in `{}`; to take one kind, {}", table.title(column), reading.asking.line("column", table.cell(a.row, column))),
            (Some(column), OptionSyntax::Flags) => format!("they differ in `{}`; keep the rows of one kind", table.title(column)),
            (None, OptionSyntax::Keys) => "remove one; if the clocks go back then, set `timezone`; if another column has the time, set `time_column`".to_owned(),
            (None, OptionSyntax::Flags) => "if the clocks go back then, give --timezone; if another column has the time, give --time".to_owned(),
        };
        if !(table.is_of_changes() || reading.asking == OptionSyntax::Flags && is_few) {
            return Err(table.error(b.row, lines).help(advice));
        }
        warn(format!("{file}: {lines}; of rows that share a time, the last is used; {advice}"));
    } else if let Some([a, b]) = repeats.first().filter(|_| !table.is_of_changes()) {
        let first = table.line(a.row);
        warn(format!(
            "{file}:{}: this row repeats the time and the value of line {first}; such rows count once",
            table.line(b.row)
        ));
    }
    Ok(kept)
}
