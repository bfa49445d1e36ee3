//! The second stage: what temperature should the thermostat aim at?
//!
//! `stage` moves the aim away from the set point: early, to be warm on time, or for a price. With a model
//! of the room, `cheapest` plans the next day by `simplex`. Without one, `rise_time` learns how early to start.
//! `task` is a plan that is to be made elsewhere.

mod cheapest;
mod rise_time;
mod simplex;
mod stage;
mod task;

pub use cheapest::{Plan, PlanStep};
pub(super) use rise_time::RiseTime;
pub use stage::{Motive, price_bias};
pub(super) use stage::{Planner, Room};
pub(super) use task::{PlanResult, PlanTask};
