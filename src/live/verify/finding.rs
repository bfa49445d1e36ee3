//! What `verify` tells the user, a line at a time.

use crate::time::{Seconds, show_duration};

pub enum Finding {
    Works(String),
    /// Something to set, or something that was not tried.
    Note(String),
    Fails(String),
}

pub struct Report<'a> {
    print: &'a dyn Fn(&str),
    pub failures: usize,
}

impl<'a> Report<'a> {
    pub fn new(print: &'a dyn Fn(&str)) -> Self {
        Self { print, failures: 0 }
    }

    /// Says what is going on.
    pub fn say(&self, line: &str) {
        (self.print)(line);
    }

    pub fn add(&mut self, owner: &str, device: &str, finding: Finding) {
        let (verdict, text) = match finding {
            Finding::Works(text) => ("ok", text),
            Finding::Note(text) => ("note", text),
            Finding::Fails(text) => {
                self.failures += 1;
                ("FAILS", text)
            }
        };
        self.say(&format!("{verdict:<5} {owner}, {device}: {text}"));
    }
}

/// A measured time, to a tenth of a second.
pub fn show_time(seconds: Seconds) -> String {
    show_duration((10.0 * seconds).round() / 10.0)
}
