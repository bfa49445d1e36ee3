//! Writes the series as a table in a given form.

use jiff::civil::DateTime;
use jiff::tz::{TimeZone, offset};
use jiff::{Timestamp, ToSpan};

use super::forms::*;
use super::readback::{Role, Trial};

/// A running total starts again from nought at this row.
const RESET: usize = 6;

impl Form {
    fn zone(&self) -> TimeZone {
        match self.clock {
            Clock::Building | Clock::CetInTitle => TimeZone::get("Europe/Berlin").unwrap(),
            Clock::UtcInTitle | Clock::UtcAbove => TimeZone::UTC,
            Clock::OffsetInTitle | Clock::OffsetAbove => TimeZone::fixed(offset(-5)),
            Clock::NameAbove | Clock::NameInKey => TimeZone::get("Europe/London").unwrap(),
        }
    }

    fn time_titles(&self) -> Vec<String> {
        let zone = match self.clock {
            Clock::CetInTitle => " (CET/CEST)",
            Clock::UtcInTitle => " (UTC)",
            Clock::OffsetInTitle => " [UTC-05:00]",
            _ => "",
        };
        match self.times {
            Times::DateAndTime | Times::Hour24 => vec!["Date".into(), format!("Time{zone}")],
            Times::Parts => ["Year", "Month", "Day", "Hour", "Minute"].map(String::from).into(),
            Times::StartAndEnd => vec![format!("Start{zone}"), format!("End{zone}")],
            Times::Interval => vec![format!("Period{zone}")],
            Times::Spelled(_) | Times::WithOffset | Times::Unix => vec![format!("Timestamp{zone}")],
        }
    }

    fn time_cells(&self, instant: Timestamp, wall: DateTime) -> Vec<String> {
        let end = wall + (self.minutes as i64).minutes();
        let spell = |time: DateTime, format: &str| time.strftime(format).to_string();
        match self.times {
            Times::Spelled(format) => vec![spell(wall, format)],
            Times::Hour24 if wall == wall.start_of_day() => vec![spell(wall - 1.day(), "%F"), "24:00".into()],
            Times::DateAndTime | Times::Hour24 => vec![spell(wall, "%F"), spell(wall, "%R")],
            Times::Parts => ["%Y", "%-m", "%-d", "%-H", "%-M"].map(|part| spell(wall, part)).into(),
            Times::Interval => {
                vec![format!("{} - {}", spell(wall, "%d.%m.%Y %R"), spell(end, "%d.%m.%Y %R"))]
            }
            Times::StartAndEnd => vec![spell(wall, "%F %R"), spell(end, "%F %R")],
            Times::WithOffset => {
                vec![format!("{wall}+{:02}:00", self.zone().to_offset(instant).seconds() / 3600)]
            }
            Times::Unix => vec![instant.as_second().to_string()],
        }
    }

    fn value_titles(&self) -> Vec<String> {
        let Unit { title, symbol, .. } = self.unit;
        let names = match self.title {
            Title::Plain => vec![title.into()],
            Title::InKey => vec!["Channel B".into()],
            Title::Rivals => vec![format!("{title} Alpha"), format!("{title} Beta")],
        };
        let with_unit = |name: String| match self.place {
            Place::Parentheses => format!("{name} ({symbol})"),
            Place::Brackets => format!("{name} [{symbol}]"),
            Place::OwnRow | Place::Key => name,
        };
        names.into_iter().map(with_unit).collect()
    }

    fn number(&self, value: f64) -> String {
        let sign = if self.role == Role::Tariff && self.has(Extra::CurrencySign) { "€" } else { "" };
        let text = format!("{}{sign}{:.4}", if value < 0.0 { "-" } else { "" }, value.abs());
        if self.has(Extra::DecimalComma) { text.replace('.', ",") } else { text }
    }

    /// One line, from the cells of its index, its time, its values and a column that is of no use.
    fn line(&self, index: &str, times: Vec<String>, values: Vec<String>, other: &str) -> String {
        let index = self.has(Extra::Index).then(|| index.to_owned());
        let other = self.has(Extra::OtherColumn).then(|| other.to_owned());
        let cells = index.into_iter().chain(times).chain(other).chain(values).map(|cell| {
            if self.has(Extra::Quotes) || cell.contains(self.separator) {
                format!("\"{cell}\"")
            } else if self.has(Extra::Padding) {
                format!(" {cell:>8}")
            } else {
                cell
            }
        });
        let end = if self.has(Extra::TrailingSeparator) { self.separator } else { "" };
        cells.collect::<Vec<_>>().join(self.separator) + end
    }

    fn rows(&self) -> Vec<String> {
        let step = (self.minutes as i64).minutes();
        let columns = self.value_titles().len();
        let mut rows: Vec<(Vec<String>, Option<f64>)> = Vec::new();
        let mut total = 4071.5;
        for (index, (instant, value)) in self.start().series(step).zip(self.values()).enumerate() {
            let amount = (self.unit.convert)(value, self.minutes as f64 / 60.0);
            let cell = if self.unit.title == RUNNING_TOTAL { total } else { amount };
            total = amount + if index == RESET { 0.0 } else { total };
            let wall = self.zone().to_datetime(instant);
            rows.push((self.time_cells(instant, wall), Some(cell)));
            if self.has(Extra::Clash) && index == 1 {
                rows.push((self.time_cells(instant, wall), Some(1.01 * cell)));
            }
            if self.has(Extra::BlankSkippedHour) && !matches!(self.times, Times::WithOffset | Times::Unix) {
                let next = self.zone().to_datetime(instant + step);
                let skipped = wall.series(step).skip(1).take_while(|time| *time < next);
                rows.extend(skipped.map(|time| (self.time_cells(instant, time), None)));
            }
        }
        if self.has(Extra::LatestFirst) {
            rows.reverse();
        }
        let line = |(index, (times, value)): (usize, (Vec<String>, Option<f64>))| {
            let cell = |rival: usize| {
                value.map_or(String::new(), |value| self.number(value * (1.0 + 0.02 * rival as f64)))
            };
            self.line(
                &index.to_string(),
                times,
                (0..columns).map(cell).collect(),
                &(60 + index % 5).to_string(),
            )
        };
        rows.into_iter().enumerate().map(line).collect()
    }

    pub fn text(&self) -> String {
        let mut lines = Vec::new();
        if self.has(Extra::Preamble) {
            lines.extend(["Export for site 17".into(), ["Created", "2026-11-30 09:41"].join(self.separator)]);
        }
        if self.has(Extra::Comments) {
            lines.push("# Provisional data, which may be revised".into());
        }
        match self.clock {
            Clock::UtcAbove => lines.push("# Time zone: UTC".into()),
            Clock::NameAbove => lines.push(["Timezone", "Europe/London"].join(self.separator)),
            Clock::OffsetAbove => {
                lines.extend(
                    ["site,utc_offset_seconds", "17,-18000", ""]
                        .map(|line| line.replace(',', self.separator)),
                );
            }
            _ => {}
        }
        let columns = self.value_titles().len();
        let no_times = vec![String::new(); self.time_titles().len()];
        let header = self.line("", self.time_titles(), self.value_titles(), "Quality");
        lines.push(if self.has(Extra::UpperCase) { header.to_uppercase() } else { header });
        if self.place == Place::OwnRow {
            lines.push(self.line("", no_times.clone(), vec![self.unit.symbol.into(); columns], "%"));
        }
        lines.extend(self.rows());
        if self.has(Extra::Total) {
            let mut times = no_times;
            times[0] = "Total".into();
            lines.push(self.line("", times, vec![self.number(93.0); columns], ""));
        }
        if self.has(Extra::Legend) {
            lines.extend(
                ["", "Quality: share of valid samples (%)", "(c) Example Ltd, 2019-2026"].map(String::from),
            );
        }
        let ending = if self.has(Extra::Crlf) { "\r\n" } else { "\n" };
        lines.join(ending) + ending
    }

    pub fn keys(&self) -> String {
        let keys = [
            (self.title == Title::InKey).then(|| format!("column = '{}'\n", self.value_titles()[0])),
            self.unit.key.filter(|_| self.place == Place::Key).map(|unit| format!("unit = '{unit}'\n")),
            (self.clock == Clock::NameInKey).then(|| "timezone = 'Europe/London'\n".into()),
        ];
        keys.into_iter().flatten().collect()
    }

    pub fn trial(&self) -> Trial {
        let text = self.text();
        let bytes: Vec<u8> = match self.encoding {
            Encoding::Utf8 => text.into(),
            Encoding::Utf8WithMark => format!("\u{feff}{text}").into(),
            Encoding::Utf16 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Encoding::Windows1252 => encoding_rs::WINDOWS_1252.encode(&text).0.into(),
        };
        Trial::new(self.role, bytes, &self.keys())
    }
}
