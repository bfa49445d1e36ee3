//! A column in our unit, in the order of time.

use super::columns::StatedUnit;
use super::grid::Table;
use super::options::{ColumnOptions, OptionSyntax, TableOptions};
use super::plausible::{Likelier, Size, likelier};
use super::quantity::Quantity;
use super::repeats::{Entry, one_for_each_time};
use super::tally::{AmountTrend, lengths};
use super::time_columns::TimeColumns;
use super::timeline::{TimeMeaning, Timeline};
use super::title::Title;
use super::unit::{ColumnUnit, Measure, Tally};
use super::unit_choice::Column;
use super::words::any_in;
use crate::error::Result;
use crate::inputs::numbers::show;
use crate::time::{Seconds, show_duration};

/// Numbers that loggers write in place of a value.
const MISSING_CODES: [f64; 14] = [
    99.9, 99.0, 999.0, 999.9, 9999.0, 9999.9, 99999.0, -99.0, -99.9, -999.0, -999.9, -9900.0, -9999.0,
    -9999.9,
];
const TOTAL_WORDS: &str =
    "total* cumul* accum* counter register reading index lifetime today sum zähler* *stand";

/// One row of a column.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    /// Unix time. For a value that holds, it is the start of its interval.
    pub time: f64,
    /// The length of that interval.
    pub length: Seconds,
    /// In our unit. It may be impossible.
    pub value: Option<f64>,
    /// As written.
    pub raw: f64,
    pub line: u64,
}

impl Cell {
    /// Whether its number is one that stands for no value, if it cannot be one.
    pub fn is_missing_code(&self) -> bool {
        MISSING_CODES.contains(&self.raw)
    }
}

/// A column that has been read.
#[derive(Clone, Debug)]
pub struct Values {
    /// What to call it in messages.
    pub title: String,
    /// Oldest first, one for each time.
    pub cells: Vec<Cell>,
    /// The unit that the file or the user gives.
    pub unit: Option<ColumnUnit>,
    /// The unit, who says so, and what was made of it, for the account.
    pub account: String,
    /// What to do if the unit is wrong, where the numbers suggest another.
    pub advice: Option<String>,
    /// The numbers only ever rise, though they are not in a unit of an amount.
    pub is_like_a_meter: bool,
    /// The values are the rates of a running total.
    pub is_total: bool,
}

impl Column<'_> {
    /// Whether amounts are totals.
    fn tally(&mut self, unit: &ColumnUnit, course: &AmountTrend, marks: TimeMeaning) -> Tally {
        if let Some(tally) = unit.tally {
            return tally;
        } else if unit.measure == Measure::Irradiation {
            return Tally::Interval;
        }
        let hint = if any_in(&Title::parse(&self.title).words, TOTAL_WORDS) || self.table.is_of_changes() {
            Some(Tally::Total)
        } else {
            (marks != TimeMeaning::Instants || self.wanted.unit.is_some()).then_some(Tally::Interval)
        };
        let verdict = course.verdict(hint);
        if !verdict.is_sure {
            let (taken, other, suffix) = match verdict.tally {
                Tally::Total => {
                    ("a running total", "each row has the amount of its own interval", "interval")
                }
                Tally::Interval => ("the amount of each interval", "it is a running total", "total"),
            };
            self.warn(format!(
                "is read as {taken}; if {other}, {}",
                self.unit_line(&format!("{}_{suffix}", unit.name))
            ));
        }
        verdict.tally
    }

    /// Turns totals into what was added from each to the next.
    fn differences(&mut self, cells: Vec<Cell>, course: &AmountTrend) -> Result<Vec<Cell>> {
        let read: Vec<Cell> = cells.into_iter().filter(|cell| cell.value.is_some()).collect();
        if read.len() < 2 {
            return Err(self.error("is a running total, and needs two readings".to_owned()));
        }
        if let Some([_, fallen]) = read.array_windows().find(|[a, b]| b.value < a.value) {
            let count = course.resets + course.dips;
            self.warn(format!("is a running total that falls {count} time(s), first on line {}; after a reset it counts from zero", fallen.line));
        }
        let totals: Vec<f64> = read.iter().filter_map(|cell| cell.value).collect();
        let pairs = read.array_windows().zip(course.increases(&totals));
        Ok(pairs.map(|([a, b], value)| Cell { time: a.time, length: b.time - a.time, value, ..*b }).collect())
    }

    /// The watts of a heater that runs all the time, for values that are a share of that.
    fn full_power(&self, unit: &ColumnUnit) -> Result<f64> {
        let what = if unit.measure == Measure::Duration { "running time" } else { "state" };
        let error = self.error(format!("has the heater's {what}, and not its power"));
        match (self.asking, self.wanted.heater_w, self.wanted.scale) {
            (OptionSyntax::Flags, Some(watts), _) => Ok(watts),
            (OptionSyntax::Keys, _, Some(_)) => Ok(1.0),
            (OptionSyntax::Flags, ..) if unit.name.is_empty() => {
                Err(error.help("give the power with --heater-w, or --power-unit kW if these are kilowatts"))
            }
            (OptionSyntax::Flags, ..) => Err(error.help("give the power with --heater-w")),
            (OptionSyntax::Keys, ..) => Err(error.help("give its watts beside `file`, such as scale = 2000")),
        }
    }

    /// Checks that a heater runs for no more than all the time.
    fn check_shares(&self, cells: &[Cell], unit: &ColumnUnit, full: f64) -> Result<()> {
        let over: Vec<&Cell> = cells.iter().filter(|cell| cell.value > Some(1.1 * full)).collect();
        match over.first() {
            Some(cell) if over.len() * 20 > cells.len() => Err(self
                .error(format!(
                    "has {} {} on line {}, which is more than all of its {}",
                    cell.raw,
                    unit.name,
                    cell.line,
                    show_duration(cell.length)
                ))
                .help(format!(
                    "check its unit; if it is a running total, {}",
                    self.unit_line(&format!("{}_total", unit.name))
                ))),
            _ => Ok(()),
        }
    }

    /// What to do about numbers that are likelier in another unit.
    fn advice(&self, unit: &ColumnUnit, is_stated: bool, cells: &[Cell]) -> Option<(String, String)> {
        let size =
            Size::of(cells.iter().filter(|cell| !cell.is_missing_code()).filter_map(|cell| cell.value))?;
        let advice = match likelier(self.quantity, unit, is_stated, size)? {
            Likelier::Unit(name) if is_stated && self.asking == OptionSyntax::Flags => {
                format!("if that is in {name}, correct its unit")
            }
            Likelier::Unit(name) => format!("if that is in {name}, {}", self.unit_line(name)),
            Likelier::Tenths if self.asking == OptionSyntax::Keys => {
                "if those are tenths of a degree, add scale = 0.1 beside `file`".to_owned()
            }
            Likelier::Tenths => "those may be tenths of a degree".to_owned(),
        };
        Some((
            format!(
                "runs from {} to {}, which is unlikely in {}",
                show(size.lowest),
                show(size.highest),
                unit.name
            ),
            advice,
        ))
    }
}

/// The cells of `entries`, each with the interval that it stands for.
fn cells(table: &Table, entries: &[Entry], timeline: &Timeline, factor: f64) -> Vec<Cell> {
    let mut times: Vec<f64> = entries.iter().map(|entry| entry.time).collect();
    let stated: Vec<_> = entries.iter().map(|entry| timeline.lengths[entry.row]).collect();
    let is_backwards = timeline.marks == TimeMeaning::Ends;
    if is_backwards {
        times.reverse();
    }
    let mut lengths = lengths(&times, &stated);
    if is_backwards {
        lengths.reverse();
    }
    let cell = |(entry, length): (&Entry, Seconds)| Cell {
        time: entry.time,
        length,
        value: entry.raw.map(|raw| raw * factor),
        raw: entry.raw.unwrap_or(0.0),
        line: table.line(entry.row),
    };
    entries.iter().zip(lengths).map(cell).collect()
}

impl Table {
    /// Reads `column` as `quantity`.
    pub fn values(
        &self,
        (times, timeline): (&TimeColumns, &Timeline),
        column: usize,
        quantity: &Quantity,
        wanted: &ColumnOptions,
        reading: &TableOptions,
        warnings: &mut Vec<String>,
    ) -> Result<Values> {
        let title = match &self.label {
            Some(label) if self.title(column) == "state" => label.clone(),
            Some(label) => format!("{label}: {}", self.title(column)),
            None => self.title(column).to_owned(),
        };
        let ours = ColumnUnit::new(quantity.symbol, quantity.measure(), 1.0);
        let expected =
            wanted.unit.clone().or_else(|| Some(self.units_said(column, quantity).into_iter().next()?.unit));
        let expected = expected.filter(|unit| unit.measure == quantity.measure()).unwrap_or(ours.clone());
        let numbers = self.numbers(column, quantity, |raw| {
            quantity.possible.contains(&expected.convert(raw * wanted.scale.unwrap_or(1.0)))
        })?;
        let entries = timeline.times.iter().zip(&numbers.values).enumerate();
        let entries = entries.filter_map(|(row, (time, raw))| Some(Entry { row, time: (*time)?, raw: *raw }));
        let entries = one_for_each_time(self, times, entries.collect(), reading, warnings)?;
        let mut this =
            Column { table: self, column, title, quantity, wanted, asking: reading.asking, warnings };
        let size = Size::of(entries.iter().filter_map(|entry| entry.raw))
            .ok_or_else(|| this.error("has no values".to_owned()))?;

        let said = this.unit(&numbers)?;
        if let Some(said) =
            said.as_ref().filter(|said| said.unit.measure == Measure::Money && size.median > 5.0)
        {
            let error =
                this.error(format!("is in {}, but not said to be for a kWh or for a MWh", said.unit.name));
            return Err(error.help(format!("{}, or \"per_kwh\"", this.unit_line("per_mwh"))));
        }
        let said = said.filter(|said| said.unit.measure != Measure::Money);
        let is_state =
            quantity.measures.contains(&Measure::Share) && size.highest > 0.0 && size.highest <= 1.0;
        let (unit, mut account) = match &said {
            Some(StatedUnit { unit, place }) => (unit.clone(), format!("{}, by {place}", unit.name)),
            None if is_state => {
                (ColumnUnit::new("", Measure::Share, 1.0), "a share of full power".to_owned())
            }
            None => (ours, format!("{}, as the file names none", quantity.symbol)),
        };
        let factor = wanted.scale.unwrap_or(unit.factor);
        if unit.factor != 1.0 && factor != unit.factor {
            this.warn(format!(
                "is in {} by the file, but is multiplied by {factor}, as `scale` says",
                unit.name
            ));
        }
        if factor != 1.0 {
            account += &format!("; multiplied by {factor}");
        }
        let mut cells = cells(self, &entries, timeline, factor);
        if unit.is_amount() || quantity.measure() == Measure::Power {
            for cell in
                cells.iter_mut().filter(|cell| cell.raw <= -9900.0 || (unit.is_amount() && cell.raw < 0.0))
            {
                cell.value = cell.value.filter(|_| !cell.is_missing_code());
            }
        }
        let course = AmountTrend::of(&cells.iter().filter_map(|cell| cell.value).collect::<Vec<_>>());
        let tally = unit.is_amount().then(|| this.tally(&unit, &course, timeline.marks));
        if tally == Some(Tally::Total) {
            cells = this.differences(cells, &course)?;
            account += "; a running total";
        } else if timeline.marks == TimeMeaning::Ends && quantity.holds() {
            for cell in &mut cells {
                cell.time -= cell.length;
            }
        }
        if tally == Some(Tally::Interval) {
            account += "; the amount of each interval";
            if cells[0].length == 0.0 {
                return Err(this.error("is an amount, and one row does not say over what time".to_owned()));
            }
        }
        let doubt = this.advice(&unit, said.is_some(), &cells);
        if let Some((finding, advice)) = &doubt {
            this.warn(format!("{finding}; {advice}"));
        }

        let is_share = matches!(unit.measure, Measure::Duration | Measure::Share);
        let full = if is_share { this.full_power(&unit)? } else { 1.0 };
        if !is_share && wanted.heater_w.is_some() {
            let remedy = if said.is_some() {
                String::new()
            } else {
                format!("; if it is a running time or a percentage, {}, min, h or %", this.unit_line("s"))
            };
            this.warn(format!("is read in {}, so --heater-w is not used{remedy}", unit.name));
        }
        for cell in &mut cells {
            let time = if tally.is_some() { cell.length } else { 1.0 };
            cell.value = cell.value.map(|value| full * unit.convert(value) / time);
        }
        if is_share {
            this.check_shares(&cells, &unit, full * wanted.scale.unwrap_or(1.0))?;
        }
        Ok(Values {
            title: this.title,
            cells,
            unit: said.map(|said| said.unit),
            account,
            advice: doubt.map(|(_, advice)| advice),
            is_total: tally == Some(Tally::Total),
            is_like_a_meter: unit.measure == Measure::Power && course.only_rises(),
        })
    }
}
