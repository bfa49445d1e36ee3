//! The one reader of users' tables: finds the delimiter, the header and the columns.

use csv::{ReaderBuilder, StringRecord, Trim};

use super::numbers::{self, Mark};
use super::text::Text;
use crate::error::{Error, Result};

/// How many rows of titles and notes may stand above the header.
const MAX_TITLE_ROWS: usize = 100;

/// The rows under a header.
#[derive(Debug)]
pub struct Table {
    name: String,
    /// The columns' names as written, and as they are compared.
    titles: StringRecord,
    header: Vec<String>,
    rows: Vec<(u64, StringRecord)>,
}

/// A column's name without case, spaces or punctuation: `Temperature (°C)` is `temperature_c`.
fn plain(name: &str) -> String {
    let name = name.replace('²', "2").replace('℃', "c").replace('/', "per");
    name.chars().filter(char::is_ascii_alphanumeric).map(|c| c.to_ascii_lowercase()).collect()
}

fn records(content: &str, delimiter: u8) -> impl Iterator<Item = (u64, StringRecord)> {
    let mut builder = ReaderBuilder::new();
    builder.delimiter(delimiter).has_headers(false).flexible(true).trim(Trim::All);
    // Reading valid UTF-8 from memory, with rows of any length, has no errors.
    builder.from_reader(content.as_bytes()).into_records().flatten().map(move |record| {
        // A record's position is that of the empty lines in front of it.
        let line = record.position().map_or(0, |at| {
            at.line()
                + content.bytes().skip(at.byte() as usize).take_while(|&byte| byte == b'\n').count() as u64
        });
        (line, record.iter().map(unwrap_cell).collect())
    })
}

/// Takes off quotes that follow a space, and the `="…"` that keeps a spreadsheet from converting.
fn unwrap_cell(cell: &str) -> &str {
    let quoted = cell.strip_prefix("=\"").or_else(|| cell.strip_prefix('"'));
    quoted.and_then(|inner| inner.strip_suffix('"')).unwrap_or(cell).trim()
}

impl Table {
    /// Parses `text`. Its header is the first row of several cells that has one of `names`.
    pub fn parse(text: &Text, names: &[&str]) -> Result<Self> {
        let wanted: Vec<String> = names.iter().map(|name| plain(name)).collect();
        let is_header = |record: &StringRecord| {
            record.iter().filter(|cell| !cell.is_empty()).count() + usize::from(record.get(0) == Some("")) > 1
                && record.iter().any(|cell| wanted.contains(&plain(cell)))
        };
        let found = b",;\t|".iter().filter_map(|&delimiter| {
            let mut head = records(&text.content, delimiter).take(MAX_TITLE_ROWS);
            head.find(|(_, record)| is_header(record)).map(|(line, header)| (delimiter, line, header))
        });
        let Some((delimiter, header_line, header)) = found.max_by_key(|(_, _, header)| header.len()) else {
            let first: String =
                text.content.trim_start().chars().take_while(|&c| c != '\n').take(80).collect();
            let seen = if first.is_empty() {
                "the file is empty".to_owned()
            } else {
                format!("it starts with `{first}`")
            };
            return Err(Error::input(format!("found no header with a column `{}`: {seen}", names[0]))
                .at(&text.name)
                .help(format!("name the columns in the first row, such as `time,{}`", names[0])));
        };
        let mut table = Self {
            name: text.name.clone(),
            titles: header.clone(),
            header: header.iter().map(plain).collect(),
            rows: Vec::new(),
        };
        let width = table.header.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        for (line, record) in records(&text.content, delimiter).filter(|(at, _)| *at > header_line) {
            let is_note = record.get(0).is_some_and(|cell| cell.starts_with('#') && cell != "#N/A");
            let is_number = |cell: &str| {
                cell.trim_start_matches(['-', '+', '.']).starts_with(|c: char| c.is_ascii_digit())
            };
            let is_units = line == header_line + 1 && !record.iter().any(is_number);
            if is_note || is_units || record == header || record.iter().all(str::is_empty) {
                continue;
            }
            let overflows = record.iter().skip(width).any(|cell| !cell.is_empty());
            let swallows = record.iter().any(|cell| cell.matches('\n').count() > 20);
            table.rows.push((line, record));
            if overflows || swallows {
                let (message, help) = if overflows {
                    (
                        "this row has more cells than the header",
                        "with decimal commas, separate cells by semicolons",
                    )
                } else {
                    ("a quote in this row is never closed", "remove the quote, or close it")
                };
                return Err(table.error(table.len() - 1, message).help(help));
            }
        }
        if table.is_empty() {
            return Err(Error::input("the table has a header but no rows").at(&text.name));
        }
        Ok(table)
    }

    /// What to call the file in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there are no rows.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The columns' names, as written.
    pub fn titles(&self) -> impl Iterator<Item = &str> {
        self.titles.iter().filter(|title| !title.is_empty())
    }

    /// Every column of this name.
    pub fn columns(&self, name: &str) -> impl Iterator<Item = usize> + use<'_> {
        // A name in another script has nothing plain about it, and must match as it is.
        let wanted = plain(name);
        let name = name.to_owned();
        (0..self.header.len())
            .filter(move |&at| self.header[at] == wanted && (!wanted.is_empty() || self.titles[at] == name))
    }

    /// The column of this name, if there is one.
    pub fn column(&self, name: &str) -> Result<Option<usize>> {
        let mut found = self.columns(name);
        match (found.next(), found.next()) {
            (Some(_), Some(_)) if !name.is_empty() => {
                Err(Error::input(format!("two columns are named `{name}`"))
                    .at(&self.name)
                    .help("rename or remove one"))
            }
            (column, _) => Ok(column),
        }
    }

    /// One cell, trimmed; empty if the row stops short of it.
    pub fn cell(&self, row: usize, column: usize) -> &str {
        self.rows[row].1.get(column).unwrap_or("")
    }

    /// The line of the file that a row is on.
    pub fn line(&self, row: usize) -> u64 {
        self.rows[row].0
    }

    /// An error that points at a row.
    pub fn error(&self, row: usize, message: impl Into<String>) -> Error {
        Error::input(message).at(format!("{}:{}", self.name, self.line(row)))
    }

    /// A column as numbers, with `None` for blanks. A cell may end in `symbol`, its unit.
    /// `possible` settles whether `1,234` is about one or about a thousand, where nothing else does.
    pub fn numbers(
        &self,
        column: usize,
        symbol: &str,
        possible: impl Fn(f64) -> bool,
    ) -> Result<Vec<Option<f64>>> {
        let cell = |row| {
            let cell = self.cell(row, column);
            cell.strip_suffix(symbol).unwrap_or(cell).trim_end()
        };
        let cells = || (0..self.len()).map(cell);
        let fits = |mark| cells().filter_map(|cell| numbers::parse(cell, mark)).all(&possible);
        let comma = cells().position(|cell| cell.contains(','));
        let evident = numbers::evident_mark(cells())
            .or_else(|| numbers::evident_mark(self.rows.iter().flat_map(|(_, row)| row.iter().skip(1))));
        let mark = match (evident, comma) {
            (Some(mark), _) => mark,
            (None, None) => Mark::Point,
            (None, Some(_)) if !fits(Mark::Point) => Mark::Comma,
            (None, Some(row)) => {
                return Err(self
                    .error(
                        row,
                        format!("the comma in `{}` could be a decimal mark or separate thousands", cell(row)),
                    )
                    .help("write numbers with a decimal point and no thousands separator"));
            }
        };
        (0..self.len())
            .map(|row| match numbers::parse(cell(row), mark) {
                Some(value) => Ok(Some(value)),
                None if numbers::is_blank(cell(row)) => Ok(None),
                None => Err(self
                    .error(row, format!("`{}` is not a number like the others in its column", cell(row)))
                    .help("correct it, or leave the cell empty if the value is missing")),
            })
            .collect()
    }
}
