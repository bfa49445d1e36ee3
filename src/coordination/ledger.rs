//! The supervisor's book of bids and grants. Power is reserved at the grant, in whole milliwatts.

use super::bid::Bid;
use crate::time::{NEVER, Seconds};

/// Power as a whole number, so that sums are exact in any order. No cap becomes `i64::MAX`.
pub fn milliwatts(watts: f64) -> i64 {
    (watts * 1e3).round() as i64
}

/// What the supervisor knows of a zone from the building file.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Member {
    /// What it draws when on, W.
    pub power_w: f64,
    /// Its `priority`.
    pub priority: f64,
    /// Its `min_on`.
    pub min_on: Seconds,
}

/// Bids, grants and the power available under the cap, at one instant. Zones go by their place in the building.
#[derive(Clone, Debug)]
pub struct Ledger {
    now: Seconds,
    members: Vec<Member>,
    bids: Vec<Bid>,
    granted: Vec<bool>,
    used: i64,
    available: i64,
    /// When `available` may next change, and what to.
    available_until: Seconds,
    available_next: i64,
    load_w: f64,
    price: f64,
    fresh: Vec<usize>,
    changed: Vec<usize>,
}

impl Ledger {
    /// The time.
    pub fn now(&self) -> Seconds {
        self.now
    }

    /// The zones.
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// The zones that have just bid.
    pub fn fresh(&self) -> &[usize] {
        &self.fresh
    }

    /// A zone's latest bid.
    pub fn bid(&self, zone: usize) -> Bid {
        self.bids[zone]
    }

    /// Whether a zone holds a grant.
    pub fn is_granted(&self, zone: usize) -> bool {
        self.granted[zone]
    }

    /// What is available to the zones: the cap less the building's other load, W.
    pub fn room_w(&self) -> f64 {
        self.available as f64 / 1e3
    }

    /// What is available and not granted, W; negative just after the cap has fallen.
    pub fn free_w(&self) -> f64 {
        (self.available - self.used) as f64 / 1e3
    }

    /// What the zones drew on average over the last two minutes, W.
    pub fn load_w(&self) -> f64 {
        self.load_w
    }

    /// Whether a zone fits under the cap, now and until its `min_on` is over.
    pub fn fits(&self, zone: usize) -> bool {
        let member = &self.members[zone];
        let outlasts_change = self.now + member.min_on > self.available_until;
        let available =
            if outlasts_change { self.available.min(self.available_next) } else { self.available };
        self.used + milliwatts(member.power_w) <= available
    }

    /// Lets a zone switch on, if it wants to and fits. Returns whether it now holds a grant.
    pub fn grant(&mut self, zone: usize) -> bool {
        if !self.granted[zone] && self.bids[zone].wants && self.fits(zone) {
            self.toggle(zone);
        }
        self.granted[zone]
    }

    /// Switches a zone off at once, even within its `min_on`.
    pub fn revoke(&mut self, zone: usize) {
        if self.granted[zone] {
            self.toggle(zone);
        }
    }

    /// Sets the surcharge on a kWh, in units of reward, that zones hear at the next review.
    pub fn set_price(&mut self, price: f64) {
        self.price = price;
    }

    fn toggle(&mut self, zone: usize) {
        self.granted[zone] ^= true;
        self.used += milliwatts(self.members[zone].power_w) * if self.granted[zone] { 1 } else { -1 };
        self.changed.push(zone);
    }
}

/// The supervisor's side.
impl Ledger {
    pub(crate) fn new(members: Vec<Member>) -> Self {
        Self {
            now: 0.0,
            bids: vec![Bid::default(); members.len()],
            granted: vec![false; members.len()],
            members,
            used: 0,
            available: i64::MAX,
            available_until: NEVER,
            available_next: i64::MAX,
            load_w: 0.0,
            price: 0.0,
            fresh: Vec::new(),
            changed: Vec::new(),
        }
    }

    pub(crate) fn set_available(&mut self, available_w: f64, until: Seconds, next_w: f64) {
        self.available = milliwatts(available_w).max(0);
        self.available_until = until;
        self.available_next = milliwatts(next_w);
    }

    pub(crate) fn set_load(&mut self, load_w: f64) {
        self.load_w = load_w;
    }

    pub(crate) fn price(&self) -> f64 {
        self.price
    }

    pub(crate) fn post(&mut self, zone: usize, bid: Bid) {
        self.bids[zone] = bid;
        self.fresh.push(zone);
        if !bid.wants {
            self.revoke(zone);
        }
    }

    /// Lets a strategy `decide`, and holds it to the cap. Adds to `notices` each zone that must hear of
    /// it. Returns when the strategy is next due.
    pub(crate) fn settle(
        &mut self,
        now: Seconds,
        decide: impl FnOnce(&mut Self) -> Seconds,
        notices: &mut Vec<Notice>,
    ) -> Seconds {
        self.now = now;
        // A strategy that asks for the present instant again would stop time.
        let due = decide(self).max(now + 1e-3);
        for zone in (0..self.members.len()).rev() {
            if self.used <= self.available {
                break;
            }
            self.revoke(zone);
        }
        notices.extend(self.fresh.drain(..).map(|zone| Notice { zone, answers: true }));
        notices.extend(self.changed.drain(..).map(|zone| Notice { zone, answers: false }));
        notices.sort_by_key(|notice| notice.zone);
        notices.dedup_by_key(|notice| notice.zone);
        due
    }
}

/// A zone that must hear whether it holds a grant.
#[derive(Clone, Copy, Debug)]
pub struct Notice {
    pub zone: usize,
    /// This answers a bid of its own.
    pub answers: bool,
}
