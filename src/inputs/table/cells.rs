//! A column's cells as numbers, with the unit that they carry themselves.

use super::grid::Table;
use super::moment::stopwatch;
use super::quantity::Quantity;
use super::unit::{ColumnUnit, Measure};
use super::words::is_in;
use crate::error::Result;
use crate::inputs::numbers::{self, DecimalMark, is_blank, split_number};

/// A heater's state in words, as a share of its power.
pub fn state(cell: &str) -> Option<f64> {
    let word = cell.to_ascii_lowercase();
    if is_in(&word, "on true yes heating preheating") {
        Some(1.0)
    } else {
        is_in(&word, "off false no idle").then_some(0.0)
    }
}

/// A signed field of four digits with a code for its quality, such as `-0040,1`, whose comma is no decimal mark.
fn flagged(cell: &str) -> Option<f64> {
    let (field, code) = cell.split_once(',')?;
    let is_field = field.len() == 5 && field.starts_with(['+', '-']) && code.len() == 1;
    field.parse::<i32>().ok().filter(|_| is_field).map(f64::from)
}

/// The numbers of a column, with `None` for blanks.
pub struct Numbers {
    pub values: Vec<Option<f64>>,
    /// The unit that the cells give, or the column of units beside them.
    pub unit: Option<ColumnUnit>,
    /// The cells were in several units, and were all brought to that one.
    pub was_mixed: bool,
}

impl Table {
    /// The decimal mark of a column. `possible` settles whether `1,234` is about one or about a thousand,
    /// where nothing else does.
    fn mark(&self, column: usize, possible: impl Fn(f64) -> bool) -> Result<DecimalMark> {
        let digits = || {
            self.cells(column).map(|cell| split_number(cell).map(|(digits, _)| digits).unwrap_or_default())
        };
        let own = digits().find_map(|cell| numbers::evident_mark([cell.as_ref()]));
        if own.is_none() && !digits().any(|cell| cell.contains(['.', ','])) {
            return Ok(DecimalMark::Point);
        }
        let evident =
            own.or_else(|| numbers::evident_mark(self.rows.iter().flat_map(|row| row.cells.iter().skip(1))));
        let fits = |mark| digits().filter_map(|cell| numbers::parse(&cell, mark)).all(&possible);
        match (evident, digits().position(|cell| cell.contains(','))) {
            (Some(mark), _) => Ok(mark),
            (None, None) => Ok(DecimalMark::Point),
            (None, Some(_)) if !fits(DecimalMark::Point) => Ok(DecimalMark::Comma),
            (None, Some(row)) => Err(self
                .error(
                    row,
                    format!(
                        "the comma in `{}` could be a decimal mark or separate thousands",
                        self.cell(row, column)
                    ),
                )
                .help("write numbers with a decimal point and no thousands separator")),
        }
    }

    /// A column of bare numbers, or `None` if any cell is something else.
    pub(super) fn counts(&self, column: usize) -> Option<Vec<f64>> {
        let mark = self.mark(column, |_| true).ok()?;
        self.cells(column).map(|cell| numbers::parse(cell, mark)).collect()
    }

    /// A column that holds `quantity`.
    pub(super) fn numbers(
        &self,
        column: usize,
        quantity: &Quantity,
        possible: impl Fn(f64) -> bool,
    ) -> Result<Numbers> {
        let all = |read: fn(&str) -> Option<f64>, name, measure| {
            let is_all = quantity.measures.contains(&measure)
                && self.sample(column).any(|cell| read(cell).is_some())
                && self.cells(column).all(|cell| {
                    read(cell).is_some()
                        || is_blank(cell)
                        || (self.is_of_changes() && split_number(cell).is_none())
                });
            let unit = Some(ColumnUnit::new(name, measure, 1.0));
            is_all.then(|| Numbers { values: self.cells(column).map(read).collect(), unit, was_mixed: true })
        };
        if let Some(numbers) = all(state, "on and off", Measure::Share)
            .or_else(|| all(stopwatch, "hours and minutes", Measure::Duration))
        {
            return Ok(numbers);
        }
        if self.sample(column).any(|cell| cell.get(1..2) == Some("0"))
            && self.cells(column).all(|cell| flagged(cell).is_some() || is_blank(cell))
        {
            return Ok(Numbers {
                values: self.cells(column).map(flagged).collect(),
                unit: None,
                was_mixed: false,
            });
        }
        let mark = self.mark(column, possible)?;
        let unit_column = [column + 1]
            .into_iter()
            .chain(0..self.titles.len())
            .find(|&units| units != column && self.is_of_units(units));
        let mut numbers = Numbers { values: Vec::with_capacity(self.len()), unit: None, was_mixed: false };
        let mut has_bare = false;
        // Most rows repeat the unit of the last.
        let mut last: (&str, Option<ColumnUnit>) = ("", None);
        for (row, cell) in self.cells(column).enumerate() {
            let wrong = || {
                self.error(
                    row,
                    format!("`{cell:.80}` is not a number like the others in `{}`", self.title(column)),
                )
                .help("correct it, or leave the cell empty if the value is missing")
            };
            let Some((value, symbol)) = split_number(cell)
                .and_then(|(digits, symbol)| Some((numbers::parse(&digits, mark)?, symbol)))
            else {
                let off = state(cell).filter(|&share| share == 0.0 && quantity.measure() == Measure::Power);
                if off.is_none() && !is_blank(cell) && !self.is_of_changes() {
                    return Err(wrong());
                }
                numbers.values.push(off);
                continue;
            };
            let written = if symbol.is_empty() {
                unit_column.map_or("", |units| self.cell(row, units))
            } else {
                symbol
            };
            if written != last.0 {
                last = (written, ColumnUnit::parse(written));
            }
            let unit = last.1.as_ref().filter(|unit| quantity.takes(unit));
            let is_sign =
                matches!(symbol, "" | "°") || (symbol == "c" && quantity.measure() == Measure::Price);
            let value = match (unit.filter(|unit| unit.measure != Measure::Money), &numbers.unit) {
                (None, _) if unit.is_none() && !is_sign => return Err(wrong()),
                (None, _) => {
                    has_bare |= value != 0.0;
                    value
                }
                (Some(unit), None) => {
                    numbers.unit = Some(unit.clone());
                    value
                }
                (Some(unit), Some(first)) if unit.agrees_with(first) => value,
                (Some(unit), Some(first)) if unit.measure == first.measure => {
                    numbers.was_mixed = true;
                    (unit.convert(value) - first.offset) / first.scale
                }
                (Some(_), Some(_)) => return Err(wrong()),
            };
            let is_ours = numbers
                .unit
                .as_ref()
                .is_none_or(|unit| unit.is_base_unit() && unit.measure == quantity.measure());
            if has_bare && (numbers.was_mixed || !is_ours && self.units_said(column, quantity).is_empty()) {
                return Err(wrong().help("give every cell its unit, or none"));
            }
            // The title has been seen to give the unit of the bare ones.
            has_bare &= is_ours;
            numbers.values.push(Some(value));
        }
        Ok(numbers)
    }
}
