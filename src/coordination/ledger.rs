//! The supervisor's book of bids and grants. Power is reserved at the grant, in whole milliwatts.

use std::collections::BTreeMap;

use super::bid::Bid;
use super::cap_window::Headroom;
use crate::time::{NEVER, Seconds};

/// Power as a whole number, so that sums are exact in any order. No cap becomes `i64::MAX`.
pub fn milliwatts(watts: f64) -> i64 {
    (watts * 1e3).round() as i64
}

/// What the supervisor knows of a zone from the building file. In one with both, it is of the heater or the cooler,
/// whichever has last bid.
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
    /// For the zones with both a heater and a cooler: the one that is not in `members`.
    resting: BTreeMap<usize, Member>,
    bids: Vec<Bid>,
    granted: Vec<bool>,
    used: i64,
    /// What the cap leaves for the zones.
    available: i64,
    /// Under a `cap_window`. A heater that runs may go on within `available`; another starts only if it can last.
    bursts: Option<Headroom>,
    /// The limit of a release. Urgent grants come on top of it.
    release_limit: i64,
    /// For each zone: it has been urgent during its present grant.
    exempt: Vec<bool>,
    /// The sum of those grants.
    used_exempt: i64,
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

    /// What is available to the zones: the cap less the building's other load, or less during a release, W.
    pub fn room_w(&self) -> f64 {
        self.limit() as f64 / 1e3
    }

    /// What is available if this zone is to run, W. No release holds back an urgent one. Under a
    /// `cap_window`, it is what can be kept up for long enough.
    pub fn room_for_w(&self, zone: usize) -> f64 {
        self.limit_for(zone) as f64 / 1e3
    }

    /// What of that is not granted, W.
    pub fn free_for_w(&self, zone: usize) -> f64 {
        (self.limit_for(zone) - self.used) as f64 / 1e3
    }

    /// What is available and not granted, W; negative just after the cap has fallen.
    pub fn free_w(&self) -> f64 {
        (self.limit() - self.used) as f64 / 1e3
    }

    /// What the zones drew on average over the last two minutes, W. It is measured under [`Manner::Free`](super::Manner), and
    /// in a building with a release or a shared reward. Otherwise it is zero.
    pub fn load_w(&self) -> f64 {
        self.load_w
    }

    /// Whether a zone fits under the cap, now and until its `min_on` is over.
    pub fn fits(&self, zone: usize) -> bool {
        let member = &self.members[zone];
        let burst = self.bursts.map_or(NEVER, |bursts| bursts.shortest(member.power_w, member.min_on));
        let outlasts_change = self.now + member.min_on.min(burst) > self.available_until;
        let limit = self.limit_for(zone);
        let available = if outlasts_change { limit.min(self.available_next) } else { limit };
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
        self.review_exemption(zone);
    }

    fn review_exemption(&mut self, zone: usize) {
        let exempt = self.granted[zone] && (self.exempt[zone] || self.bids[zone].urgent);
        if exempt != self.exempt[zone] {
            self.exempt[zone] = exempt;
            self.used_exempt += milliwatts(self.members[zone].power_w) * if exempt { 1 } else { -1 };
        }
    }

    fn limit(&self) -> i64 {
        self.available.min(self.release_limit.saturating_add(self.used_exempt))
    }

    fn limit_for(&self, zone: usize) -> i64 {
        let limit = if self.bids[zone].urgent { self.available } else { self.limit() };
        let Some(bursts) = &self.bursts else { return limit };
        let Member { power_w, min_on, .. } = self.members[zone];
        limit.min(milliwatts(bursts.lasting(bursts.shortest(power_w, min_on))).max(0))
    }
}

/// The supervisor's side.
impl Ledger {
    pub(crate) fn new(members: Vec<Member>) -> Self {
        Self {
            now: 0.0,
            bids: vec![Bid::default(); members.len()],
            granted: vec![false; members.len()],
            exempt: vec![false; members.len()],
            members,
            resting: BTreeMap::new(),
            used: 0,
            used_exempt: 0,
            bursts: None,
            release_limit: i64::MAX,
            available: i64::MAX,
            available_until: NEVER,
            available_next: i64::MAX,
            load_w: 0.0,
            price: 0.0,
            fresh: Vec::new(),
            changed: Vec::new(),
        }
    }

    /// The zone has this cooler beside its heater.
    pub(crate) fn add_cooler(&mut self, zone: usize, cooler: Member) {
        self.resting.insert(zone, cooler);
    }

    pub(crate) fn set_available(&mut self, available_w: f64, until: Seconds, next_w: f64) {
        self.available = milliwatts(available_w).max(0);
        self.available_until = until;
        self.available_next = milliwatts(next_w);
    }

    pub(crate) fn set_bursts(&mut self, bursts: Headroom) {
        self.bursts = Some(bursts);
    }

    pub(crate) fn set_release_limit(&mut self, limit_w: Option<f64>) {
        self.release_limit = limit_w.map_or(i64::MAX, milliwatts);
    }

    pub(crate) fn set_load(&mut self, load_w: f64) {
        self.load_w = load_w;
    }

    /// The power of the zones that want a grant and have none, leaving out any above `largest_w`.
    pub(crate) fn waiting_w(&self, largest_w: f64) -> f64 {
        let waiting = (0..self.members.len()).filter(|&zone| self.bids[zone].wants && !self.granted[zone]);
        waiting.map(|zone| self.members[zone].power_w).filter(|&power_w| power_w <= largest_w).sum()
    }

    pub(crate) fn granted_w(&self) -> f64 {
        self.used as f64 / 1e3
    }

    /// What the cap leaves for the zones, whatever a release does, W.
    pub(crate) fn available_w(&self) -> f64 {
        self.available as f64 / 1e3
    }

    pub(crate) fn price(&self) -> f64 {
        self.price
    }

    pub(crate) fn post(&mut self, zone: usize, bid: Bid) {
        if bid.is_changed_over != self.bids[zone].is_changed_over {
            self.revoke(zone);
            if let Some(resting) = self.resting.get_mut(&zone) {
                std::mem::swap(resting, &mut self.members[zone]);
            }
        }
        self.bids[zone] = bid;
        self.fresh.push(zone);
        self.review_exemption(zone);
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
        for spares_urgent in [true, false] {
            for zone in (0..self.members.len()).rev() {
                if self.used <= self.limit() {
                    break;
                }
                if !(spares_urgent && self.bids[zone].urgent) {
                    self.revoke(zone);
                }
            }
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
