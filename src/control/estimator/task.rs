//! A fit that can be made elsewhere, and its result.

use super::fit::{Fitted, Prior, fit};
use super::history::History;
use super::model::RoomModel;
use crate::time::Seconds;

#[derive(Clone, Debug)]
pub struct FitTask {
    /// When the history ends.
    pub(super) asked_at: Seconds,
    pub(super) history: History,
    pub(super) start: RoomModel,
    pub(super) prior: Prior,
    pub(super) passes: u32,
}

#[derive(Clone, Debug)]
pub struct FitResult {
    pub(super) asked_at: Seconds,
    pub(super) fitted: Option<Fitted>,
}

impl FitTask {
    pub fn run(&self) -> FitResult {
        FitResult { asked_at: self.asked_at, fitted: fit(&self.history, self.start, self.prior, self.passes) }
    }
}

/// A fit that has been handed out, and what has acted on the room since.
#[derive(Clone, Copy, Debug)]
pub(super) struct AwaitedFit {
    pub asked_at: Seconds,
    /// ∫ heat dt.
    pub heat: f64,
}
