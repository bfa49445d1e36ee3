//! A zone under a hard cap: what its thermostat decides becomes a bid, and takes effect only with a grant.

use crate::control::{Cause, Decision, Output, Senses, Thermostat, Thresholds};
use crate::coordination::{BidInputs, Bidder};
use crate::float::Extremes;
use crate::time::Seconds;

/// A zone this close to its hard limit is urgent, K.
const URGENT_WITHIN: f64 = 0.5;
/// So is one this close to where a slow emitter must start for that limit to hold, K.
const URGENT_AHEAD: f64 = 0.25;

#[derive(Clone, Debug)]
pub(super) struct Bidding {
    pub bidder: Bidder,
    /// How long it has been waiting for a grant, if it is.
    pub waited: Option<Seconds>,
    /// Its power is counted in the other load, so it needs no grant.
    pub keeps_power: bool,
}

impl Bidding {
    pub fn new(bidder: Bidder) -> Self {
        Self { bidder, waited: None, keeps_power: false }
    }

    /// Bids if there is cause, and says what the equipment may give of what is `wanted`.
    pub fn allow(&mut self, thermostat: &Thermostat, senses: &Senses, wanted: Output) -> Output {
        let need = need(thermostat, senses, wanted);
        if self.keeps_power {
            self.bidder
                .review(senses.now, &BidInputs { wants: false, may_start: false, frost_k: None, ..need });
            self.waited = None;
            return wanted;
        }
        let runs = self.bidder.review(senses.now, &need);
        self.waited = (need.wants && !need.on).then(|| self.waited.unwrap_or(0.0));
        match (runs, need.wants) {
            (false, _) => Output::OFF,
            (true, true) => wanted,
            // A packet may start the equipment before the thermostat calls for it.
            (true, false) => Output::FULL,
        }
    }

    /// Who is behind a switch to what was `allowed`.
    pub fn cause(&self, wanted: Output, allowed: Output) -> Cause {
        if self.bidder.takes_packets() {
            Cause::Packet
        } else if allowed != wanted || self.waited.is_some_and(|waited| waited > 0.0) {
            Cause::Cap
        } else {
            Cause::Decision
        }
    }

    /// The same decision, which also ends wherever there is cause for another bid.
    pub fn narrow(&self, decision: Decision, thermostat: &Thermostat) -> Decision {
        let from_c = thermostat.against_frost_until_c().unwrap_or(thermostat.thresholds().on_at_c);
        let quiet = self.bidder.quiet_deficits();
        let at_least = from_c - thermostat.settings().sign * quiet.start;
        let at_most = from_c - thermostat.settings().sign * quiet.end;
        Decision {
            low_c: decision.low_c.greater(at_least.lesser(at_most)),
            high_c: decision.high_c.lesser(at_least.greater(at_most)),
            wake_at: decision.wake_at.lesser(self.bidder.wake_at()),
            ..decision
        }
    }
}

fn need(thermostat: &Thermostat, senses: &Senses, wanted: Output) -> BidInputs {
    let Thresholds { on_at_c, off_at_c } = thermostat.thresholds();
    let band_k = (off_at_c - on_at_c).abs();
    let temperature_c = thermostat.estimate_c().unwrap_or(senses.temperature);
    let regulates = !thermostat.is_held();
    let deficit_k = if regulates { thermostat.settings().sign * (on_at_c - temperature_c) } else { 0.0 };
    let urgent_within = URGENT_WITHIN.max(thermostat.start_margin_k() + URGENT_AHEAD);
    BidInputs {
        wants: wanted.is_on(),
        on: thermostat.output().is_on(),
        may_start: regulates
            && !thermostat.is_pulsed()
            && !thermostat.is_locked(senses.now)
            && deficit_k > -band_k,
        deficit_k,
        band_k,
        urgent: regulates && thermostat.clearance(temperature_c) < urgent_within,
        frost_k: thermostat.against_frost_until_c().map(|until_c| until_c - temperature_c),
        storing_k: if regulates { thermostat.storing_k() } else { 0.0 },
    }
}
