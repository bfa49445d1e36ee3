//! The one reader of users' tables.
//!
//! A file passes through it in this order: `layout` finds the header and the rows, `labels` picks the rows of one
//! thing among several, `time_columns` and `columns` find the columns, `timeline` reads the times, and `values`
//! brings a column to our unit.

mod cells;
mod columns;
mod grid;
mod labels;
mod layout;
mod moment;
mod notes;
mod plausible;
mod quantity;
mod reading;
mod repeats;
mod tally;
mod time_columns;
mod timeline;
mod title;
mod unit;
mod unit_choice;
mod values;
mod words;
mod zone;
mod zoning;

pub use columns::Found;
pub use grid::Table;
pub use quantity::*;
pub use reading::{Asking, Reading, Wanted};
pub use time_columns::TimeColumns;
pub use timeline::{Marks, Timeline};
pub use unit::ColumnUnit;
pub use values::{Cell, Values};
