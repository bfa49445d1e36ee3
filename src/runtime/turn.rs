//! Turns: the instants at which an agent, which is a learner from outside, picks a zone's next threshold.

use std::collections::BTreeMap;

use super::meter::Mark;
use crate::error::Result;
use crate::time::{HOUR, Seconds};

/// A zone that has not switched for this long gets a turn all the same.
const LONGEST_WITHOUT_TURN: Seconds = 6.0 * HOUR;

/// What a zone's learner is told when it is to pick the next threshold.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Turn {
    /// When, counted from the start of the warm-up.
    pub time: Seconds,
    /// The zone's place in the building.
    pub zone: usize,
    /// Whether its heater is on. If so, the threshold is the one at which it goes off.
    pub on: bool,
    /// Whether the equipment is a cooler. In a zone with both, the turn is that of the one that acts.
    pub cooling: bool,
    /// What its sensor shows, °C.
    pub temperature_c: f64,
    /// Its set point, °C.
    pub setpoint_c: f64,
    /// Outdoors, °C.
    pub outdoor_c: f64,
    /// The tariff's price of a kWh; zero without one.
    pub price_per_kwh: f64,
    /// What the `price` strategy asks for an hour with the heater on. It is not taken off `reward`.
    pub surcharge_per_hour: f64,
    /// The reward since the zone's last turn; the building's, if that is shared.
    pub reward: f64,
    /// The time since then.
    pub seconds: Seconds,
    /// The run is over, and the answer is not used.
    pub last: bool,
}

/// Answers a turn with a threshold, K from the set point.
pub type Agent<'a> = dyn FnMut(&Turn) -> Result<f64> + Send + 'a;

/// A zone's side.
#[derive(Clone, Copy, Debug)]
pub(super) struct AgentState {
    /// When its next turn comes at the latest.
    pub due: Seconds,
    /// Its last turn. What others have earned for it since is taken off the reward.
    pub last: Mark,
    pub surcharge: f64,
}

impl AgentState {
    /// Before the first turn, which comes at `start`.
    pub fn new(start: Seconds) -> Self {
        Self { due: start, last: Mark { time: start, reward: 0.0 }, surcharge: 0.0 }
    }

    pub fn end_turn(&mut self, mark: Mark) {
        self.due = mark.time + LONGEST_WITHOUT_TURN;
        self.last = mark;
    }
}

/// The supervisor's side: the turns that zones foresee, in time order. Times are not negative, so their bits sort.
#[derive(Default)]
pub(super) struct Turns {
    queue: BTreeMap<(u64, usize), Turn>,
    times: BTreeMap<usize, u64>,
}

impl Turns {
    /// Takes a zone's forecast in place of its last.
    pub fn expect_turn(&mut self, zone: usize, turn: Option<Turn>) {
        if let Some(time) = self.times.remove(&zone) {
            self.queue.remove(&(time, zone));
        }
        if let Some(turn) = turn {
            self.times.insert(zone, turn.time.to_bits());
            self.queue.insert((turn.time.to_bits(), zone), turn);
        }
    }

    /// The first turn, unless something is to be decided before it.
    pub fn due_by(&self, time: Seconds) -> Option<Turn> {
        self.queue.values().next().copied().filter(|turn| turn.time <= time)
    }
}
