//! Which unit a column is read in, when its cells, its title, the notes and the user may each give one.

use super::cells::Numbers;
use super::columns::StatedUnit;
use super::grid::Table;
use super::options::{ColumnOptions, OptionSyntax};
use super::quantity::Quantity;
use super::title::Title;
use super::unit::{ColumnUnit, Measure};
use crate::error::{Error, Result};

/// The reading of one column.
pub struct Column<'a> {
    pub table: &'a Table,
    pub column: usize,
    pub title: String,
    pub quantity: &'a Quantity,
    pub wanted: &'a ColumnOptions,
    pub asking: OptionSyntax,
    pub warnings: &'a mut Vec<String>,
}

impl Column<'_> {
    pub fn warn(&mut self, predicate: String) {
        self.warnings.push(format!("{}: `{}` {predicate}", self.table.name(), self.title));
    }

    pub fn error(&self, predicate: String) -> Error {
        Error::input(format!("`{}` {predicate}", self.title)).at(self.table.name())
    }

    pub fn unit_line(&self, unit: &str) -> String {
        self.asking.line(self.quantity.unit_key, unit)
    }

    fn choice_of_units(&self) -> String {
        let names = self.quantity.unit_names();
        format!("{}, or another of {}", self.unit_line(names[0]), names.join(", "))
    }

    /// The unit that the file gives: for the column, or else for its label or for the whole table.
    fn said(&self, in_cells: Option<ColumnUnit>) -> Result<Option<StatedUnit>> {
        let in_cells = in_cells.map(|unit| StatedUnit { unit, place: "its cells" });
        let own: Vec<StatedUnit> =
            in_cells.into_iter().chain(self.table.units_said(self.column, self.quantity)).collect();
        let is_telling = |unit: &ColumnUnit| self.quantity.takes(unit) && unit.measure != Measure::Money;
        let mut telling =
            own.iter().filter(|said| is_telling(&said.unit) && said.unit.measure != Measure::Share);
        if let Some(first) = telling.next()
            && let Some(other) = telling.find(|other| !other.unit.agrees_with(&first.unit))
            && self.wanted.unit.is_none()
        {
            let units = format!(
                "is in {} by {}, but in {} by {}",
                first.unit.name, first.place, other.unit.name, other.place
            );
            return Err(self.error(units).help(self.choice_of_units()));
        }
        let own = own.into_iter().next();
        if own.as_ref().is_some_and(|said| said.unit.measure != Measure::Money) {
            return Ok(own);
        }
        let label = self.table.label.as_deref().map(Title::parse).filter(|label| !label.is_loose);
        if let Some(unit) = label.and_then(|label| label.unit).filter(is_telling) {
            return Ok(Some(StatedUnit { unit, place: "its name" }));
        }
        let mut noted = self
            .table
            .notes
            .units
            .iter()
            .filter(|unit| is_telling(unit) && unit.measure != Measure::Duration);
        let Some(first) = noted.next() else { return Ok(own) };
        match noted.find(|other| !other.agrees_with(first)) {
            Some(other) if self.wanted.unit.is_none() => Err(self
                .error(format!("could be in {} or in {}, by the file's notes", first.name, other.name))
                .help(self.choice_of_units())),
            _ => Ok(Some(StatedUnit { unit: first.clone(), place: "the file's notes" })),
        }
    }

    /// The unit to read it in, if anyone gives one.
    pub fn unit(&mut self, numbers: &Numbers) -> Result<Option<StatedUnit>> {
        let said = self.said(numbers.unit.clone())?;
        let key = self.quantity.unit_key;
        let Some(given) = &self.wanted.unit else {
            let title = &self.table.titles[self.column];
            let unknown = title.unknown.as_ref().or(self.table.subtitles[self.column].first());
            return match said {
                Some(StatedUnit { unit, place }) if !self.quantity.takes(&unit) => Err(self
                    .error(format!(
                        "is in {} by {place}, which is no unit of {}",
                        unit.name, self.quantity.noun
                    ))
                    .help(format!(
                        "name another column; or, if the file is wrong, {}",
                        self.choice_of_units()
                    ))),
                None if let Some(text) = unknown => {
                    let symbol = self.quantity.symbol;
                    self.warn(format!("is marked `{text:.80}`, which is no known unit, and is read in {symbol}; to settle it, {}", self.choice_of_units()));
                    Ok(None)
                }
                said => Ok(said),
            };
        };
        let by_user = StatedUnit {
            unit: given.clone(),
            place: if self.asking == OptionSyntax::Keys { "the building file" } else { "its flag" },
        };
        let Some(said) = said.filter(|said| said.unit.measure != Measure::Money) else {
            return Ok(Some(by_user));
        };
        let name = &said.unit.name;
        if said.unit.agrees_with(given) {
            Ok(Some(StatedUnit {
                unit: ColumnUnit { tally: given.tally.or(said.unit.tally), ..said.unit },
                ..said
            }))
        } else if numbers.was_mixed || (self.asking == OptionSyntax::Flags && self.quantity.takes(&said.unit))
        {
            self.warn(format!("is in {name} by {}, so it is not read as {}", said.place, given.name));
            Ok(Some(said))
        } else {
            self.warn(format!(
                "is in {name} by {}, but is read in {}, as `{key}` says",
                said.place, given.name
            ));
            Ok(Some(by_user))
        }
    }
}
