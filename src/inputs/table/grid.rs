//! A table's titles and cells.

use std::collections::HashSet;

use super::layout::{Layout, Record};
use super::notes::Notes;
use super::title::Title;
use super::unit::ColumnUnit;
use super::words::{listed, plain};
use crate::error::{Error, Result};
use crate::inputs::sun::Site;
use crate::inputs::text::Text;

/// What the rows of a table are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rows {
    /// Each is a sample, so that a missing row is a gap.
    Samples,
    /// Each is a change, and holds however long the next is in coming.
    Changes,
}

/// The rows under a header, and what the file says about them.
#[derive(Clone, Debug)]
pub struct Table {
    pub(super) name: String,
    pub(super) titles: Vec<Title>,
    /// For each column, what stands between its title and its values.
    pub(super) subtitles: Vec<Vec<String>>,
    pub(super) notes: Notes,
    pub(super) rows: Vec<Record>,
    pub(super) kind: Rows,
    /// The label that these rows were picked by.
    pub(super) label: Option<String>,
    /// What had to be left out.
    pub warnings: Vec<String>,
}

impl Table {
    /// Parses `text`.
    pub fn parse(text: &Text) -> Result<Self> {
        text.check_rows()?;
        let Layout { notes, header, under_header, rows, warnings } = Layout::find(text)?;
        let width = under_header.iter().map(Record::width).fold(header.width(), usize::max);
        let bare = |record: &Record, column| {
            let cell = record.cell(column);
            let uncommented = cell.trim_start_matches(['#', '/', '!', ' ']);
            if column == 0 && !uncommented.is_empty() { uncommented } else { cell }.to_owned()
        };
        let titles: Vec<Title> = (0..width).map(|column| Title::parse(&bare(&header, column))).collect();
        let subtitles = (0..width).map(|column| {
            under_header.iter().map(|record| bare(record, column)).filter(|cell| !cell.is_empty()).collect()
        });
        let names: HashSet<&str> =
            titles.iter().map(|title| title.plain.as_str()).filter(|name| !name.is_empty()).collect();
        Ok(Self {
            name: text.name.clone(),
            notes: Notes::read(&notes, |name| names.contains(name)),
            subtitles: subtitles.collect(),
            titles,
            rows,
            kind: Rows::Samples,
            label: None,
            warnings,
        })
    }

    /// What to call the file in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The place that its notes give.
    pub fn site(&self) -> Option<Site> {
        self.notes.site
    }

    /// The number of rows; at least one.
    pub(super) fn len(&self) -> usize {
        self.rows.len()
    }

    /// The columns' names, as written.
    pub(super) fn titles(&self) -> impl Iterator<Item = &str> {
        self.titles.iter().map(|title| title.text.as_str()).filter(|title| !title.is_empty())
    }

    /// The columns' names, for a message.
    pub fn listed(&self) -> String {
        listed(self.titles())
    }

    /// A column's name, as written.
    pub fn title(&self, column: usize) -> &str {
        &self.titles[column].text
    }

    /// The columns that best answer to `name`: as written, in any case and punctuation, or without their unit.
    pub(super) fn columns(&self, name: &str) -> Vec<usize> {
        let wanted = plain(name);
        let with_unit = |title: &Title| {
            title
                .plain
                .strip_prefix(&wanted)
                .and_then(ColumnUnit::parse)
                .is_some_and(|_| title.words.len() == 1)
        };
        let tests: [&dyn Fn(&Title) -> bool; 3] = [
            &|title| title.text == name.trim(),
            &|title| !wanted.is_empty() && title.plain == wanted,
            &|title| !wanted.is_empty() && (title.stem() == wanted || with_unit(title)),
        ];
        let passing = tests.iter().map(|test| {
            (0..self.titles.len()).filter(|&column| test(&self.titles[column])).collect::<Vec<_>>()
        });
        passing.into_iter().find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// The column of this name, if there is one. Of several, only one may have values.
    pub fn column(&self, name: &str) -> Result<Option<usize>> {
        let found = self.columns(name);
        let filled: Vec<usize> =
            found.iter().copied().filter(|&column| self.sample(column).next().is_some()).collect();
        match filled[..] {
            [] => Ok(found.first().copied()),
            [only] => Ok(Some(only)),
            _ => Err(Error::input(format!("two columns are named `{name}`")).at(&self.name).help(format!(
                "give the whole title, or rename or remove one: {}",
                listed(filled.iter().map(|&column| self.title(column)))
            ))),
        }
    }

    /// One cell, trimmed; empty if the row stops short of it.
    pub(super) fn cell(&self, row: usize, column: usize) -> &str {
        self.rows[row].cell(column)
    }

    /// The cells of a column.
    pub(super) fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.rows.iter().map(move |row| row.cell(column))
    }

    /// The first cells of a column that hold something.
    pub(super) fn sample(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        const CELLS: usize = 50;
        // A very wide header over short rows must not cost their product.
        const SEARCHED: usize = 20_000_000;
        let rows = (SEARCHED / self.titles.len()).max(1);
        self.cells(column).take(rows).filter(|cell| !crate::inputs::numbers::is_blank(cell)).take(CELLS)
    }

    /// The line of the file that a row is on.
    pub(super) fn line(&self, row: usize) -> u64 {
        self.rows[row].line
    }

    /// An error that points at a row.
    pub(super) fn error(&self, row: usize, message: impl Into<String>) -> Error {
        Error::input(message).at(format!("{}:{}", self.name, self.line(row)))
    }
}
