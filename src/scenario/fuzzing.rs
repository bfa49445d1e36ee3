//! What all fuzz targets share: buildings that are read without a disk, and the checks on what comes of them.

use std::fmt::Debug;
use std::path::Path;

use super::building::Building;
use super::file_cache::Files;
use super::resolve::{self, Purpose};
use crate::error::{Error, Result};
use crate::inputs::Text;

/// What a target has made of its input. A fault is neither, but a panic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// It was used.
    Taken,
    /// It was turned down, or a part of it was.
    Refused,
}

impl Verdict {
    pub(crate) fn taken_if(is_taken: bool) -> Self {
        if is_taken { Self::Taken } else { Self::Refused }
    }
}

/// A file's text, for one that is known to be Unicode.
pub fn text(name: &str, content: &str) -> Text {
    Text { name: name.to_owned(), content: content.to_owned(), guessed: false }
}

/// A building to simulate, whose file can name only those `beside` it.
pub fn simulated_building(file: &Text, beside: &[Text], overrides: &[&str]) -> Result<Building> {
    resolve::building(Purpose::Simulation, file, Path::new(""), &mut Files::only(beside), overrides)
}

/// The same for live control.
pub fn live_building(file: &Text, beside: &[Text], start_unix: f64) -> Result<Building> {
    let purpose = Purpose::Live(Some(start_unix));
    resolve::building(purpose, file, Path::new(""), &mut Files::only(beside), &[])
}

/// The value, if there is one. An error must blame the input, and say why.
#[track_caller]
pub fn unless_refused<T>(outcome: Result<T>) -> Option<T> {
    let check = |error: &Error| {
        assert!(error.is_input(), "input has led to a failure: {error}");
        assert!(
            error.to_string().lines().next().is_some_and(|line| !line.is_empty()),
            "an error has no text"
        );
    };
    outcome.inspect_err(check).ok()
}

/// Panics if any number in `value` is NaN or infinite. It goes by `Debug`, as JSON would show those as `null`.
#[track_caller]
pub fn assert_finite(value: &impl Debug) {
    let shown = format!("{value:?}");
    let unescaped = shown.replace("\\\\", "").replace("\\\"", "");
    let outside_quotes = unescaped.split('"').step_by(2);
    let mut words = outside_quotes.flat_map(|part| part.split(|c: char| !c.is_alphanumeric() && c != '_'));
    assert!(!words.any(|word| word == "NaN" || word == "inf"), "a number is not finite in {shown}");
}
