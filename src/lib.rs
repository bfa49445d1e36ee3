//! Simulates and controls the heating of buildings with many zones.
//!
//! Each zone is an actor that owns its thermal model and a thermostat that learns at switching
//! events. A supervisor relays between zones, and totals reward and energy.
//!
//! # Running a building
//!
//! A [`Building`] comes from a building file, or from the text of one. A [`Run`] simulates it.
//!
//! ```
//! use hypocaust::{Building, Run};
//!
//! let text = r#"
//!     duration = "10d"
//!     weather.temperature_c = -10
//!
//!     [[zone]]
//!     name = "hall"
//!     setpoint_c = 15
//!     capacity_kj_per_k = 2000
//!     loss_w_per_k = 325
//!     heater.power_w = 13000
//!     controller = { kind = "fixed", below_k = 2.5, above_k = 2.5 }
//! "#;
//! let summary = Run::new(&Building::parse(text, &[])?).finish()?.summary;
//! assert_eq!(summary.zones[0].switches, 523);
//! # Ok::<(), hypocaust::Error>(())
//! ```
//!
//! # Watching it
//!
//! [`Run::watch`] shows the run batch by batch. Keys of the file can be overridden as with `--set`.
//!
//! ```
//! # use hypocaust::{Building, Run};
//! let building = Building::load("scenarios/house.toml", &["duration=1d"])?;
//! let mut coldest_c = f64::MAX;
//! Run::new(&building).events().watch(|batch| {
//!     batch.events.iter().for_each(|event| coldest_c = coldest_c.min(event.temperature_c));
//!     Ok(())
//! })?;
//! assert!((10.0..20.0).contains(&coldest_c));
//! # Ok::<(), hypocaust::Error>(())
//! ```
//!
//! # Plugging in a learner
//!
//! A learner is a function from a [`Turn`] to the next threshold. This one narrows its band until the
//! heater runs for less than twenty minutes at a time.
//!
//! ```
//! # use hypocaust::{Building, Run};
//! let building = Building::load("scenarios/paper.toml", &[])?;
//! let mut half_band_k = 4.0;
//! let run = Run::new(&building).learner(&["zone"], |turn| {
//!     if !turn.on && turn.seconds > 1200.0 {
//!         half_band_k *= 0.95;
//!     }
//!     Ok(if turn.on { half_band_k } else { -half_band_k })
//! })?;
//! run.finish()?;
//! assert!((1.2..1.5).contains(&half_band_k));
//! # Ok::<(), hypocaust::Error>(())
//! ```
//!
//! # Plugging in a coordination strategy
//!
//! A [`coordination::Strategy`] grants power in a ledger, which refuses what would pass the cap. It may also
//! answer the zones' [`coordination::Plans`] for the next day.
//!
//! ```
//! # use hypocaust::{Building, Run, Seconds};
//! use hypocaust::coordination::{Ledger, Strategy};
//!
//! #[derive(Clone)]
//! struct InFileOrder;
//!
//! impl Strategy for InFileOrder {
//!     fn decide(&mut self, ledger: &mut Ledger) -> Seconds {
//!         (0..ledger.members().len()).for_each(|zone| _ = ledger.grant(zone));
//!         Seconds::INFINITY
//!     }
//! }
//!
//! let mut building = Building::load("scenarios/house.toml", &["coordination.cap_w=5000"])?;
//! building.coordinate(InFileOrder);
//! assert!(Run::new(&building).finish()?.summary.building.peak_w <= 5000.0);
//! # Ok::<(), hypocaust::Error>(())
//! ```
//!
//! # What you can rely on
//!
//! - The same building and seed give the same results, on any number of threads.
//! - [`Run::watch`] shows events in time order. At one instant, heaters go off before others go on.
//! - Switches are located in time, not rounded to a step, so a hard cap holds at every instant.
//! - Memory does not grow with simulated time.
//!
//! With `default-features = false`, the crate builds without the command's server, store and broker client.

#![warn(missing_docs)]
#![deny(unsafe_code)]
#![cfg_attr(
    not(feature = "command"),
    allow(dead_code, unused_imports, reason = "the command alone uses some parts")
)]

#[cfg(feature = "command")]
#[doc(hidden)]
pub mod cli;
mod control;
pub mod coordination;
mod energyplus;
mod error;
#[cfg(feature = "command")]
mod fit;
mod float;
mod inputs;
#[cfg(feature = "command")]
mod live;
mod report;
mod runtime;
mod scenario;
mod simulation;
mod study;
mod thermal;
mod time;
mod water;

pub use error::{Error, Result};
pub use report::{BuildingSummary, SourceSummary, Summary, ZoneSummary};
pub use runtime::{Batch, Change, Event, PlannedLoad, Sample, Turn};
pub use scenario::{Building, Learned};
pub use study::{Results, Run};
pub use time::Seconds;

/// For the Python package, the tests and the benchmarks alone. It may change in any release.
#[doc(hidden)]
pub mod unstable {
    pub use crate::report::write_whole;
    pub use crate::scenario::{has_changeover, tables_text};
    pub use crate::study::{Job, Progress, Study, Sweep, thermostats_json};
    pub use crate::thermal::{Drive, Landmarks, Mass, Model, Ramp, Solver, State, Watch};
}
