//! Tables that hold several things, with a label in each row that says which: an entity, an area or a zone.

use std::collections::BTreeSet;

use super::grid::{Rows, Table};
use super::layout::Record;
use super::options::ColumnOptions;
use super::quantity::Quantity;
use super::title::Title;
use super::words::{listed, plain};
use crate::error::{Error, Result};

/// The column that marks a history of changes, such as Home Assistant's.
const ENTITY: &str = "entity_id";

impl Quantity {
    /// Whether the words of an entity's id suggest it, as those of a column's title would.
    pub fn may_name_entity(&self, entity: &str) -> bool {
        self.is_named_by(&Title::parse(entity).words)
    }
}

impl Table {
    /// The different labels in the column of this name, if there is one.
    pub fn labels(&self, name: &str) -> Option<(usize, Vec<&str>)> {
        let column = self.titles.iter().position(|title| title.plain == plain(name))?;
        Some((column, self.cells(column).collect::<BTreeSet<_>>().into_iter().collect()))
    }

    /// Its entities, if it is a history of changes.
    pub fn entities(&self) -> Option<(usize, Vec<&str>)> {
        self.labels(ENTITY)
    }

    /// Whether a row holds until the next, however late that is.
    pub fn is_of_changes(&self) -> bool {
        self.kind == Rows::Changes
    }

    /// The rows that have `label` in `column`. There must be some.
    pub fn labelled(&self, column: usize, label: &str) -> Self {
        let is_entity = self.titles[column].plain == plain(ENTITY);
        let mut table = Self {
            name: self.name.clone(),
            titles: self.titles.clone(),
            subtitles: self.subtitles.clone(),
            notes: self.notes.clone(),
            rows: self.rows.iter().filter(|row| row.cell(column) == label).cloned().collect(),
            kind: if is_entity { Rows::Changes } else { Rows::Samples },
            label: Some(label.to_owned()),
            warnings: Vec::new(),
        };
        let actions = self.columns("hvac_action");
        if let ([state], [action, ..]) = (&self.columns("state")[..], &actions[..]) {
            // A thermostat that is off may report no action.
            let is_silent =
                |row: &Record| row.cell(*state) == "off" && actions.iter().all(|&at| row.cell(at).is_empty());
            for row in table.rows.iter_mut().filter(|row| is_silent(row)) {
                row.cells = (0..self.titles.len())
                    .map(|at| if at == *action { "off" } else { row.cell(at) })
                    .collect();
            }
        }
        table
    }

    /// The rows of the label that `wanted` names, as `LABEL` or `LABEL: TITLE`, and what is then left to find.
    /// `None` if it names a column, or nothing in a table that needs no label.
    pub fn select(
        &self,
        quantity: &Quantity,
        wanted: &ColumnOptions,
    ) -> Result<Option<(Self, ColumnOptions)>> {
        let name = wanted.column.as_deref().filter(|name| self.columns(name).is_empty());
        let (column, label, title) = match (name, self.entities()) {
            (Some(name), _) => {
                let mut readings = [(name, None)]
                    .into_iter()
                    .chain(name.split_once(": ").map(|(label, title)| (label, Some(title))));
                let found = readings.find_map(|(label, title)| {
                    let is_label = |cell: &str| !cell.is_empty() && cell.eq_ignore_ascii_case(label);
                    let (row, column) =
                        self.rows.iter().find_map(|row| Some((row, row.cells.iter().position(is_label)?)))?;
                    Some((column, row.cell(column), title))
                });
                match (found, self.entities()) {
                    (Some(found), _) => found,
                    (None, None) => return Ok(None),
                    (None, Some((_, entities))) => {
                        return Err(Error::input(format!("there is no entity `{name}`"))
                            .at(&self.name)
                            .suggest(name, entities));
                    }
                }
            }
            (None, Some((column, entities))) => {
                (column, self.only_entity(&entities, quantity)?, wanted.column.as_deref())
            }
            (None, None) => return Ok(None),
        };
        let table = self.labelled(column, label);
        let usual = if label.starts_with("climate.") { "current_temperature" } else { "state" };
        let title =
            title.or(Some(usual).filter(|usual| table.is_of_changes() && !self.columns(usual).is_empty()));
        Ok(Some((table, ColumnOptions { column: title.map(str::to_owned), ..wanted.clone() })))
    }

    fn only_entity<'a>(&self, entities: &[&'a str], quantity: &Quantity) -> Result<&'a str> {
        let likely: Vec<&str> =
            entities.iter().copied().filter(|entity| quantity.may_name_entity(entity)).collect();
        match (entities, &likely[..]) {
            ([only], _) | (_, [only]) => Ok(only),
            _ => Err(Error::input(format!(
                "the file has several entities: {}",
                listed(entities.iter().copied())
            ))
            .at(&self.name)
            .help(format!(
                "beside `file`, name that of {}, such as: column = {:?}",
                quantity.noun,
                likely.first().unwrap_or(&entities[0])
            ))),
        }
    }
}
