//! What every part of the checking needs, and the warnings that it gathers.

use std::ops::RangeInclusive;
use std::path::Path;

use jiff::tz::TimeZone;

use crate::error::{Error, Result};
use crate::inputs::{DateOrder, Reading, Text, installation};
use crate::scenario::document::Document;
use crate::scenario::file::{self, Spanned};
use crate::scenario::files::Files;
use crate::time::{DAY, Seconds};

/// The longest run, and so the longest of any duration: a hundred years.
pub(super) const LONGEST: Seconds = 36_525.0 * DAY;

/// What a building is read for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Simulation,
    /// Live control, from this Unix time or else from the file's own start.
    Live(Option<f64>),
}

/// What every part of the checking needs.
pub(super) struct Context<'a> {
    pub document: &'a Document<'a>,
    /// The folder that paths are relative to.
    pub folder: &'a Path,
    pub files: &'a mut Files,
    pub time_zone: TimeZone,
    /// The run, in Unix time.
    pub run: RangeInclusive<f64>,
    pub warnings: Vec<String>,
    pub purpose: Purpose,
    /// The building names real devices.
    pub has_devices: bool,
    /// The first thing that a simulation of it would lack.
    pub lacks: Option<Error>,
}

impl Context<'_> {
    /// Something is missing that only a simulation needs.
    pub fn missing_for_simulation(&mut self, error: Error) -> Result<()> {
        if !self.has_devices && !self.is_live() {
            return Err(error);
        }
        self.lacks.get_or_insert(error);
        Ok(())
    }

    pub fn is_live(&self) -> bool {
        self.purpose != Purpose::Simulation
    }

    pub fn warn(&mut self, at: usize, message: impl std::fmt::Display) {
        self.warnings.push(format!("{}: {message}", self.document.place(at)));
    }

    pub fn read(&mut self, path: &Spanned<String>) -> Result<Text> {
        if let Some(name) = path.get_ref().strip_prefix("energyplus:") {
            let read = self.files.remember(path.get_ref(), || Text::read(&installation::weather(name)?));
            return self.document.blame(path.span(), read);
        }
        // A file written on Windows may separate folders with backslashes.
        self.document
            .blame(path.span(), self.files.read(&self.folder.join(path.get_ref().replace('\\', "/"))))
    }

    /// How to read a table, given the keys beside its `file`.
    pub fn reading(
        &self,
        zone: &file::Words,
        date_order: Option<DateOrder>,
        max_gap: &file::Length,
    ) -> Result<Reading> {
        let zone = time_zone(self.document, zone)?.unwrap_or_else(|| self.time_zone.clone());
        Ok(Reading { zone, date_order, max_gap: self.document.duration(max_gap, 0.0..=LONGEST)? })
    }
}

pub(super) fn time_zone(document: &Document, name: &file::Words) -> Result<Option<TimeZone>> {
    let Some(name) = name else { return Ok(None) };
    let text = name.get_ref();
    let offset = jiff::fmt::temporal::DateTimeParser::new().parse_time_zone(text);
    TimeZone::get(text).or(offset).map(Some).map_err(|_| {
        let known: Vec<String> = jiff::tz::db().available().map(|name| name.to_string()).collect();
        document
            .error(name.span(), format!("names no time zone: `{text}`"))
            .suggest(text, known.iter().map(String::as_str))
    })
}
