//! The time of each row, and the interval that it stands for.

use jiff::civil::Date;
use jiff::tz::Offset;

use super::grid::Table;
use super::moment::{Clock, End, Moment, stopwatch};
use super::options::{OptionSyntax, TableOptions};
use super::time_columns::{Dates, TimeColumns};
use super::time_zone_choice::{LocalTimes, standard_offset};
use super::time_zone_names::Stated;
use super::words::listed;
use crate::error::{Error, Result};
use crate::inputs::dates::{DateOrder, LocalTime, Stamp, Unsettled, civil, midnight, wall_times};
use crate::inputs::numbers::is_blank;
use crate::time::{DAY, HOUR, MINUTE, Seconds};

/// The common year on which the rows of a typical one are laid.
const TYPICAL_YEAR: i16 = 2026;

/// What a row's time marks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TimeMeaning {
    /// An instant, or the start of a time that the file does not bound.
    Instants,
    /// The start of an interval whose end the file gives too.
    Starts,
    Ends,
}

/// The times of a table's rows.
#[derive(Clone, Debug)]
pub struct Timeline {
    /// Unix time of each row; `None` for a row that stands for no time.
    pub times: Vec<Option<f64>>,
    /// The length of each row's interval on the clocks, where the file gives it.
    pub(super) lengths: Vec<Option<Seconds>>,
    pub marks: TimeMeaning,
    /// If the rows are a typical year, laid on 2026, the standard time that they are in.
    pub typical: Option<Offset>,
    /// The columns and their form, for the account.
    pub form: String,
    /// The time zone and who says so, for the account.
    pub zone: String,
}

/// The median of the steps between times that are in order.
pub(super) fn usual_step(times: impl Iterator<Item = f64>) -> Seconds {
    let times: Vec<f64> = times.collect();
    let mut steps: Vec<f64> =
        times.array_windows().map(|[a, b]| (b - a).abs()).filter(|&step| step > 0.0).collect();
    steps.sort_by(f64::total_cmp);
    steps.get(steps.len() / 2).copied().unwrap_or(0.0)
}

/// Reads the cells of a row's time.
struct RowReader<'a> {
    table: &'a Table,
    columns: &'a TimeColumns,
    /// The seconds in a unit of a clock that is written as one number: an hour, or a minute or second if it is packed.
    clock_unit: Seconds,
    /// The title says that dates such as 26/01/05 start with their year, or that 01.05.2026 starts with its month.
    is_year_first: bool,
    is_month_first: bool,
}

impl RowReader<'_> {
    fn number(&self, row: usize, column: usize) -> Option<f64> {
        self.table
            .cell(row, column)
            .replace(',', ".")
            .parse()
            .ok()
            .filter(|number| (0.0..1e6).contains(number))
    }

    fn date(&self, row: usize) -> Option<Moment> {
        let whole = |column| {
            self.number(row, column).filter(|number| number.fract() == 0.0).map(|number| number as i32)
        };
        let text = match self.columns.dates {
            Dates::Whole(column) | Dates::Elapsed { column, .. } => {
                let cell = self.table.cell(row, column);
                let digits = cell.bytes().take_while(u8::is_ascii_digit).count();
                match digits {
                    2 | 6 if self.is_year_first => format!("20{cell}"),
                    1 | 2 if self.is_month_first => cell.replacen('.', "/", 2),
                    _ => return Moment::parse(cell),
                }
            }
            Dates::Split { year, month, day } => {
                let year = year.map_or(Some(2028), whole)?;
                let century = if year < 70 {
                    2000
                } else if year < 100 {
                    1900
                } else {
                    0
                };
                format!("{}-{}-{}", year + century, whole(month)?, whole(day)?)
            }
            Dates::Ordinal { year, day } => {
                let first = Date::new(whole(year)?.try_into().ok()?, 1, 1).ok()?;
                first.with().day_of_year(whole(day)?.try_into().ok()?).build().ok()?.to_string()
            }
        };
        Moment::parse(&text)
    }

    fn clock(&self, row: usize, column: usize) -> Option<Clock> {
        Clock::parse(self.table.cell(row, column)).or_else(|| {
            let count = self.number(row, column)?;
            let part = |column: Option<usize>| {
                column.map_or(Some(0.0), |column| self.number(row, column)).filter(|&part| part < 60.0)
            };
            let second = if self.clock_unit == HOUR {
                (count * HOUR).round() + part(self.columns.minute)? * MINUTE + part(self.columns.second)?
            } else {
                let packed = if self.clock_unit == MINUTE { count * 100.0 } else { count };
                let minutes = Some((packed / 100.0).floor() % 100.0)
                    .filter(|&minutes| minutes < 60.0 && count.fract() == 0.0)?;
                (packed / 1e4).floor() * HOUR + minutes * MINUTE + packed % 100.0
            };
            // The day on which the clocks go back has a 25th hour.
            (second <= DAY + HOUR).then_some(Clock { second, offset: None, end: None })
        })
    }

    fn moment(&self, row: usize) -> Option<Moment> {
        let mut moment = self.date(row)?;
        if let Some(column) = self.columns.clock {
            let clock = self.clock(row, column)?;
            moment.start.second_of_day = clock.second;
            moment.start.offset = clock.offset.or(moment.start.offset);
            moment.end = clock.end.map(End::Clock);
        }
        if let Some(cell) = self.columns.end.map(|column| self.table.cell(row, column)) {
            moment.end = Moment::parse(cell)
                .map(|end| End::At(end.start))
                .or_else(|| Some(End::Clock(Clock::parse(cell)?.second)));
        }
        Some(moment)
    }

    fn text(&self, row: usize) -> String {
        let cells: Vec<&str> =
            self.columns.columns().into_iter().map(|column| self.table.cell(row, column)).collect();
        format!("{:.80}", cells.join(" "))
    }
}

/// Whether the rows run through one year's calendar while their years jump about.
fn is_typical(walls: &[LocalTime]) -> bool {
    let dates: Vec<Date> = walls.iter().map(|wall| civil(wall.midnight).date()).collect();
    let is_in_order = |[a, b]: &[Date; 2]| if a.year() == b.year() { a <= b } else { a.month() < b.month() };
    dates.array_windows().all(is_in_order) && dates.array_windows().any(|[a, b]| a.year() != b.year())
}

/// Moves a time to the typical year. 29 February has no place there.
fn to_typical_year(wall: &mut LocalTime) -> bool {
    let date = civil(wall.midnight).date();
    let moved = Date::new(TYPICAL_YEAR, date.month(), date.day());
    let start = midnight(moved.clone().unwrap_or(Date::constant(TYPICAL_YEAR, 3, 1)));
    wall.time += start - wall.midnight;
    wall.midnight = start;
    moved.is_ok()
}

/// Whether the days run from one step after midnight to 24:00, as those do whose rows are named by their ends.
fn runs_to_24(walls: &[LocalTime], step: Seconds) -> bool {
    let clock = |wall: &LocalTime| wall.time - wall.midnight;
    let first = walls.iter().min_by(|a, b| a.time.total_cmp(&b.time));
    first.is_some_and(|first| clock(first) == step)
        && walls.iter().any(|wall| clock(wall) >= DAY)
        && walls.iter().all(|wall| clock(wall) > 0.0)
}

fn length(moment: &Moment, start: &LocalTime, order: DateOrder) -> Option<Seconds> {
    Some(match moment.end? {
        End::Clock(second) => (second - moment.start.second_of_day).rem_euclid(DAY),
        End::At(end) => {
            let shift = start.offset.zip(end.offset).map_or(0, |(start, end)| end - start);
            end.wall(order)?.time - start.time - f64::from(shift)
        }
    })
}

impl Timeline {
    /// Reads the times in `columns`, for the values in the columns `values`.
    pub fn read(
        table: &Table,
        columns: &TimeColumns,
        values: &[usize],
        reading: &TableOptions,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let titles =
            listed(columns.columns().into_iter().chain(columns.end).map(|column| table.title(column)));
        if let Dates::Elapsed { column, unit } = columns.dates {
            return Self::elapsed(table, column, unit, reading, warnings);
        }
        let pattern = columns.date_pattern(table);
        let stated_order = columns.date_order(table);
        let highest = columns
            .clock
            .and_then(|column| table.counts(column))
            .map_or(0.0, |counts| counts.into_iter().fold(0.0, f64::max));
        let reader = RowReader {
            table,
            columns,
            clock_unit: if highest > 2400.0 {
                1.0
            } else if highest >= 100.0 {
                MINUTE
            } else {
                HOUR
            },
            is_year_first: pattern.contains("yymmdd") && !pattern.contains("yyyy"),
            is_month_first: stated_order == Some(DateOrder::MonthFirst),
        };
        let moments = (0..table.len()).map(|row| {
            reader.moment(row).ok_or_else(|| {
                table.error(row, format!("`{}` is not a date and time", reader.text(row))).help(format!(
                    "each row needs one in {titles}, such as 2026-01-05T06:30. If it is in another of {}, {}",
                    table.listed(),
                    reading.time_line("TITLE")
                ))
            })
        });
        let moments = moments.collect::<Result<Vec<_>>>()?;
        if reading.date_order.zip(stated_order).is_some_and(|(given, stated)| given != stated) {
            warnings.push(format!(
                "{}: {titles} gives another order of day and month than `date_order`, which is used",
                table.name()
            ));
        }
        let stamps: Vec<Stamp> = moments.iter().map(|moment| moment.start).collect();
        let (mut walls, order) = wall_times(&stamps, reading.date_order.or(stated_order)).map_err(|fault| match fault {
            Unsettled::NoSuchDate(row) => table.error(row, format!("`{}` is not in the calendar", reader.text(row))),
            Unsettled::DayOrMonth(row) => table
                .error(row, format!("`{}` is ambiguous: the day or the month could come first", reader.text(row)))
                .help("set `date_order` (or --date-order) to \"day-first\" or \"month-first\", or write dates like 2026-04-03"),
        })?;
        let lengths: Vec<_> =
            moments.iter().zip(&walls).map(|(moment, wall)| length(moment, wall, order)).collect();
        if let Some(column) = columns.zone.filter(|_| reading.given_zone.is_none()) {
            mark_offsets(table, column, &mut walls);
        }
        let is_typical = matches!(columns.dates, Dates::Split { year: None, .. }) || is_typical(&walls);
        let exists: Vec<bool> = walls.iter_mut().map(|wall| !is_typical || to_typical_year(wall)).collect();
        if let Some(row) = exists.iter().position(|exists| !exists) {
            warnings.push(format!(
                "{}:{}: a typical year has no 29 February, so the 28th stands in for it",
                table.name(),
                table.line(row)
            ));
        }
        let step = usual_step(walls.iter().map(|wall| wall.time));
        let marks = if lengths.iter().any(Option::is_some) {
            TimeMeaning::Starts
        } else if columns.marks_ends(table) || runs_to_24(&walls, step) {
            TimeMeaning::Ends
        } else {
            TimeMeaning::Instants
        };
        if let Some(row) =
            stamps.iter().position(|stamp| stamp.second_of_day > DAY).filter(|_| marks != TimeMeaning::Ends)
        {
            return Err(table.error(row, format!("`{}` is not a date and time", reader.text(row))));
        }
        let filled: Vec<bool> = (0..table.len())
            .map(|row| values.iter().any(|&column| !is_blank(table.cell(row, column))))
            .collect();
        let ending = Some(step).filter(|_| marks == TimeMeaning::Ends);
        let zoned = LocalTimes { walls: &walls, filled: &filled, ending, is_typical }
            .zoned(table, columns, reading, warnings);
        let mut zone = zoned.account;
        if let Some(row) = zoned.settled.skipped_hour {
            let time = reader.text(row);
            warnings.push(format!(
                "{}:{}: the clocks skip {time}, so the whole file is read as standard time",
                table.name(),
                table.line(row)
            ));
            zone += "; without daylight saving";
        }
        let form = match marks {
            TimeMeaning::Instants => "",
            TimeMeaning::Starts => ", as intervals",
            TimeMeaning::Ends => ", as the ends of intervals",
        };
        Ok(Self {
            times: zoned
                .settled
                .times
                .into_iter()
                .zip(exists)
                .map(|(time, exists)| time.filter(|_| exists))
                .collect(),
            lengths,
            marks,
            typical: is_typical.then(|| standard_offset(&zoned.zone, walls[0].time)),
            form: format!(
                "{titles}{form}{}",
                if is_typical { ", of a typical year that repeats" } else { "" }
            ),
            zone,
        })
    }

    fn elapsed(
        table: &Table,
        column: usize,
        unit: Option<Seconds>,
        reading: &TableOptions,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let title = table.title(column);
        let (counts, unit) = match table.counts(column) {
            Some(counts) => (counts, unit),
            None => (table.cells(column).filter_map(stopwatch).collect(), Some(1.0)),
        };
        let step = usual_step(counts.iter().copied());
        let span = counts[counts.len() - 1] - counts[0];
        let advice =
            format!("write the unit in its title, such as `{title} (s)`, `{title} (min)` or `{title} (h)`");
        // Rows five hours apart are unlikely, so steps of 300 and more are not minutes.
        if unit.is_none() && step < 10.0 && span < 6.0 * HOUR {
            return Err(Error::input(format!("`{title}` counts elapsed time, but not in which unit"))
                .at(table.name())
                .help(advice));
        } else if unit.is_none() && !(300.0..=DAY / 2.0).contains(&step) {
            warnings.push(format!(
                "{}: `{title}` is read as elapsed seconds; if it is not, {advice}",
                table.name()
            ));
        }
        let unit = unit.unwrap_or(1.0);
        if let Some(row) = counts.iter().position(|count| (count * unit).abs() >= 4e9) {
            return Err(table.error(
                row,
                format!(
                    "`{:.80}` is not a date and time, and too long for elapsed time",
                    table.cell(row, column)
                ),
            ));
        }
        let origin = if reading.asking == OptionSyntax::Keys { " from the run's start" } else { "" };
        Ok(Self {
            times: counts.iter().map(|count| Some(reading.origin + count * unit)).collect(),
            lengths: vec![None; counts.len()],
            marks: TimeMeaning::Instants,
            typical: None,
            form: format!("`{title}`, elapsed{origin} in units of {}", crate::time::show_duration(unit)),
            zone: "none is needed".to_owned(),
        })
    }
}

/// Gives each time the offset that its row names in `column`, as in `EST` or `+02:00`.
fn mark_offsets(table: &Table, column: usize, walls: &mut [LocalTime]) {
    let offset_of = |cell: &str| match cell.parse() {
        Ok(hours) => super::time_zone_names::offset_of(hours),
        Err(_) => Stated::find(cell)?.offset(),
    };
    let first = table.cell(0, column);
    // One abbreviation all the way down is a statement about the whole file, which may mean its clocks.
    if table.cells(column).all(|cell| cell == first) && Stated::find(first).is_some() {
        return;
    }
    let mut last = (first, offset_of(first));
    for (wall, cell) in walls.iter_mut().zip(table.cells(column)) {
        if cell != last.0 {
            last = (cell, offset_of(cell));
        }
        wall.offset = wall.offset.or(last.1.map(Offset::seconds));
    }
}
