//! The second stage: what temperature should the thermostat aim at?
//!
//! `plan` moves the aim away from the set point: early, to be warm on time, or for a price.
//! `rise_time` learns how early.

mod plan;
mod rise_time;

pub(super) use plan::Planner;
pub use plan::price_bias;
pub(super) use rise_time::RiseTime;
