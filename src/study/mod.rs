//! Runs, one or many: a single run with its output, threshold sweeps, and variants × seeds.

mod comparison;
mod figures;
mod job;
mod progress;
mod run;
mod runner;
mod study_file;
mod study_page;
mod sweep;
mod sweep_page;
mod sweep_result;
mod threads;

pub use job::Job;
pub use progress::Progress;
pub use run::{Results, Run, thermostats_json};
pub use study_file::Study;
pub use sweep_result::Sweep;
pub use threads::cores;
