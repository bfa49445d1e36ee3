//! Fits and plans, as a thermostat that `delegates` hands them out. It goes on deciding until they come back.

use super::estimator::{FitResult, FitTask};
use super::planner::{PlanResult, PlanTask};

/// A calculation that takes too long to make between a reading and its command. It holds all that it needs.
#[derive(Clone, Debug)]
pub enum Work {
    /// Of the room's model to its history.
    Fit(Box<FitTask>),
    /// Of the next day.
    Plan(Box<PlanTask>),
}

/// What has come of [`Work`].
#[derive(Clone, Debug)]
pub enum Finished {
    Fit(Box<FitResult>),
    Plan(PlanResult),
}

impl Work {
    pub fn run(self) -> Finished {
        match self {
            Self::Fit(task) => Finished::Fit(Box::new(task.run())),
            Self::Plan(task) => Finished::Plan(task.run()),
        }
    }
}
