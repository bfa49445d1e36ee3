//! Measurements → a zone's thermal keys.

mod columns;
mod descent;
mod history;
mod log;
mod result;
mod roles;
mod room;
mod search;

pub use columns::read;
#[cfg(any(test, fuzzing))]
pub use log::Log;
pub use log::{Signals, Timing};
pub use result::{Fit, Holdout};
pub use roles::{Choices, pick};
pub use room::{KEYS, Key, Parameter};
