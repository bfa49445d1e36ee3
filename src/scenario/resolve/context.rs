//! What every part of the checking needs, and the warnings that it gathers.

use std::ops::RangeInclusive;
use std::path::Path;

use jiff::tz::TimeZone;

use crate::error::{Error, Result};
use crate::inputs::table::{ColumnOptions, OptionSyntax, Quantity, TableOptions};
use crate::inputs::{TableSummary, Text, installation};
use crate::scenario::document::Document;
use crate::scenario::file::{self, Spanned};
use crate::scenario::file_cache::Files;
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
    /// How each table was read.
    pub tables: Vec<TableSummary>,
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
        let warning = format!("{}: {message}", self.document.place(at));
        // A key under `[defaults]` would give the same for each zone.
        if self.warnings.last() != Some(&warning) {
            self.warnings.push(warning);
        }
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

    /// How to read a table's times, given the keys beside its `file`.
    pub fn reading(&self, keys: &file::TableKeys) -> Result<TableOptions> {
        Ok(TableOptions {
            zone: self.time_zone.clone(),
            given_zone: time_zone(self.document, keys.timezone)?,
            date_order: keys.date_order,
            max_gap: self.document.duration(keys.max_gap, 0.0..=LONGEST)?,
            time_column: keys.time_column.as_ref().map(|name| name.get_ref().clone()),
            origin: *self.run.start(),
            asking: OptionSyntax::Keys,
        })
    }

    /// How to read the column of `quantity`, given these keys.
    pub fn wanted(
        &self,
        quantity: &Quantity,
        column: &file::Words,
        unit: &file::Words,
        scale: &file::Number,
    ) -> Result<ColumnOptions> {
        let unit = unit.as_ref().map(|name| {
            quantity.unit(name.get_ref()).map_err(|choices| {
                self.document
                    .error(name.span(), format!("names no unit of {}: `{}`", quantity.noun, name.get_ref()))
                    .help(choices)
            })
        });
        if let Some(scale) = scale.as_ref().filter(|scale| *scale.get_ref() == 0.0) {
            return Err(self.document.error(scale.span(), "must not be 0"));
        }
        Ok(ColumnOptions {
            column: column.as_ref().map(|name| name.get_ref().clone()),
            unit: unit.transpose()?,
            scale: scale.as_ref().map(|scale| self.document.number(scale, -1e12..=1e12)).transpose()?,
            heater_w: None,
        })
    }

    /// Refuses the keys that pick and convert a column, where there is no such table for them to act on.
    pub fn refuse_column_keys(&self, keys: &file::TableKeys) -> Result<()> {
        let words = [keys.column, keys.time_column, keys.unit].into_iter().flatten().map(Spanned::span);
        match words.chain(keys.scale.as_ref().map(Spanned::span)).next() {
            Some(span) => Err(self.document.error(span, "is only for a `file` that is a CSV")),
            None => Ok(()),
        }
    }
}

pub(super) fn time_zone(document: &Document, name: &file::Words) -> Result<Option<TimeZone>> {
    let Some(name) = name else { return Ok(None) };
    let text = name.get_ref();
    crate::time::parse_time_zone(text).map(Some).ok_or_else(|| {
        let known: Vec<String> = jiff::tz::db().available().map(|name| name.to_string()).collect();
        document
            .error(name.span(), format!("names no time zone: `{text}`"))
            .suggest(text, known.iter().map(String::as_str))
    })
}
