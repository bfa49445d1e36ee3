//! Which columns give a row's time, and in what form.

use super::grid::Table;
use super::moment::{Clock, Moment, is_about_time, stopwatch};
use super::time_zone_names::{Stated, Zone};
use super::unit::{ColumnUnit, Measure};
use super::words::{any_in, is_in};
use crate::error::{Error, Result};
use crate::inputs::dates::DateOrder;
use crate::time::Seconds;

/// Titles that are taken first, best first.
const USUAL: &str = "time timestamp datetime timeutc localtime lastchanged start date";
const ENDS: &str = "end ends ending ended endtime enddate to until till stop bis ende fin slut tot he";
const STARTS: &str = "start* from begin* von van début";
/// Words of a time that is about the row's making.
const MAKING: &str = "creat* updated modified issue* publish* sunrise sunset";

const YEAR: &str = "year yr yyyy yy jahr år année an año anno jaar vuosi";
const MONTH: &str = "month mo mon mm m monat månad måned mois mes mese maand kuukausi kk";
const DAY: &str = "day dy dd d tag dag jour día dia giorno päivä pv";
const DAY_OF_YEAR: &str = "doy dayofyear jday";
const HOUR: &str = "hour hours hr hh h he stunde uur timme heure hora ora hhmm hrmn hhmmss time zeit uhrzeit";
const MINUTE: &str = "minute minutes min mi mn mm minuut minuto";
const SECOND: &str = "second seconds sec ss";
/// Words that may stand beside those, beyond the names of zones.
const BESIDE: &str = "of the utc gmt ut lst local cet cest est ending end beginning start delivery";

/// The columns of the date.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Dates {
    /// One column, which may have the time of day too.
    Whole(usize),
    /// Without a year, they are of a typical one.
    Split {
        year: Option<usize>,
        month: usize,
        day: usize,
    },
    Ordinal {
        year: usize,
        day: usize,
    },
    /// Time since the start, with the seconds in its unit if the file gives it.
    Elapsed {
        column: usize,
        unit: Option<Seconds>,
    },
}

/// The columns that give a row's time.
#[derive(Clone, Debug, PartialEq)]
pub struct TimeColumns {
    pub(super) dates: Dates,
    /// A time of day or an hour, and the minutes and seconds, where they have columns of their own.
    pub(super) clock: Option<usize>,
    pub(super) minute: Option<usize>,
    pub(super) second: Option<usize>,
    /// The end of each row's interval.
    pub(super) end: Option<usize>,
    /// Each row's time zone.
    pub(super) zone: Option<usize>,
    /// Other columns of time, which are no values either.
    others: Vec<usize>,
}

/// What the cells of a column look like.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    Instant,
    Date,
    Clock,
    Number,
    Other,
}

fn number(cell: &str) -> Option<f64> {
    cell.replace(',', ".").parse().ok()
}

/// The search of one table.
struct Search<'a> {
    table: &'a Table,
    shapes: Vec<Shape>,
    named: Option<usize>,
}

impl Table {
    /// A column's title and what stands under it.
    pub(super) fn heading(&self, column: usize) -> String {
        [self.title(column)]
            .into_iter()
            .chain(self.subtitles[column].iter().map(String::as_str))
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// The seconds in the unit of a column of elapsed time.
    fn time_unit(&self, column: usize) -> Option<Seconds> {
        let title = &self.titles[column];
        let others =
            self.subtitles[column].iter().chain(&title.words).filter_map(|text| ColumnUnit::parse(text));
        title
            .unit
            .clone()
            .into_iter()
            .chain(others)
            .find(|unit| unit.measure == Measure::Duration)
            .map(|unit| unit.scale)
    }

    fn shape(&self, column: usize, is_named: bool) -> Shape {
        let sample = self.sample(column);
        let numbers: Option<Vec<f64>> = sample.clone().map(number).collect();
        if let Some(numbers) = numbers.as_ref().filter(|numbers| !numbers.is_empty()) {
            let is_titled = is_named
                || column == 0
                || is_about_time(self.title(column))
                || is_in(&self.titles[column].plain, "t ts dt epoch unix*");
            let is_packed = sample.clone().all(|cell| {
                cell.len() >= 8
                    && (cell.starts_with("19") || cell.starts_with("20"))
                    && !cell.contains(['.', ','])
            });
            // A spreadsheet's days, unlike elapsed seconds, move on slowly.
            let is_elapsed = numbers[0] < 1e5
                && (self.time_unit(column).is_some_and(|unit| unit < crate::time::DAY)
                    || numbers.array_windows().any(|[a, b]| (b - a).abs() > 31.0));
            let is_constant = numbers.len() > 1 && numbers.array_windows().all(|[a, b]| a == b);
            let is_identifier = is_constant && !is_about_time(self.title(column)) && !is_named;
            if !(is_titled || is_packed)
                || is_elapsed
                || is_identifier
                || !sample.clone().all(|cell| Moment::parse(cell).is_some())
            {
                return Shape::Number;
            }
        }
        let mut moments = sample
            .clone()
            .filter(|cell| numbers.is_some() || number(cell).is_none() || cell.len() >= 8)
            .filter_map(Moment::parse)
            .peekable();
        if moments.peek().is_some() {
            if moments.any(|moment| moment.start.second_of_day > 0.0) { Shape::Instant } else { Shape::Date }
        } else if sample.clone().any(|cell| Clock::parse(cell).is_some()) {
            Shape::Clock
        } else {
            Shape::Other
        }
    }

    fn is_end(&self, column: usize) -> bool {
        let words = &self.titles[column].words;
        any_in(words, ENDS) && !any_in(words, STARTS)
    }
}

impl Search<'_> {
    fn with_shape(&self, shape: Shape) -> impl Iterator<Item = usize> {
        (0..self.shapes.len()).filter(move |&column| self.shapes[column] == shape)
    }

    /// The best column of this shape.
    fn best(&self, shape: Shape) -> Option<usize> {
        self.with_shape(shape).min_by_key(|&column| {
            let title = &self.table.titles[column];
            let is_exact =
                Stated::find(&title.text).is_some_and(|stated| matches!(stated.zone, Zone::Exact(_)));
            let usual = USUAL.split(' ').position(|name| name == title.plain).unwrap_or(usize::MAX);
            let is_number = self.table.sample(column).all(|cell| number(cell).is_some());
            (
                self.named != Some(column),
                any_in(&title.words, MAKING),
                self.table.is_end(column),
                usual,
                is_number,
                !is_exact,
            )
        })
    }

    /// The first column of numbers from `from` on whose title is one of `names`.
    fn part(&self, names: &str, from: usize) -> Option<usize> {
        self.with_shape(Shape::Number).find(|&column| {
            let title = &self.table.titles[column];
            let words: String =
                title.words.iter().filter(|word| !is_in(word, BESIDE)).map(String::as_str).collect();
            column >= from
                && (is_in(&words, names)
                    || is_in(&title.plain, names)
                    || title.words.first().is_some_and(|word| is_in(word, names) && title.unknown.is_some()))
        })
    }

    fn split(&self) -> Option<Dates> {
        let year = self.part(YEAR, 0);
        match (self.part(MONTH, 0), self.part(DAY, 0)) {
            (Some(month), Some(day)) => Some(Dates::Split { year, month, day }),
            _ => Some(Dates::Ordinal { year: year?, day: self.part(DAY_OF_YEAR, 0)? }),
        }
    }

    /// The time of day that goes with a date in this column.
    fn clock(&self, date: usize) -> Option<usize> {
        let dates: Vec<&str> = self.table.sample(date).collect();
        let repeats = dates.array_windows().any(|[a, b]| a == b);
        let clocks = self.with_shape(Shape::Clock).filter(|&column| {
            repeats || self.named == Some(column) || is_about_time(self.table.title(column))
        });
        let is_end = self.table.is_end(date);
        let nearest = clocks.min_by_key(|&column| {
            (
                self.named != Some(column),
                self.table.is_end(column) != is_end,
                column < date,
                column.abs_diff(date),
            )
        });
        let named = self
            .named
            .filter(|&column| self.shapes[column] == Shape::Number && repeats && self.split().is_none());
        named.or(nearest).or_else(|| {
            self.part(HOUR, 0).filter(|&column| repeats || self.table.titles[column].plain != "hours")
        })
    }

    fn elapsed(&self) -> Option<Dates> {
        let table = self.table;
        let is_titled = |column: usize| {
            let words = &table.titles[column].words;
            let is_time = |word: &String| {
                is_in(word, "time t elapsed timestamp zeit since start sim* second* minute* hour* days in")
            };
            !words.is_empty() && words.iter().all(is_time)
        };
        let runs_on = |column: usize| {
            let counts = table.counts(column).or_else(|| table.cells(column).map(stopwatch).collect());
            counts.is_some_and(|counts| counts.is_sorted() && counts.first() < counts.last())
        };
        let columns = (0..self.shapes.len())
            .filter(|&column| self.named.map_or_else(|| is_titled(column), |named| named == column));
        let column = columns
            .take(8)
            .filter(|&column| runs_on(column))
            .min_by_key(|&column| table.time_unit(column).is_none())?;
        Some(Dates::Elapsed { column, unit: table.time_unit(column) })
    }

    fn dates(&self) -> Option<Dates> {
        let date = self.best(Shape::Date);
        let instant = self.best(Shape::Instant);
        let in_parts = || {
            let timed_date = date.filter(|&date| self.clock(date).is_some()).map(Dates::Whole);
            timed_date.or_else(|| self.split())
        };
        let Some(named) = self.named else {
            let is_aside =
                |column: usize| self.table.is_end(column) || any_in(&self.table.titles[column].words, MAKING);
            let first = instant.filter(|&column| !is_aside(column)).map(Dates::Whole);
            // Dates that are all at midnight may be the start of intervals of a day.
            return first.or_else(in_parts).or(instant.or(date).map(Dates::Whole)).or_else(|| self.elapsed());
        };
        match self.shapes[named] {
            Shape::Instant | Shape::Date => Some(Dates::Whole(named)),
            Shape::Clock => in_parts().or_else(|| self.elapsed()),
            Shape::Number => {
                let is_part =
                    [YEAR, MONTH, DAY, HOUR, MINUTE].iter().any(|names| self.part(names, 0) == Some(named));
                in_parts().filter(|_| is_part).or_else(|| self.elapsed()).or_else(in_parts)
            }
            Shape::Other => self.elapsed(),
        }
    }
}

impl TimeColumns {
    /// Finds them, starting from the one that the user has named.
    pub fn find(table: &Table, name: Option<&str>) -> Result<Self> {
        let named = name.map(|name| {
            let error = || {
                Error::input(format!("there is no column `{name}` among {}", table.listed())).at(table.name())
            };
            table.column(name)?.ok_or_else(|| error().suggest(name, table.titles()))
        });
        let named = named.transpose()?;
        let shapes =
            (0..table.titles.len()).map(|column| table.shape(column, named == Some(column))).collect();
        let search = Search { table, shapes, named };
        // Failing all else, the likeliest column gets the blame for its cells.
        let likeliest = || {
            named.or_else(|| table.titles.iter().position(|title| is_about_time(&title.text))).unwrap_or(0)
        };
        let dates = search.dates().unwrap_or_else(|| Dates::Whole(likeliest()));
        let clock = match dates {
            Dates::Whole(column) if search.shapes[column] == Shape::Date => search.clock(column),
            Dates::Split { day, .. } | Dates::Ordinal { day, .. } => search.clock(day),
            Dates::Whole(_) | Dates::Elapsed { .. } => None,
        };
        let hour = clock.filter(|&column| search.shapes[column] == Shape::Number);
        let minute = hour.and_then(|hour| search.part(MINUTE, hour + 1));
        let mut found = Self {
            dates,
            clock,
            minute,
            second: minute.and_then(|minute| search.part(SECOND, minute + 1)),
            end: None,
            zone: table
                .titles
                .iter()
                .position(|title| is_in(&title.plain, "timezone tz zeitzone aikavyöhyke utcoffset")),
            others: [Shape::Instant, Shape::Date]
                .into_iter()
                .flat_map(|shape| search.with_shape(shape))
                .collect(),
        };
        found.others.sort_unstable();
        if !found.marks_ends(table) {
            let start = found.clock.unwrap_or(found.columns()[0]);
            let zone = |column| Stated::find(table.title(column));
            let is_time =
                |column: usize| matches!(search.shapes[column], Shape::Instant | Shape::Date | Shape::Clock);
            found.end = search
                .with_shape(search.shapes[start])
                .find(|&column| is_time(column) && table.is_end(column) && zone(column) == zone(start));
        }
        Ok(found)
    }

    /// The columns that the start of a row is read from.
    pub(super) fn columns(&self) -> Vec<usize> {
        let dates = match self.dates {
            Dates::Whole(column) | Dates::Elapsed { column, .. } => [Some(column), None, None],
            Dates::Split { year, month, day } => [year, Some(month), Some(day)],
            Dates::Ordinal { year, day } => [Some(year), Some(day), None],
        };
        dates.into_iter().chain([self.clock, self.minute, self.second]).flatten().collect()
    }

    /// Whether this column is one of time.
    pub(super) fn uses(&self, column: usize) -> bool {
        self.columns().contains(&column)
            || [self.end, self.zone].contains(&Some(column))
            || self.others.binary_search(&column).is_ok()
    }

    /// Whether the titles say that a row's time is the end of its interval.
    pub(super) fn marks_ends(&self, table: &Table) -> bool {
        self.columns().into_iter().any(|column| table.is_end(column))
    }

    /// The order of day and month in a title such as `Date (MM/DD/YYYY)`.
    pub(super) fn date_order(&self, table: &Table) -> Option<DateOrder> {
        let pattern = self.date_pattern(table);
        if pattern.contains("mmddyy") {
            Some(DateOrder::MonthFirst)
        } else {
            (pattern.contains("ddmmyy") || pattern.contains("ttmmjj")).then_some(DateOrder::DayFirst)
        }
    }

    /// The letters of the date's heading.
    pub(super) fn date_pattern(&self, table: &Table) -> String {
        table
            .heading(self.columns()[0])
            .to_ascii_lowercase()
            .chars()
            .filter(char::is_ascii_alphabetic)
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::inputs::text::Text;

    #[test]
    fn the_time_is_found_in_each_of_its_forms() {
        for (content, columns, end) in [
            (",t,x\n0,2026-01-05 00:00,1\n1,2026-01-05 01:00,2", vec![1], None),
            (
                "HourDK,HourUTC,x\n2026-01-05 01:00,2026-01-05 00:00,1\n2026-01-05 02:00,2026-01-05 01:00,1",
                vec![1],
                None,
            ),
            ("x,End,Start\n1,2026-01-05 02:00,2026-01-05 01:00", vec![2], Some(1)),
            ("Date,Hour,x\n2026-01-05,00:00,1\n2026-01-05,12:00,1", vec![0, 1], None),
            ("DATE,START TIME,END TIME,x\n2026-01-05,00:00,00:59,1", vec![0, 1], Some(2)),
            ("STN,YYYYMMDD,HH,x\n26000,20260105,1,5\n26000,20260105,2,5", vec![1, 2], None),
            ("Year,Month,Day,Hour,Minute,x\n2026,1,5,0,30,1", vec![0, 1, 2, 3, 4], None),
            ("x,Time\n1,36000\n1,39600", vec![1], None),
        ] {
            let table = Table::parse(&Text::decode("t.csv", content.as_bytes()).unwrap()).unwrap();
            let found = TimeColumns::find(&table, None).unwrap();
            assert_eq!((found.columns(), found.end), (columns, end), "{content}");
        }
    }
}
