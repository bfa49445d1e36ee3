//! A TOML file that remembers where each value came from, so that every error can point at it.

use std::ops::{Range, RangeInclusive};

use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue, Deserializer};

use super::characters::Stray;
use super::file::{self, Length, Number};
use crate::error::{Error, Result};
use crate::inputs::Text;
use crate::time::{Seconds, parse_duration, show_duration};

/// The version of building files and study files.
const FORMAT: u64 = 1;

/// A value with its place. Places past the file's end stand for overrides, one each.
pub type Node<'a> = Spanned<DeValue<'a>>;

/// A parsed file.
pub struct Document<'a> {
    text: &'a Text,
    /// Where each line starts.
    lines: Vec<usize>,
    /// The overrides that have been applied.
    pub(super) overrides: Vec<&'a str>,
    pub(super) root: DeTable<'a>,
}

/// A line, less all that follows a key whose value must not be shown.
fn without_secret(line: &str) -> &str {
    let ends = ["token", "password"].into_iter().filter_map(|key| Some(line.find(key)? + key.len()));
    &line[..ends.min().unwrap_or(line.len())]
}

impl<'a> Document<'a> {
    /// Parses a file.
    pub fn parse(text: &'a Text) -> Result<Self> {
        let lines =
            std::iter::once(0).chain(text.content.match_indices('\n').map(|(at, _)| at + 1)).collect();
        let mut document = Self { text, lines, overrides: Vec::new(), root: DeTable::new() };
        match DeTable::parse(&text.content) {
            Ok(root) => document.root = root.into_inner(),
            Err(error) => return Err(document.syntax_error(&error)),
        }
        for (_, node) in document.root.iter_mut() {
            dates_to_text(node);
        }
        Ok(document)
    }

    fn syntax_error(&self, error: &toml::de::Error) -> Error {
        let at = error.span().map_or(0, |span| span.start).min(self.text.content.len());
        let start = self.lines[self.line(at) - 1];
        let line = self.text.content[start..].lines().next().unwrap_or("");
        let shown: String = without_secret(line.trim()).chars().take(80).collect();
        match Stray::in_syntax(line) {
            Some(stray) => Error::input(format!("{stray} is not allowed here, in `{shown}`"))
                .at(self.place(start + stray.at))
                .help(stray.remedy()),
            None => Error::input(format!("{} in `{shown}`", error.message().trim())).at(self.place(at)),
        }
    }

    /// Words to follow a key, if the quoted text at `span` is not what it looks like. Otherwise none.
    fn stray_note(&self, span: &Range<usize>) -> String {
        let quoted = self.text.content.get(span.clone()).filter(|text| text.starts_with(['"', '\'']));
        quoted.and_then(Stray::in_value).map_or_else(String::new, |stray| {
            format!(", which holds {stray} in column {},", self.column(span.start + stray.at))
        })
    }

    /// Refuses a file of a later format, before its keys can be taken for mistakes.
    pub fn check_format(&self) -> Result<()> {
        let Some(node) = self.root.get("format") else { return Ok(()) };
        match node.get_ref().as_integer().and_then(|number| number.as_str().parse::<u64>().ok()) {
            Some(FORMAT) => Ok(()),
            Some(later @ 2..) => Err(Error::input(format!(
                "the file has format {later}, and this release reads format {FORMAT}"
            ))
            .at(self.place(node.span().start))
            .help("use a later release")),
            _ => Err(self.error(node.span(), format!("must be {FORMAT}"))),
        }
    }

    /// The file's name.
    pub fn name(&self) -> &str {
        &self.text.name
    }

    /// The place that stands for the next override.
    pub(super) fn next_override(&self) -> Range<usize> {
        let at = self.text.content.len() + 1 + self.overrides.len();
        at..at + 1
    }

    /// Reads the document as `T`.
    pub fn read<T: DeserializeOwned>(&self) -> Result<T> {
        T::deserialize(Deserializer::from(Spanned::new(0..0, self.root.clone()))).map_err(|error| {
            let message = error.message();
            let span = error.span().unwrap_or(0..0);
            // serde words these as: unknown field `a`, expected one of `b`, `c`
            let (found, expected) = message.rsplit_once(", expected").unwrap_or((message, ""));
            let known = expected.split('`').skip(1).step_by(2);
            if let Some(key) = found.strip_prefix("unknown field ") {
                let note = self.stray_note(&span);
                let error = Error::input(format!("unknown key {key}{}", note.trim_end_matches(',')))
                    .at(self.place(span.start));
                match key.trim_matches('`') {
                    "start" | "warmup" | "duration" | "solver" | "coupling_step" | "timezone" => {
                        error.help("in a building file it is a top-level key, and goes above the first table")
                    }
                    key => error.suggest(key, known),
                }
            } else if let Some(value) = found.strip_prefix("unknown variant ") {
                self.error(span, format!("cannot be {value}")).suggest(value.trim_matches('`'), known)
            } else if let Some(key) = found.strip_prefix("missing field ") {
                self.error(span, format!("needs the key {key}"))
            } else if let Some(value) =
                found.strip_prefix("invalid type: ").or_else(|| found.strip_prefix("invalid value: "))
            {
                let wanted = match expected.trim() {
                    "f64" => "a number",
                    "u64" | "usize" => "a whole number, zero or more",
                    "a sequence" => "a list, or repeated [[tables]] in double brackets",
                    "a string" => "text in quotes",
                    other if other.starts_with("struct") || other == "a map" => "a table",
                    other => other,
                };
                self.error(
                    span,
                    format!(
                        "must be {wanted}, not {}",
                        value.replace("sequence", "a list").replace("map", "a table")
                    ),
                )
            } else {
                self.error(span, format!("is wrong: {message}"))
            }
        })
    }

    fn line(&self, at: usize) -> usize {
        self.lines.partition_point(|&start| start <= at)
    }

    fn column(&self, at: usize) -> usize {
        let before = self.text.content.get(self.lines[self.line(at) - 1]..at);
        1 + before.map_or(0, |before| before.chars().count())
    }

    /// File, line and column; or the override.
    pub fn place(&self, at: usize) -> String {
        match at.checked_sub(self.text.content.len() + 1).and_then(|index| self.overrides.get(index)) {
            Some(text) => format!("{}, --set {text}", self.name()),
            None => format!("{}:{}:{}", self.name(), self.line(at), self.column(at)),
        }
    }

    /// An error that starts with the key of the value at `span`.
    pub fn error(&self, span: Range<usize>, predicate: impl std::fmt::Display) -> Error {
        Error::input(format!("{}{} {predicate}", self.key(&span), self.stray_note(&span)))
            .at(self.place(span.start))
    }

    /// Gives a fault in the value at `span` its key and place.
    pub fn blame<T>(&self, span: Range<usize>, result: Result<T>) -> Result<T> {
        result.map_err(|error| {
            let subject = self.key(&span) + self.stray_note(&span).trim_end_matches(',');
            error.about(subject).at(self.place(span.start))
        })
    }

    fn key(&self, span: &Range<usize>) -> String {
        let found = self.root.iter().find_map(|(key, node)| path_to(key.get_ref(), node, span));
        found.map_or_else(|| "the file".to_owned(), |path| format!("`{path}`"))
    }

    /// A number that must lie in `range`, which NaN does not.
    pub fn number(&self, value: &file::Spanned<f64>, range: RangeInclusive<f64>) -> Result<f64> {
        // Adding zero turns −0 into 0. A loss of −0 would give a time constant of −∞.
        let number = *value.get_ref() + 0.0;
        if range.contains(&number) {
            return Ok(number);
        }
        let shown = if number.abs() > 1e15 { format!("{number:e}") } else { number.to_string() };
        Err(self.error(
            value.span(),
            format!("must be a number from {} to {}, not {shown}", range.start(), range.end()),
        ))
    }

    /// The same, for a key that may be left out.
    pub fn number_or(&self, value: &Number, default: f64, range: RangeInclusive<f64>) -> Result<f64> {
        value.as_ref().map_or(Ok(default), |value| self.number(value, range))
    }

    /// The same, for the `key` that `table` must have.
    pub fn required_number<T>(
        &self,
        table: &file::Spanned<T>,
        value: &Number,
        key: &str,
        range: RangeInclusive<f64>,
    ) -> Result<f64> {
        match value {
            Some(value) => self.number(value, range),
            None => Err(self.error(table.span(), format!("needs the key `{key}`"))),
        }
    }

    /// A duration that must lie in `range`, if the key is there.
    pub fn duration(&self, value: &Length, range: RangeInclusive<Seconds>) -> Result<Option<Seconds>> {
        let Some(value) = value else { return Ok(None) };
        let seconds = self.blame(value.span(), parse_duration(&value.get_ref().0))?;
        if range.contains(&seconds) {
            return Ok(Some(seconds));
        }
        let low = show_duration(*range.start());
        let high = show_duration(*range.end());
        Err(self.error(value.span(), format!("must be from {low} to {high}, not {}", value.get_ref().0)))
    }
}

/// The dotted path to the innermost value that stands at `span`.
fn path_to(key: &str, node: &Node, span: &Range<usize>) -> Option<String> {
    let inner = match node.get_ref() {
        DeValue::Table(table) => table
            .iter()
            .find_map(|(key, node)| path_to(key.get_ref(), node, span))
            .map(|path| format!("{key}.{path}")),
        DeValue::Array(items) => items.iter().find_map(|node| path_to(key, node, span)),
        _ => None,
    };
    inner.or_else(|| (node.span() == *span).then(|| key.to_owned()))
}

/// Lets dates and times be written with or without quotes.
pub(super) fn dates_to_text(node: &mut Node) {
    match node.get_mut() {
        DeValue::Table(table) => {
            for (_, node) in table.iter_mut() {
                dates_to_text(node);
            }
        }
        DeValue::Array(items) => {
            for item in items.iter_mut() {
                dates_to_text(item);
            }
        }
        DeValue::Datetime(date) => *node.get_mut() = DeValue::String(date.to_string().into()),
        _ => {}
    }
}
