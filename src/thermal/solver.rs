//! The choice between the closed form and numerical integration.

use super::model::{Drive, Model, State};
use super::single::Approach;
use super::watch::{Tally, Watch};
use super::{exact, ode};
use crate::time::Seconds;

/// Moves one model through time.
#[derive(Clone, Debug)]
pub struct Solver {
    model: Model,
    /// The closed form, unless the model is nonlinear or `ode_solvers` was asked for.
    modes: Option<exact::Modes>,
}

impl Solver {
    /// Takes the closed form where there is one, unless `numerical`.
    pub fn new(model: Model, numerical: bool) -> Self {
        Self { model, modes: (!numerical && model.leakage == 0.0).then(|| exact::Modes::new(&model)) }
    }

    /// The parameters.
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// If the air is a single exponential under this drive, where it settles and its time constant.
    pub fn approach(&self, drive: &Drive) -> Option<Approach> {
        self.modes.as_ref()?.approach(drive)
    }

    /// Advances `state` by `span`, or to the first instant at which the air leaves the watched window.
    /// It then stands exactly on the window's edge.
    pub fn advance(&self, state: &mut State, drive: &Drive, span: Seconds, watch: &Watch) -> Tally {
        match &self.modes {
            Some(modes) => modes.advance(state, drive, span, watch),
            None => ode::advance(&self.model, state, drive, span, watch),
        }
    }
}
