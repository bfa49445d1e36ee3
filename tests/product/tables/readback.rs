//! Gives a table to a building, and finds from its runs which values were read.

use std::fs;

use hypocaust::{Building, Run};
use jiff::Timestamp;

use crate::building::*;

/// What a table is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// °C.
    Weather,
    /// Money for a kWh.
    Tariff,
    /// Grams for a kWh.
    Carbon,
    /// Other load under a cap, W.
    Load,
}

impl Role {
    pub fn heading(self) -> &'static str {
        match self {
            Self::Weather => "[weather]",
            Self::Tariff => "[tariff]",
            Self::Carbon => "[carbon]",
            Self::Load => "[coordination.other]",
        }
    }
}

/// Its heater of 1 kW never stops, so an hour costs the price, and all other load is above a cap of 1 kW.
const HEATED_ZONE: &str = "[[zone]]\nname = 'hall'\ncapacity_kj_per_k = 9000\nloss_w_per_k = 100\ninitial_c = 5\n\
                           setpoint_c = 35\nheater.power_w = 1000\ncontroller.kind = 'fixed'\n";

/// Reads a time in UTC, such as `2026-01-20T05:00`.
pub fn utc(time: &str) -> Timestamp {
    format!("{time}Z").parse().unwrap()
}

/// A table, and the lines by which a building names it.
pub struct Trial {
    pub folder: tempfile::TempDir,
    role: Role,
    lines: String,
    timezone: String,
}

#[derive(Debug)]
pub struct Readback {
    pub values: Vec<f64>,
    pub warnings: Vec<String>,
}

impl Trial {
    /// A table with these keys beside `file`, in a building that keeps Berlin's time.
    pub fn new(role: Role, table: impl AsRef<[u8]>, keys: &str) -> Self {
        Self::named(role, "table.csv", table, &format!("file = 'table.csv'\n{keys}"))
    }

    pub fn named(role: Role, name: &str, table: impl AsRef<[u8]>, lines: &str) -> Self {
        let folder = folder(&[]);
        fs::write(folder.path().join(name), table).unwrap();
        Self { folder, role, lines: lines.into(), timezone: "Europe/Berlin".into() }
    }

    pub fn in_zone(self, timezone: &str) -> Self {
        Self { timezone: timezone.into(), ..self }
    }

    /// Writes `building.toml`, with `rest` straight after the table's lines, and loads it.
    pub fn load(&self, start: Timestamp, span: &str, rest: &str) -> hypocaust::Result<Building> {
        let Self { role, lines, timezone, .. } = self;
        let start = start.in_tz(timezone).unwrap().datetime();
        let others = match role {
            Role::Weather => "",
            Role::Tariff | Role::Carbon => "weather.temperature_c = 0",
            Role::Load => "weather.temperature_c = 0\n[coordination]\nkind = 'none'\ncap_w = 1000",
        };
        let heading = role.heading();
        let text = format!(
            "start = '{start}'\ntimezone = '{timezone}'\n{span}\n{others}\n{heading}\n{lines}\n{rest}"
        );
        let path = self.folder.path().join("building.toml");
        fs::write(&path, text).unwrap();
        Building::load(path, &[])
    }

    /// The temperature at `count` instants that are `minutes` apart, or another value's mean after each.
    pub fn read(&self, start: Timestamp, minutes: usize, count: usize) -> Result<Readback, String> {
        let read = match self.role {
            Role::Weather => self.temperatures(start, minutes, count),
            Role::Tariff => self.means(start, minutes, count, "cost", 1.0),
            Role::Carbon => self.means(start, minutes, count, "emissions_kg", 1e3),
            Role::Load => self.means(start, minutes, count, "above_cap_kwh", 1e3),
        };
        // The folder's random name must not pass for a word of the message.
        read.map_err(|error| error.to_string().replace(self.folder.path().to_str().unwrap(), ""))
    }

    fn temperatures(&self, start: Timestamp, minutes: usize, count: usize) -> hypocaust::Result<Readback> {
        let building =
            self.load(start, &format!("duration = '{}min'", minutes * (count - 1)), HEATED_ZONE)?;
        let mut values = Vec::new();
        Run::new(&building).series_every(60.0 * minutes as f64).watch(|batch| {
            values.extend(batch.samples.iter().map(|sample| sample.outdoor_c));
            Ok(())
        })?;
        Ok(Readback { values, warnings: building.warnings().to_vec() })
    }

    /// One run for each interval, with those before it as the warm-up.
    fn means(
        &self,
        start: Timestamp,
        minutes: usize,
        count: usize,
        figure: &str,
        factor: f64,
    ) -> hypocaust::Result<Readback> {
        let mut values = Vec::new();
        let mut warnings = Vec::new();
        for index in 0..count {
            let span = format!("warmup = '{}min'\nduration = '{minutes}min'", minutes * index);
            let building = self.load(start, &span, HEATED_ZONE)?;
            let summary = serde_json::to_value(run(&building)).unwrap();
            values.push(summary["building"][figure].as_f64().unwrap() * factor * 60.0 / minutes as f64);
            warnings = building.warnings().to_vec();
        }
        Ok(Readback { values, warnings })
    }

    /// Asserts the values from `start` in UTC, and gives the warnings that concern the table.
    #[track_caller]
    pub fn gives(&self, start: &str, minutes: usize, expected: &[f64]) -> Vec<String> {
        let read = self.read(utc(start), minutes, expected.len()).unwrap_or_else(|error| panic!("{error}"));
        assert!(read.matches(expected), "{read:?} is not {expected:?}");
        read.warnings.into_iter().filter(|warning| !warning.contains("`hall`")).collect()
    }

    #[track_caller]
    pub fn refusal(&self, start: &str) -> String {
        self.read(utc(start), 60, 2).unwrap_err()
    }
}

impl Readback {
    pub fn matches(&self, expected: &[f64]) -> bool {
        let is_near =
            |(found, expected): (&f64, &f64)| (found - expected).abs() <= 1e-5 * expected.abs().max(1.0);
        self.values.len() == expected.len() && self.values.iter().zip(expected).all(is_near)
    }
}

/// Whether the message has one of these words, in any case.
pub fn mentions(message: &str, words: &[&str]) -> bool {
    words.iter().any(|word| message.to_lowercase().contains(&word.to_lowercase()))
}

/// Ways to say that rows share a time.
pub const REPEATED: &[&str] = &["same time", "repeat", "twice", "share", "duplicate", "again", "already"];
