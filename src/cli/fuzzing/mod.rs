//! The entry points of the fuzz targets in `fuzz/`. Each takes any bytes, and panics only at a fault of ours.
//!
//! None touches the disk or the network.

mod buildings;
mod tables;
#[cfg(test)]
mod tests;

pub use buildings::{building, set};
pub use tables::{epw, table};

pub use crate::live::fuzzing::{devices, forecast, home_assistant};
pub use crate::scenario::fuzzing::Verdict;
