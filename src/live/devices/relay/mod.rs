//! Keeps a relay in the state that is wanted of it, and knows how sure that is.
//!
//! `machine` is the relay, and takes and returns the types in `messages`. Four things about it vary
//! independently: whether it obeys (`state`), whether it can be reached and still answers (`reachability`),
//! whether a report is news or its bridge's cache (`replay`), and whether it has tripped (`trip`).

mod machine;
mod messages;
mod reachability;
mod replay;
mod state;
mod trip;

pub use machine::Relay;
pub use messages::{RelayCommand, RelayEvent, RelaySpec};
pub(super) use reachability::Reachability;
pub(super) use replay::{Freshness, ReplayFilter};
