//! Where the header and the rows stand among titles, comments, totals and legends.

use csv::{ReaderBuilder, StringRecord, Trim};

use super::moment::{Clock, Moment, is_about_time};
use super::unit::ColumnUnit;
use super::words::{any_in, is_in, plain, words};
use crate::error::{Error, Result};
use crate::inputs::numbers::split_number;
use crate::inputs::text::Text;

/// How many rows are searched for the header and the first rows under it.
const HEAD_ROWS: usize = 250;
/// How many rows of units and remarks may stand between the two.
const MAX_UNDER_HEADER: usize = 4;
/// Words that label a row which sums up the others.
const TOTALS: &str = "total* subtotal sum summe summa gesamt* average avg mean min minimum max maximum";

/// A row of the file.
#[derive(Clone, Debug)]
pub struct Record {
    pub line: u64,
    pub cells: StringRecord,
}

/// A file, cut into its parts.
pub struct Layout {
    /// What stands above the header and below the rows, and the comments among them.
    pub notes: Vec<Record>,
    pub header: Record,
    /// Rows between the header and the values, such as one of units.
    pub under_header: Vec<Record>,
    pub rows: Vec<Record>,
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy)]
enum Delimiter {
    Byte(u8),
    /// Columns that are lined up by at least this run of spaces.
    Spaces(&'static str),
}

fn records(content: &str, delimiter: Delimiter) -> Box<dyn Iterator<Item = Record> + '_> {
    let all: Box<dyn Iterator<Item = Record>> = match delimiter {
        Delimiter::Spaces(run) => Box::new((1..).zip(content.lines()).map(move |(line, text)| {
            let text = text.strip_prefix("# ").filter(|rest| is_about_time(rest)).unwrap_or(text);
            Record { line, cells: text.split(run).map(unwrap_cell).filter(|cell| !cell.is_empty()).collect() }
        })),
        Delimiter::Byte(byte) => {
            let mut builder = ReaderBuilder::new();
            builder.delimiter(byte).has_headers(false).flexible(true).trim(Trim::All);
            // Reading valid UTF-8 from memory, with rows of any length, has no errors.
            Box::new(builder.from_reader(content.as_bytes()).into_records().flatten().map(move |record| {
                // A record's position is that of the empty lines in front of it.
                let line = record.position().map_or(0, |at| {
                    let ahead = content.bytes().skip(at.byte() as usize);
                    at.line() + ahead.take_while(|&byte| byte == b'\n').count() as u64
                });
                Record { line, cells: record.iter().map(unwrap_cell).collect() }
            }))
        }
    };
    Box::new(all.filter(|record| record.filled().next().is_some()))
}

/// Takes off quotes that follow a space, and the `="…"` that keeps a spreadsheet from converting.
fn unwrap_cell(cell: &str) -> &str {
    let cell = cell.trim();
    let quoted = cell.strip_prefix("=\"").or_else(|| cell.strip_prefix('"'));
    quoted.and_then(|inner| inner.strip_suffix('"')).unwrap_or(cell).trim()
}

fn is_number(cell: &str) -> bool {
    split_number(cell).is_some_and(|(_, unit)| unit.is_empty() || ColumnUnit::parse(unit).is_some())
}

fn is_date(cell: &str) -> bool {
    Moment::parse(cell).is_some() && (!is_number(cell) || cell.len() >= 8)
}

impl Record {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or("")
    }

    /// The cells that are not empty.
    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().filter(|cell| !cell.is_empty())
    }

    /// The number of cells up to the last that is not empty.
    pub fn width(&self) -> usize {
        self.cells.len() - self.cells.iter().rev().take_while(|cell| cell.is_empty()).count()
    }

    fn is_comment(&self) -> bool {
        let first = self.cell(0);
        (first.starts_with(['#', '%', '!', '*', ';']) && first != "#N/A") || first.starts_with("//")
    }

    /// Whether its label is a word such as `Total`, and it has no date.
    fn is_total(&self) -> bool {
        let is_labelled =
            |label: &str| label.starts_with(char::is_alphabetic) && any_in(&words(label), TOTALS);
        self.filled().next().is_some_and(is_labelled) && !self.filled().any(is_date)
    }

    fn has_values(&self) -> bool {
        let is_value = |cell| is_number(cell) || is_date(cell) || Clock::parse(cell).is_some();
        self.cells.len() > 1
            && !self.is_comment()
            && self.filled().any(is_value)
            && !self.is_header_with_numbers()
    }

    /// Columns may be named by numbers, as in `time,101,102`.
    fn is_header_with_numbers(&self) -> bool {
        is_in(&plain(self.cell(0)), "time timestamp datetime date") && !self.filled().any(is_date)
    }

    fn could_be_header(&self) -> bool {
        self.filled().count() + usize::from(self.cell(0).is_empty()) > 1
    }

    fn is_units(&self) -> bool {
        let is_of_date = |cell: &str| self.is_comment() && is_in(cell, "#yr yr mo dy mn");
        let units =
            self.filled().filter(|cell| ColumnUnit::parse(cell).is_some() || is_of_date(cell)).count();
        2 * units >= self.filled().count()
    }

    /// Whether it says the same as `other`, in whatever case.
    fn repeats(&self, other: &Self) -> bool {
        self.width() == other.width()
            && self.cells.iter().zip(&other.cells).all(|(a, b)| a.eq_ignore_ascii_case(b))
    }
}

/// A header with rows under it. Of several, the greatest is the table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Block {
    is_dated: bool,
    rows: usize,
    width: usize,
    header_line: u64,
    first_line: u64,
    /// A column that every row fills: that of the date, if there is one.
    anchor: usize,
}

/// The header for `first`, among the rows without values that stand above it.
fn header_above<'a>(above: &'a [Record], first: &Record) -> Option<&'a Record> {
    let fits = |record: &&Record| {
        record.could_be_header() && (!record.is_comment() || record.width() >= first.width())
    };
    let near: Vec<&Record> = above.iter().rev().filter(fits).take(MAX_UNDER_HEADER + 1).collect();
    let names_time = |record: &Record| {
        let is_time =
            |title: &str| is_about_time(title) && !any_in(&words(title), "zone timezone yyyy* local");
        record
            .cells
            .iter()
            .zip(&first.cells)
            .any(|(title, cell)| is_time(title) && cell.contains(|c: char| c.is_ascii_digit()))
    };
    let is_wide = |record: &Record| record.width() >= first.width();
    let tests: [&dyn Fn(&Record) -> bool; 4] = [
        &|record| names_time(record) && is_wide(record) && !record.is_comment(),
        &|record| !record.is_units() && is_wide(record) && !record.is_comment(),
        &|record| !record.is_units(),
        &|_| true,
    ];
    // A header that is a comment counts only if it is the nearest, or has its units under it.
    let commented =
        near.iter().copied().find(|record| !record.is_units()).filter(|record| record.is_comment());
    let plain = tests.iter().find_map(|test| near.iter().copied().find(|record| test(record)));
    commented.filter(|record| names_time(record) && !plain.is_some_and(names_time)).or(plain)
}

fn best_block(content: &str, delimiter: Delimiter) -> Option<Block> {
    let head: Vec<Record> = records(content, delimiter).take(HEAD_ROWS).collect();
    let is_row: Vec<bool> = head.iter().map(|record| record.has_values() && !record.is_total()).collect();
    let mut blocks: Vec<(Block, &Record)> = Vec::new();
    let mut start = 0;
    for (place, first) in head.iter().enumerate().filter(|(place, _)| is_row[*place]) {
        let header = header_above(&head[start..place], first).filter(|header| !header.has_values());
        start = place + 1;
        let date = first.cells.iter().position(is_date);
        match (header, blocks.last_mut()) {
            (Some(header), Some((block, known))) if header.repeats(known) => block.rows += 1,
            // A stray line of words among the rows starts no new table.
            (Some(header), Some((block, known)))
                if block.rows > 1
                    && block.is_dated
                    && !header.filled().any(is_about_time)
                    && known.width() >= header.width() =>
            {
                block.rows += 1;
            }
            (Some(header), _) => {
                if matches!(delimiter, Delimiter::Spaces(_)) && header.width() != first.width() {
                    continue;
                }
                let has_days = header.filled().any(|title| is_in(&plain(title), "day dy dd tag doy"));
                let block = Block {
                    is_dated: date.is_some() || has_days,
                    rows: 1,
                    width: header.width().min(first.cells.len()),
                    header_line: header.line,
                    first_line: first.line,
                    anchor: date
                        .or_else(|| {
                            first.cells.iter().position(|cell| cell.starts_with(|c: char| c.is_ascii_digit()))
                        })
                        .unwrap_or(0),
                };
                blocks.push((block, header));
            }
            (None, Some((block, _))) => block.rows += 1,
            (None, None) => {}
        }
    }
    // A lone date among the notes does not outweigh many rows of elapsed time.
    let most = blocks.iter().map(|(block, _)| block.rows).max()?;
    blocks
        .into_iter()
        .map(|(block, _)| Block { is_dated: block.is_dated && (block.rows > 2 || most <= 12), ..block })
        .max()
}

fn find_block(text: &Text) -> Result<(Block, Delimiter)> {
    let best = |delimiters: &[Delimiter]| {
        let blocks = delimiters
            .iter()
            .filter_map(|&delimiter| Some((best_block(&text.content, delimiter)?, delimiter)));
        blocks.max_by_key(|(block, _)| (block.is_dated, block.rows, block.width))
    };
    let delimited = best(&b"|\t;,".map(Delimiter::Byte));
    let found = delimited.or_else(|| best(&[" ", "  "].map(Delimiter::Spaces)));
    found.ok_or_else(|| {
        let mut lines = text.content.lines().filter(|line| !line.trim().is_empty());
        let message = match (lines.next(), lines.next()) {
            (None, _) => "the file is empty".to_owned(),
            (Some(only), None) => format!("the table has no rows under `{only:.80}`"),
            (Some(first), _) => {
                format!("found no header with rows of values under it: the file starts with `{first:.80}`")
            }
        };
        Error::input(message)
            .at(&text.name)
            .help("name the columns in a row above the values, such as `time,temperature_c`")
    })
}

impl Layout {
    pub fn find(text: &Text) -> Result<Self> {
        let (block, delimiter) = find_block(text)?;
        let place = |record: &Record| format!("{}:{}", text.name, record.line);
        let mut all = records(&text.content, delimiter).peekable();
        let mut notes: Vec<Record> =
            std::iter::from_fn(|| all.next_if(|record| record.line < block.header_line)).collect();
        let header = all.next().ok_or_else(|| Error::input("the file is empty").at(&text.name))?;
        let mut under_header: Vec<Record> = Vec::new();
        let mut rows: Vec<Record> = Vec::new();
        let mut warnings = Vec::new();
        let is_row = |record: &Record| {
            let anchor = record.cell(block.anchor);
            let is_sentence = record.width() == 1 && anchor.contains(char::is_alphabetic);
            // A note may have a number where the rows have their time, but not in a whole row.
            let is_whole = block.anchor == 0 || (record.width() >= header.width() && record.has_values());
            (anchor.starts_with(|letter: char| letter.is_ascii_digit())
                && !is_sentence
                && (is_whole || is_number(anchor)))
                || is_date(anchor)
        };
        for record in all {
            if record.cells.iter().any(|cell| cell.matches('\n').count() > 20) {
                let error = Error::input("a quote in this row is never closed").at(place(&record));
                return Err(error.help("remove the quote, or close it"));
            }
            if record.line < block.first_line {
                let is_units = !record.is_comment() || record.is_units();
                if is_units && !record.is_total() { under_header.push(record) } else { notes.push(record) }
            } else if record.is_comment() {
                notes.push(record);
            } else if is_row(&record) {
                rows.push(record);
            } else if record.repeats(&header)
                || under_header.iter().any(|units| record.repeats(units))
                || record.is_total()
            {
                // Joined files repeat their header.
            } else if record.could_be_header()
                && is_in(&plain(record.cell(block.anchor)), &plain(header.cell(block.anchor)))
                && is_about_time(record.cell(block.anchor))
            {
                warnings.push(format!(
                    "{}: a table with other columns starts here, and is not read",
                    place(&record)
                ));
                break;
            } else {
                rows.push(record);
            }
        }
        let closing = rows.split_off(rows.iter().rposition(is_row).map_or(0, |last| last + 1));
        if let Some(record) =
            closing.iter().find(|record| record.width() == header.width() && record.has_values())
        {
            warnings.push(format!("{}: this row has no time, and is left out", place(record)));
        }
        notes.extend(closing);
        let width = under_header.iter().map(Record::width).fold(header.width(), usize::max);
        if let Some(record) = rows.iter().find(|record| record.width() > width) {
            let error = Error::input("this row has more cells than the header").at(place(record));
            return Err(error.help("with decimal commas, separate cells by semicolons"));
        }
        if rows.is_empty() {
            return Err(Error::input("the table has a header but no rows with a time").at(&text.name));
        }
        Ok(Self { notes, header, under_header, rows, warnings })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_header_and_the_rows_are_found_among_what_surrounds_them() {
        for (content, header_line, rows) in [
            ("lat,lon\n1,2\n\ntime,t\n2026-01-05,1\n2026-01-06,2\n", 4, 2),
            ("month,year\n1,2007\n2,2012\n3,2009\ntime,t\n20070101:0000,1\n\nt: air, at 2 m\n", 5, 1),
            ("Station;Town\ntime;t\n;°C\n05.01.2026;1,5\n06.01.2026;2\nTotal;3,5\n", 2, 2),
            ("# a note\n# STN,YYYYMMDD,T\n#\n260,20260105,12\n260,20260106,13\n", 2, 2),
            ("time,t\n# a note, with a comma\n2026-01-05,1\ntime,t\n2026-01-06,2\n", 1, 2),
            ("time              t\n2026-01-05 00:00  1\n2026-01-05 01:00  2\n", 1, 2),
            (",seconds,t\n0,0,1\n1,60,2\n", 1, 2),
            ("#YY MM DD hh T\n#yr mo dy hr degC\n2026 01 05 00 1\n", 1, 1),
            (",time,t\n0,2026-01-05,1\n(c) Example, 2019-2026\n", 1, 1),
        ] {
            let layout = Layout::find(&Text::decode("t.csv", content.as_bytes()).unwrap()).unwrap();
            assert_eq!((layout.header.line, layout.rows.len()), (header_line, rows), "{content}");
            assert!(layout.warnings.is_empty(), "{content}");
        }
    }
}
