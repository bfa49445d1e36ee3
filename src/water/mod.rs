//! Heating with water. All of it is pure, and is given the time.
//!
//! - `radiator` is the law of a radiator behind its valve, and `circuit` follows one through time.
//! - `source` is what a boiler or a heat pump is, and `burner` follows one as it meets the radiators' draw.
//! - `control` decides what a source supplies: `flow` learns the temperature, and `gathering` times the bursts.
//! - `messages` is what a source and its zones tell each other.

mod burner;
mod circuit;
mod control;
mod flow;
mod gathering;
mod messages;
mod radiator;
mod source;

pub use burner::Burner;
pub use circuit::Circuit;
pub use control::{SourceControl, SourceInput};
pub use messages::{Call, Need, Supply};
pub use radiator::{Emission, Radiator, ValveKind};
pub use source::{ASSUMED_OUTDOOR_C, CopRow, CopTable, Flow, FlowPoint, SourceKind, SourceSettings};
