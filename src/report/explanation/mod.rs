//! A thermostat in plain words and units, the same for the dashboard and the report.

mod plan;
mod reason;
mod room;

pub use plan::{plan_in_words, shown_steps};
pub use reason::{cause, sentence};
pub use room::LearnedRoom;
