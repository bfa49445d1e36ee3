//! Outdoor temperature and sunlight over time, linear between rows.

use std::ops::RangeInclusive;

use jiff::tz::{Offset, TimeZone};

use super::dates::{midnight, year_start};
use super::epw::{self, Epw};
use super::read_series::{Columns, has};
use super::series::Series;
use super::sun::{Site, Sunlight};
use super::table::{Cell, ColumnOptions, DIFFUSE, DIRECT, GLOBAL, TEMPERATURE, Table, TableOptions};
use super::table_summary::TableSummary;
use super::text::Text;
use crate::error::{Error, Result};
use crate::time::{DAY, NEVER, timestamp};

/// A common year and a leap year, on which a typical year's rows are laid.
const MODEL_YEARS: [i16; 2] = [2026, 2028];

/// The weather at one instant.
#[derive(Clone, Copy, Debug)]
pub struct Conditions {
    /// Unix time.
    pub time: f64,
    /// Outdoor air, °C.
    pub temperature_c: f64,
    /// Dark unless the building has windows.
    pub sunlight: Sunlight,
}

/// Weather that covers a run.
#[derive(Clone, Debug)]
pub struct Weather {
    rows: Vec<Conditions>,
    /// If the rows are a typical year that repeats, the standard time in which its years turn.
    repeats: Option<Offset>,
}

/// A place in the weather's rows.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bookmark {
    next: usize,
    /// From the times of a repeating year's rows to those of this year, which ends at `year_end`.
    shift: f64,
    year_end: f64,
}

impl Weather {
    /// Always the same, and dark.
    pub fn constant(temperature_c: f64) -> Self {
        Self {
            rows: vec![Conditions { time: 0.0, temperature_c, sunlight: Sunlight::default() }],
            repeats: None,
        }
    }

    /// Whether it never changes.
    pub fn is_constant(&self) -> bool {
        self.rows.len() == 1
    }

    /// The rows on either side of a Unix time: the one at or before it, and the one after.
    pub fn around(&self, unix: f64) -> [Conditions; 2] {
        self.rows_at(&self.find(unix), unix)
    }

    /// The same without a search, if the time is at most one row further on than the `bookmark`, which it moves.
    pub fn around_next(&self, bookmark: &mut Bookmark, unix: f64) -> [Conditions; 2] {
        let is_past = |next: usize| self.rows.get(next).is_some_and(|row| row.time + bookmark.shift <= unix);
        let next = bookmark.next + usize::from(is_past(bookmark.next));
        let is_found = unix < bookmark.year_end && !is_past(next) && next > 0 && is_past(next - 1);
        *bookmark = if is_found { Bookmark { next, ..*bookmark } } else { self.find(unix) };
        self.rows_at(bookmark, unix)
    }

    fn find(&self, unix: f64) -> Bookmark {
        let (shift, year_end) = self.repeats.map_or((0.0, NEVER), |offset| {
            let date = offset.to_datetime(timestamp(unix)).date();
            let start = year_start(date.year(), offset);
            let model = year_start(MODEL_YEARS[usize::from(date.in_leap_year())], offset);
            (start - model, start + f64::from(date.days_in_year()) * DAY)
        });
        Bookmark { next: self.rows.partition_point(|row| row.time + shift <= unix), shift, year_end }
    }

    #[inline]
    fn rows_at(&self, &Bookmark { next, shift, year_end }: &Bookmark, unix: f64) -> [Conditions; 2] {
        let moved = |index: usize| Conditions { time: self.rows[index].time + shift, ..self.rows[index] };
        let before = moved(next.saturating_sub(1));
        let after = moved(next.min(self.rows.len() - 1));
        if before.time < after.time {
            [before, after]
        } else {
            let end = if next == 0 { after.time } else { year_end };
            [Conditions { time: unix, ..before }, Conditions { time: end, ..after }]
        }
    }

    /// The temperature at a Unix time, °C. It is level beyond the first and the last row.
    pub fn temperature_c(&self, unix: f64) -> f64 {
        let [before, after] = self.around(unix);
        let share = (unix - before.time) / (after.time - before.time);
        before.temperature_c + share * (after.temperature_c - before.temperature_c)
    }

    /// Whether its rows go on past a Unix time.
    pub fn outlasts(&self, unix: f64) -> bool {
        self.around(unix)[1].time.is_finite()
    }

    /// The lowest temperature in `run`, in Unix time, or in its first year.
    pub fn coldest_c(&self, run: &RangeInclusive<f64>) -> f64 {
        let mut time = *run.start();
        let mut coldest = f64::INFINITY;
        while time <= run.end().min(run.start() + 366.0 * DAY) {
            let [before, after] = self.around(time);
            coldest = coldest.min(before.temperature_c);
            time = after.time;
        }
        coldest
    }
}

/// What the user says of the columns of a table of weather.
#[derive(Clone, Debug, Default)]
pub struct WeatherColumns {
    pub temperature: ColumnOptions,
    pub global: ColumnOptions,
    pub direct: ColumnOptions,
    pub diffuse: ColumnOptions,
}

/// A weather file, read but not yet laid on a run.
#[derive(Debug)]
pub struct WeatherFile(Format);

#[derive(Debug)]
enum Format {
    Epw(Epw),
    Csv(Box<Table>),
}

impl WeatherFile {
    /// Parses an EPW or a CSV.
    pub fn parse(text: &Text) -> Result<Self> {
        if epw::is_epw(text) {
            return Ok(Self(Format::Epw(Epw::parse(text)?)));
        }
        Ok(Self(Format::Csv(Box::new(Table::parse(text)?))))
    }

    /// An EPW's own standard time and place.
    pub fn location(&self) -> Option<(Offset, Site)> {
        match &self.0 {
            Format::Epw(epw) => Some((epw.offset, epw.site)),
            Format::Csv(_) => None,
        }
    }

    /// The place that it gives.
    pub fn site(&self) -> Option<Site> {
        match &self.0 {
            Format::Epw(epw) => Some(epw.site),
            Format::Csv(table) => table.site(),
        }
    }

    /// The time zone that it gives for all its rows.
    pub fn zone(&self) -> Option<TimeZone> {
        match &self.0 {
            Format::Epw(epw) => Some(epw.offset.to_time_zone()),
            Format::Csv(table) => table.zone(),
        }
    }

    /// Whether it is an EPW of particular years, and not of a typical one.
    pub fn is_dated(&self) -> bool {
        matches!(&self.0, Format::Epw(epw) if epw.dated)
    }

    /// The Unix time at which the weather begins.
    pub fn start(&self, wanted: &WeatherColumns, reading: &TableOptions) -> Result<f64> {
        Ok(match &self.0 {
            Format::Epw(epw) => midnight(epw.first_day()) - f64::from(epw.offset.seconds()),
            Format::Csv(table) => {
                let columns =
                    Columns::read(table, (&TEMPERATURE, &wanted.temperature), &[], reading, &mut Vec::new())?;
                columns.series[0].rows.start().ceil()
            }
        })
    }

    /// The weather for `run`, in Unix time, with sunlight at `site` if one is given.
    pub fn cover(
        &self,
        run: &RangeInclusive<f64>,
        site: Option<Site>,
        wanted: &WeatherColumns,
        reading: &TableOptions,
        warnings: &mut Vec<String>,
    ) -> Result<(Weather, TableSummary)> {
        let Columns { series: mut light, typical: repeats, account } = match &self.0 {
            Format::Epw(epw) => epw_columns(epw, run, site.is_some(), reading, warnings)?,
            Format::Csv(table) => csv_columns(table, run, site.is_some(), wanted, reading, warnings)?,
        };
        let temperature = light.remove(0);
        // Rows without a temperature still carry sunlight.
        let mut times: Vec<f64> = temperature.points.iter().map(|point| point.time).collect();
        if let (Format::Csv(_), Some(light)) = (&self.0, light.first()) {
            times.extend(light.points.iter().map(|point| point.time));
            times.sort_by(f64::total_cmp);
            times.dedup();
        }
        let rows = times.into_iter().map(|time| {
            let sunlight = match (site, light.as_slice()) {
                (Some(site), [direct, diffuse]) => {
                    Sunlight::from_parts(site.sun(time), direct.at(time), diffuse.at(time))
                }
                (Some(site), [global]) => Sunlight::from_global(site.sun(time), global.at(time)),
                _ => Sunlight::default(),
            };
            // On whole seconds, a row's time converts exactly to and from a run's seconds.
            Conditions { time: time.round(), temperature_c: temperature.at(time), sunlight }
        });
        let mut rows: Vec<_> = rows.collect();
        rows.dedup_by_key(|row| row.time);
        Ok((Weather { rows, repeats }, account))
    }
}

/// Temperature, then the sunlight columns if wanted, each checked to cover the run.
fn csv_columns(
    table: &Table,
    run: &RangeInclusive<f64>,
    sunlit: bool,
    wanted: &WeatherColumns,
    reading: &TableOptions,
    warnings: &mut Vec<String>,
) -> Result<Columns> {
    let direct = (&DIRECT, &wanted.direct);
    let diffuse = (&DIFFUSE, &wanted.diffuse);
    let global = (&GLOBAL, &wanted.global);
    let light = if !sunlit {
        vec![]
    } else if wanted.global.column.is_none() && has(table, direct, reading)? && has(table, diffuse, reading)?
    {
        vec![direct, diffuse]
    } else if has(table, global, reading)? {
        vec![global]
    } else {
        return Err(Error::input(
            "the building has windows, but the weather has no sunlight that leaves no doubt",
        )
        .at(table.name())
        .help(format!(
            "the columns are {}; add ghi_column = \"TITLE\" beside `file`, or `dni_column` and `dhi_column`; \
                 or add a column `ghi_w_per_m2`, or `dni_w_per_m2` and `dhi_w_per_m2`",
            table.listed()
        )));
    };
    let mut columns = Columns::read(table, (&TEMPERATURE, &wanted.temperature), &light, reading, warnings)?;
    for series in &mut columns.series {
        let covered = match columns.typical {
            None => series.cover(run, reading, warnings),
            Some(offset) => {
                let checked = first_years(run);
                let year = |unix: f64| offset.to_datetime(timestamp(unix)).year();
                let on_run =
                    series.repeated(offset, year(*checked.start()) - 1..=year(*checked.end()) + 1)?;
                *series = series.repeated(offset, MODEL_YEARS[0] - 1..=MODEL_YEARS[1] + 1)?;
                // Sunlight stands at the middle of its interval, half a step inside the rows.
                let margin = if series.quantity.name == TEMPERATURE.name { 0.0 } else { series.step / 2.0 };
                on_run.cover(&(checked.start() + margin..=checked.end() - margin), reading, warnings)
            }
        };
        covered.map_err(|error| error.about("weather"))?;
    }
    Ok(columns)
}

/// Five years hold every way in which a run can meet the rows of a typical year.
fn first_years(run: &RangeInclusive<f64>) -> RangeInclusive<f64> {
    *run.start()..=run.end().min(run.start() + 5.0 * 365.0 * DAY)
}

fn epw_columns(
    epw: &Epw,
    run: &RangeInclusive<f64>,
    sunlit: bool,
    reading: &TableOptions,
    warnings: &mut Vec<String>,
) -> Result<Columns> {
    let year = |unix: f64| epw.offset.to_datetime(timestamp(unix)).year();
    let checked = if epw.dated { run.clone() } else { first_years(run) };
    let quantities = [&TEMPERATURE, &DIRECT, &DIFFUSE];
    let laid = |field: usize, years| {
        let cell = |(time, value, line): (f64, Option<f64>, u64)| Cell {
            time,
            length: epw.step,
            value,
            raw: value.unwrap_or(0.0),
            line,
        };
        let mut cells: Vec<Cell> = epw.cells(field, years).into_iter().map(cell).collect();
        cells.sort_by(|a, b| a.time.total_cmp(&b.time));
        Series::new(&epw.file, quantities[field].name, quantities[field], &cells, None)
    };
    let own_year = || epw.first_day().year()..=epw.first_day().year();
    let form = if epw.dated {
        "an EPW's dates and hours"
    } else {
        "an EPW's dates and hours, of a typical year that repeats"
    };
    let zone = format!("UTC{}, as its first line says", epw.offset);
    let mut account = TableSummary::new(&laid(0, own_year())?, form, &zone, reading);
    let mut columns = Vec::new();
    for (field, quantity) in quantities.into_iter().enumerate().take(if sunlit { 3 } else { 1 }) {
        let laid_on = |years| laid(field, years);
        account.add(&laid_on(own_year())?, quantity.symbol, reading);
        let on_run = laid_on(year(*checked.start()) - 1..=year(*checked.end()) + 1)?;
        if field == 0 {
            if let Some([last, next]) = on_run.points.array_windows().find(|[a, b]| {
                !epw.dated
                    && b.line <= a.line
                    && b.time - a.time > DAY
                    && b.time > *checked.start()
                    && a.time < *checked.end()
            }) {
                let show =
                    |unix| epw.offset.to_datetime(timestamp(unix)).strftime("%-d %B %H:%M").to_string();
                let from = show(next.time);
                let to = show(last.time);
                return Err(Error::input(format!(
                    "the weather starts on {from} and ends on {to}, and the run goes beyond that"
                ))
                .at(&epw.file)
                .help("move `start`, or shorten `duration` or `warmup`"));
            }
            on_run.cover(&checked, reading, warnings).map_err(|error| error.about("weather"))?;
        } else {
            on_run.bridge(&(*checked.start()..=checked.end() - epw.step), reading, warnings)?;
        }
        columns.push(laid_on(MODEL_YEARS[0] - 1..=MODEL_YEARS[1] + 1)?);
    }
    Ok(Columns { series: columns, typical: (!epw.dated).then_some(epw.offset), account })
}
