//! A zone's side of coordination: when to bid, and whether the heater may run.

use std::ops::Range;

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus;

use super::bid::{Bid, Manner};
use crate::time::{MINUTE, NEVER, Seconds};

/// A zone bids again when its need has changed by this much, K.
const STEP: f64 = 0.25;
/// The mean time between two chances to ask for a packet.
const POLL: Seconds = MINUTE;

/// After so many starts in a row without a wait, a zone expects the next to have none.
const PROMPT_STARTS: u8 = 2;
/// A zone that has waited for longer than it expected reckons with so many more refusals.
const FURTHER_REFUSALS: u16 = 2;

/// What a zone's thermostat would do if there were no cap.
#[derive(Clone, Copy, Debug)]
pub struct BidInputs {
    /// It would have the heater on.
    pub wants: bool,
    /// The heater is on.
    pub on: bool,
    /// It would allow a start before the lower threshold is reached.
    pub may_start: bool,
    /// How far the temperature is past the threshold for switching on, K; negative within the band.
    pub deficit_k: f64,
    /// The band's width, K.
    pub band_k: f64,
    /// The temperature is at its hard limit.
    pub urgent: bool,
    /// If it would heat against frost: how far it has yet to warm, K.
    pub frost_k: Option<f64>,
    /// How far past its set point it aims, K.
    pub storing_k: f64,
}

/// One zone's dealings with the supervisor.
#[derive(Clone, Debug)]
pub struct Bidder {
    /// The length of a packet, if power comes in packets.
    packet: Option<Seconds>,
    /// A packet lasts at least this long.
    min_on: Seconds,
    /// Zones plan together, so it says how much of its need is only to store heat.
    tells_stored: bool,
    bid: Bid,
    /// The supervisor has not yet answered `bid`.
    pending: bool,
    granted: bool,
    /// How many starts in a row were granted at once.
    prompt_starts: u8,
    /// How many bids have been refused since its last grant, and how many it expects to be.
    refusals: u16,
    expected_refusals: u16,
    /// The end of the packet, or the next chance to ask for one.
    due: Seconds,
    random: Xoshiro256PlusPlus,
}

impl Bidder {
    /// None where zones need no grant.
    pub fn new(manner: Manner, min_on: Seconds, random: Xoshiro256PlusPlus) -> Option<Self> {
        let (packet, due) = match manner {
            Manner::Free => return None,
            Manner::Need | Manner::Plans => (None, NEVER),
            Manner::Packets(length) => (Some(length), 0.0),
        };
        let tells_stored = manner == Manner::Plans;
        Some(Self {
            packet,
            min_on,
            tells_stored,
            bid: Bid::default(),
            pending: false,
            granted: false,
            prompt_starts: 0,
            refusals: 0,
            expected_refusals: 0,
            due,
            random,
        })
    }

    /// The bid that awaits an answer.
    pub fn pending(&self) -> Option<Bid> {
        self.pending.then_some(self.bid)
    }

    /// The answer that its bid will most likely get, if there is one. Nothing but speed depends on it.
    pub fn likely_answer(&self) -> Option<bool> {
        if !self.bid.wants {
            Some(false)
        } else if self.granted || self.prompt_starts >= PROMPT_STARTS {
            Some(true)
        } else {
            (self.refusals < self.expected_refusals).then_some(false)
        }
    }

    /// Whether packets, and not the thresholds, decide when the heater starts.
    pub fn takes_packets(&self) -> bool {
        self.packet.is_some()
    }

    /// Takes the supervisor's word, which `answers` the pending bid or comes unasked.
    pub fn hear(&mut self, now: Seconds, granted: bool, answers: bool) {
        if self.bid.wants && !granted {
            self.prompt_starts = 0;
        } else if answers && granted && !self.granted {
            self.prompt_starts = self.prompt_starts.saturating_add(1);
        }
        if granted && !self.granted {
            self.expected_refusals = std::mem::take(&mut self.refusals);
        } else if answers && self.bid.wants && !granted {
            self.refusals = self.refusals.saturating_add(1);
            if self.refusals > self.expected_refusals {
                self.expected_refusals = self.refusals.saturating_add(FURTHER_REFUSALS);
            }
        }
        self.pending &= !answers;
        self.granted = granted;
        if let Some(length) = self.packet.filter(|_| granted && answers) {
            self.due = now + length.max(self.min_on);
        } else if self.takes_packets() && !granted {
            self.due = self.due.min(now + POLL);
        }
    }

    /// Bids if there is cause, and says whether the heater is to run.
    pub fn review(&mut self, now: Seconds, need: &BidInputs) -> bool {
        let frost_k = need.frost_k.filter(|_| need.wants).map(|frost_k| frost_k.max(0.0));
        let urgent = need.wants && (need.urgent || frost_k.is_some());
        let frost_is_news = frost_k.is_some() != self.bid.frost_k.is_some();
        let Some(length) = self.packet.map(|length| length.max(self.min_on)) else {
            let need_k = if need.wants { need.deficit_k.max(0.0) } else { 0.0 };
            let storing_k = if need.wants && self.tells_stored { need.storing_k } else { 0.0 };
            let bid = Bid { wants: need.wants, need_k, urgent, frost_k, storing_k, ..self.bid };
            let moved = (shortfall_k(&bid) - shortfall_k(&self.bid))
                .abs()
                .max((storing_k - self.bid.storing_k).abs());
            // A crossing lands on a temperature, from which the deficit comes back a rounding short.
            if need.wants != self.bid.wants || frost_is_news || moved >= STEP - 1e-9 {
                self.place(bid);
            }
            return need.wants && self.granted;
        };
        let allowed = need.wants || (!need.on && need.may_start);
        if now >= self.due || frost_is_news || (self.granted && self.bid.wants && !allowed) {
            // The rate is nothing at the upper threshold, one a packet in the middle, and endless at the lower.
            let height = -need.deficit_k / need.band_k;
            let exposure = if self.granted { 1.0 } else { POLL / length };
            let chance = if height <= 0.0 || frost_k.is_some() {
                1.0
            } else {
                -(-(1.0 - height) / height * exposure).exp_m1()
            };
            let wants = allowed && self.random.random::<f64>() < chance;
            if wants || self.granted || frost_is_news {
                self.place(Bid {
                    wants,
                    need_k: 0.0,
                    urgent: wants && urgent,
                    frost_k,
                    storing_k: 0.0,
                    ..self.bid
                });
            }
            self.due =
                now + POLL * (0.5 + self.random.random::<f64>()) / (1.0 + need.deficit_k.clamp(0.0, 4.0));
        }
        self.granted && self.bid.wants && allowed
    }

    /// The zone's other equipment acts from now on. No grant passes from one to the other.
    pub fn change_over(&mut self, min_on: Seconds) {
        self.min_on = min_on;
        self.granted = false;
        self.place(Bid { is_changed_over: !self.bid.is_changed_over, ..Bid::default() });
    }

    fn place(&mut self, bid: Bid) {
        self.bid = bid;
        self.pending = true;
    }

    /// The deficits between which there is no cause to bid, K. Against frost, they count from where that ends.
    pub fn quiet_deficits(&self) -> Range<f64> {
        if !self.bid.wants || self.takes_packets() {
            return f64::NEG_INFINITY..f64::INFINITY;
        }
        let need_k = shortfall_k(&self.bid);
        let least_k = if need_k >= STEP { need_k - STEP } else { f64::NEG_INFINITY };
        least_k..need_k + STEP
    }

    /// When to review whatever the temperature.
    pub fn wake_at(&self) -> Seconds {
        self.due
    }
}

/// The figure that a bid keeps up to date.
fn shortfall_k(bid: &Bid) -> f64 {
    bid.frost_k.unwrap_or(bid.need_k)
}
