//! Runs, one or many: a single run with its output, threshold sweeps, and variants × seeds.

mod comparison;
mod figures;
mod job;
mod plan;
mod progress;
mod run;
mod runner;
mod study_page;
mod sweep;
mod sweep_page;
mod sweep_result;
mod threads;

pub use job::Job;
pub use plan::Study;
pub use progress::Progress;
pub use run::{Results, Run, thermostats_json};
pub use sweep_result::Sweep;
pub use threads::cores;
