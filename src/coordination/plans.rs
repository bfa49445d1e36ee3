//! The supervisor's book of the next day: what zones plan to draw, and what each is allowed.

use super::ledger::Member;
use crate::time::Seconds;

/// The most times that zones are asked for their plans at one instant.
pub const MOST_ROUNDS: usize = 6;

/// Half an hour of the next day.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Slot {
    /// When it begins. The first began before now, or just now.
    pub start: Seconds,
    /// When it ends.
    pub end: Seconds,
    /// What the cap leaves for all zones on average, W; may be ∞. After an event, it is what a release allows.
    /// It is zero while an event sets the zones back.
    pub available_w: f64,
    /// That holds for the mean alone, as under a `cap_window`, and not at every instant.
    pub caps_mean_only: bool,
    /// What the zones without a plan are expected to draw of that, by what they drew on the last days, W.
    pub unplanned_w: f64,
}

/// Plans, quotas and markups for each slot of the next day. Zones go by their place in the building.
///
/// It holds power alone: no zone's model, temperature or set point.
#[derive(Clone, Debug)]
pub struct Plans {
    now: Seconds,
    round: usize,
    members: Vec<Member>,
    slots: Vec<Slot>,
    /// By zone, then by slot.
    planned_w: Vec<Option<Vec<f64>>>,
    quotas_w: Vec<Vec<f64>>,
    price_markups: Vec<f64>,
    /// For each zone: it has yet to hear its quotas and the markups as they are.
    has_news: Vec<bool>,
}

impl Plans {
    /// The time.
    pub fn now(&self) -> Seconds {
        self.now
    }

    /// How often zones have been asked for their plans at this instant.
    ///
    /// In round zero, plans, quotas and markups are those of the last time. Slots that are new since then
    /// repeat those of the day before.
    pub fn round(&self) -> usize {
        self.round
    }

    /// The zones.
    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// A zone with both a heater and a cooler may have changed over.
    pub(crate) fn set_member(&mut self, zone: usize, member: Member) {
        self.members[zone] = member;
    }

    /// The next day, in time order.
    pub fn slots(&self) -> &[Slot] {
        &self.slots
    }

    /// What a zone plans to draw on average in each slot, W. None if it has no `flex`, or no model that it trusts.
    pub fn planned_w(&self, zone: usize) -> Option<&[f64]> {
        self.planned_w[zone].as_deref()
    }

    /// A zone's quota in a slot, W; ∞ unless one has been set.
    pub fn quota_w(&self, zone: usize, slot: usize) -> f64 {
        self.quotas_w[zone][slot]
    }

    /// Asks a zone to draw no more than this on average in a slot, W; ∞ lifts the quota.
    ///
    /// The zone moves its heating to keep within it. It plans for more only where it cannot otherwise stay warm.
    pub fn set_quota_w(&mut self, zone: usize, slot: usize, quota_w: f64) {
        // `max` also turns NaN into zero.
        let quota_w = quota_w.max(0.0);
        self.has_news[zone] |= std::mem::replace(&mut self.quotas_w[zone][slot], quota_w) != quota_w;
    }

    /// The markup in a slot; zero unless one has been set.
    pub fn price_markup(&self, slot: usize) -> f64 {
        self.price_markups[slot]
    }

    /// Makes a kWh in a slot dearer for every zone, by this multiple of the day's highest price, from 0 to 1000.
    /// Without a tariff, a kWh has the price 1.
    pub fn set_price_markup(&mut self, slot: usize, price_markup: f64) {
        let price_markup = if price_markup.is_nan() { 0.0 } else { price_markup.clamp(0.0, 1e3) };
        if std::mem::replace(&mut self.price_markups[slot], price_markup) != price_markup {
            self.has_news.fill(true);
        }
    }
}

/// The supervisor's side.
impl Plans {
    pub(crate) fn new(members: Vec<Member>, slots: usize) -> Self {
        Self {
            now: 0.0,
            round: 0,
            slots: Vec::new(),
            planned_w: vec![None; members.len()],
            quotas_w: vec![vec![f64::INFINITY; slots]; members.len()],
            price_markups: vec![0.0; slots],
            has_news: vec![false; members.len()],
            members,
        }
    }

    /// Begins round zero on these slots, of which the last `new` were not there the last time.
    pub(crate) fn begin(&mut self, now: Seconds, slots: Vec<Slot>, new: usize) {
        let by_slot =
            self.planned_w.iter_mut().flatten().chain(&mut self.quotas_w).chain([&mut self.price_markups]);
        for values in by_slot {
            values.rotate_left(new % slots.len());
        }
        self.now = now;
        self.round = 0;
        self.slots = slots;
        self.has_news.fill(true);
    }

    /// Begins the next round, and gives the zones that must plan in it.
    pub(crate) fn next_round(&mut self) -> Vec<usize> {
        let must_plan =
            |&zone: &usize| self.has_news[zone] && (self.round == 0 || self.planned_w[zone].is_some());
        let zones = (0..self.members.len()).filter(must_plan).collect();
        self.has_news.fill(false);
        self.round += 1;
        zones
    }

    pub(crate) fn post(&mut self, zone: usize, planned_w: Option<Vec<f64>>) {
        self.planned_w[zone] = planned_w;
    }

    pub(crate) fn set_unplanned_w(&mut self, slot: usize, unplanned_w: f64) {
        self.slots[slot].unplanned_w = unplanned_w;
    }
}
