//! Gathers the zones' calls into bursts, while they need less than the source's least output.
//!
//! Left alone, such a source starts whenever its water has cooled, several times an hour. Here the rooms are the
//! store instead: the water flows for a burst, in which they take the least output or more, and then rests.
//! On-off valves are asked to open together. Modulating ones are told the duty, open that much wider, and stay still.

use crate::time::{HOUR, MINUTE, NEVER, Seconds};

/// A burst's length times its rest's, over their sum. The swing of the rooms grows with this.
const SWING_TIME: Seconds = 16.0 * MINUTE;
/// The most from the start of one burst to the start of the next.
const LONGEST_PERIOD: Seconds = 2.0 * HOUR;
/// On-off valves rest for this long at a load of 1, and longer at a lower one, up to the longest.
const REST_AT_LEAST_OUTPUT: Seconds = 30.0 * MINUTE;
const LONGEST_REST: Seconds = 90.0 * MINUTE;
const LEAST_DUTY: f64 = 0.12;
const SHORTEST_BURST: Seconds = 10.0 * MINUTE;
/// Not even a room that cannot wait ends a rest sooner. On-off valves end their bursts early, and so need longer rests.
const SHORTEST_REST: Seconds = 10.0 * MINUTE;
const SHORTEST_ON_OFF_REST: Seconds = 25.0 * MINUTE;
/// In a burst the zones are to draw this many times the least output.
const ABOVE_LEAST: f64 = 1.15;
/// Bursts begin below the first of these duties, and end above the second.
const BURSTS_BELOW: f64 = 0.87;
const STEADY_ABOVE: f64 = 0.93;
/// The time constant with which the duty follows the zones' need.
const FOLLOWS_IN: Seconds = HOUR;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    /// The water flows. At a duty of 1 it does so until the burner stops by itself.
    Burst,
    Rest {
        since: Seconds,
    },
}

/// What the zones want, taken together.
#[derive(Clone, Copy, Debug, Default)]
pub struct CallSummary {
    /// Over the next hours, as a share of the least output.
    pub load: f64,
    /// The duty that the neediest room must have, at the highest flow that it can get.
    pub least_duty: f64,
    /// A modulating valve is open. It counts on bursts of the length that it has been told.
    pub has_modulating_call: bool,
    /// An on-off valve is open.
    pub has_on_off_call: bool,
    /// The open on-off valves alone draw the least output.
    pub is_enough: bool,
    /// A room cannot wait.
    pub is_urgent: bool,
}

#[derive(Clone, Debug)]
pub struct Gathering {
    phase: Phase,
    /// What the duty would be if there were bursts. None at first.
    wanted_duty: Option<f64>,
    /// The duty of the present period.
    duty: f64,
    period: Seconds,
    pub burst_at: Seconds,
}

impl Gathering {
    pub fn new() -> Self {
        Self { phase: Phase::Burst, wanted_duty: None, duty: 1.0, period: 0.0, burst_at: -NEVER }
    }

    pub fn is_resting(&self) -> bool {
        matches!(self.phase, Phase::Rest { .. })
    }

    /// The share of the time in which the water flows.
    pub fn duty(&self) -> f64 {
        self.duty
    }

    fn burst_ends_at(&self) -> Seconds {
        self.burst_at + (self.duty * self.period).round()
    }

    /// The middle of the present period's rest.
    pub fn midway_at(&self) -> Option<Seconds> {
        (self.duty < 1.0).then(|| (self.burst_ends_at() + self.burst_at + self.period) / 2.0)
    }

    /// When it must next be asked, whatever the zones do.
    pub fn due(&self, now: Seconds) -> Seconds {
        let due = match self.phase {
            Phase::Burst => self.burst_ends_at(),
            Phase::Rest { .. } => self.burst_at + self.period,
        };
        if due > now { due } else { NEVER }
    }

    /// Moves on by `elapsed`.
    pub fn follow(&mut self, now: Seconds, elapsed: Seconds, demand: &CallSummary, is_firing: bool) {
        let target = (demand.load / ABOVE_LEAST).max(demand.least_duty).max(LEAST_DUTY);
        let wanted_duty = self.wanted_duty.get_or_insert(target);
        *wanted_duty += (target - *wanted_duty) * elapsed / (elapsed + FOLLOWS_IN);
        let wanted_duty = *wanted_duty;
        let needs_rests = wanted_duty < if self.duty < 1.0 { STEADY_ABOVE } else { BURSTS_BELOW };
        let duty = if needs_rests { wanted_duty } else { 1.0 };
        let has_call = demand.has_modulating_call || demand.has_on_off_call;
        match self.phase {
            Phase::Burst => {
                let is_over = match demand.has_modulating_call {
                    true => self.duty < 1.0 && now >= self.burst_ends_at() && !demand.is_enough,
                    false => !is_firing && !demand.is_enough && now >= self.burst_at + SHORTEST_BURST,
                };
                if is_over && !demand.is_urgent {
                    self.phase = Phase::Rest { since: now };
                } else if now >= self.burst_at + self.period && duty != self.duty {
                    self.begin_burst(now, duty);
                }
            }
            Phase::Rest { since } => {
                let due = match demand.has_modulating_call {
                    true => self.burst_at + self.period,
                    false => since + LONGEST_REST.min(REST_AT_LEAST_OUTPUT / (ABOVE_LEAST * wanted_duty)),
                };
                let shortest = if demand.has_modulating_call { SHORTEST_REST } else { SHORTEST_ON_OFF_REST };
                if ((has_call && now >= due) || demand.is_urgent) && now >= since + shortest {
                    self.begin_burst(now, duty);
                }
            }
        }
    }

    fn begin_burst(&mut self, now: Seconds, duty: f64) {
        self.phase = Phase::Burst;
        self.burst_at = now;
        // Whole seconds keep the steps of a simulation apart.
        self.period =
            if duty < 1.0 { LONGEST_PERIOD.min(SWING_TIME / (duty * (1.0 - duty))).round() } else { HOUR };
        self.duty = (duty * self.period).round() / self.period;
    }
}
