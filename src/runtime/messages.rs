//! What the supervisor and the zones say to each other.

use std::sync::Arc;

use super::input::Input;
use super::log::Log;
use super::record::ZoneOutcome;
use super::turn::Turn;
use crate::control::Quota;
use crate::coordination::{Bid, Peak};
use crate::thermal::{Ramp, Response};
use crate::time::Seconds;

/// From the supervisor to a zone. It sends the next only after the reply, which bounds the mailboxes.
#[derive(Debug)]
pub(super) enum Order<I> {
    /// News from the driver. This alone has no reply.
    Input(Input<I>),
    /// Plan the next day within this quota, and follow that plan from now on.
    Plan(Arc<Quota>),
    /// Run to `end`, or to a bid before it.
    Step { end: Seconds, walls: Ramp, signal: Signal },
    /// From `at` on the zone holds a grant, or does not; this `answers` its bid, or comes unasked. Go on with the step.
    Grant { at: Seconds, granted: bool, answers: bool },
    /// The answer to its turn: the next threshold, K from the set point. Go on with the step.
    Act(f64),
    /// Run to `until` or a little further, but not past `limit`, and hand over the log up to `until`.
    Collect { until: Seconds, limit: Seconds },
    /// Say how things stand.
    Outcome,
}

/// From a zone to the supervisor.
#[derive(Debug)]
pub(super) enum Reply {
    /// Unless it hears otherwise before then, it will bid this.
    Bid(TimedBid),
    /// Unless it hears otherwise before then, it will have this turn.
    Turn(Turn),
    /// Unless it hears otherwise, it will end the step like this.
    StepEnd(StepReport),
    /// What it plans to draw on average in each slot of its quota, W; none if it has no plan.
    Plan(Option<Vec<f64>>),
    Log(Log),
    Outcome(Box<ZoneOutcome>),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct TimedBid {
    pub time: Seconds,
    pub bid: Bid,
}

/// What the supervisor tells every zone at the start of a step.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Signal {
    /// The surcharge on a kWh, in units of reward.
    pub price: f64,
    /// How far to give way, K.
    pub setback_k: f64,
    /// The building's load since the last review, where zones are charged for their part in peaks.
    pub peak: Option<Peak>,
}

/// What a zone tells the supervisor at the end of a step.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct StepReport {
    pub response: Response,
    /// ∫ T dt over the step.
    pub temperature: f64,
    pub energy_j: f64,
}
