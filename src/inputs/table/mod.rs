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
mod options;
mod plausible;
mod quantity;
mod repeats;
mod tally;
mod time_columns;
mod time_zone_choice;
mod time_zone_names;
mod timeline;
mod title;
mod unit;
mod unit_choice;
mod values;
mod words;

pub use columns::Found;
pub use grid::Table;
pub use options::{ColumnOptions, OptionSyntax, TableOptions};
pub use quantity::*;
pub use time_columns::TimeColumns;
pub use timeline::{TimeMeaning, Timeline};
pub use unit::ColumnUnit;
pub use values::{Cell, Values};
