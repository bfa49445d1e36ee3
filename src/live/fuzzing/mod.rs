//! The fuzz targets of what a running controller hears. Each plays its input to a real [`bench::Bench`].

mod bench;
mod home_assistant;
mod mqtt;

pub use bench::{START_UNIX, control_briefly};
pub use home_assistant::home_assistant;
pub use mqtt::{devices, forecast};
