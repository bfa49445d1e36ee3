//! The supervisor's side of planning together: when zones plan, on what slots, and how the load turned out.

use std::sync::Arc;

use super::record::PlannedLoad;
use super::usual_load::UsualLoad;
use crate::control::{Quota, QuotaSlot, SLOT, SLOTS};
use crate::coordination::{MOST_ROUNDS, Member, Plans, Slot, Strategy};
use crate::scenario::Coordination;
use crate::time::{Calendar, HOUR, NEVER, Seconds};

/// How often zones plan together, unless the terms change sooner.
const PLAN_EVERY: Seconds = HOUR;

/// What has been drawn in the slot that is under way.
struct Metering {
    /// Its place among all slots since 1970.
    slot: i64,
    since: Seconds,
    until: Seconds,
    zones_j: Vec<f64>,
    /// None while the other load is not measured.
    other_j: Option<f64>,
}

pub(super) struct Planning {
    pub plans: Plans,
    /// The first slot of `plans`, among all since 1970.
    first_slot: i64,
    due: Seconds,
    metering: Metering,
    zones: Vec<UsualLoad>,
    /// Where the other load is measured.
    other: Option<UsualLoad>,
    /// The slots that have ended since the driver last took them.
    pub ended: Vec<PlannedLoad>,
}

/// The place of the slot that holds this time, among all since 1970.
fn slot_at(calendar: &Calendar, time: Seconds) -> i64 {
    // A time that is a rounding short of a slot's start is in that slot.
    ((calendar.origin + time + 1e-3) / SLOT).floor() as i64
}

fn start_of(calendar: &Calendar, slot: i64) -> Seconds {
    slot as f64 * SLOT - calendar.origin
}

impl Planning {
    pub fn new(members: Vec<Member>, calendar: &Calendar) -> Self {
        let slot = slot_at(calendar, 0.0);
        Self {
            first_slot: slot,
            due: 0.0,
            metering: Metering {
                slot,
                since: 0.0,
                until: 0.0,
                zones_j: vec![0.0; members.len()],
                other_j: None,
            },
            zones: vec![UsualLoad::UNKNOWN; members.len()],
            other: None,
            ended: Vec::new(),
            plans: Plans::new(members, SLOTS),
        }
    }

    /// The terms have changed, so zones plan at the start of the next step.
    pub fn expire(&mut self) {
        self.due = -NEVER;
    }

    /// The end of the slot that holds `now`. No step goes past it.
    pub fn slot_end(&self, calendar: &Calendar, now: Seconds) -> Seconds {
        start_of(calendar, slot_at(calendar, now) + 1)
    }

    /// What the zones usually draw at this time of day, W.
    pub fn usual_w(&self) -> f64 {
        self.usual_in(self.metering.slot)
    }

    fn usual_in(&self, slot: i64) -> f64 {
        self.zones.iter().map(|zone| zone.expected_w(slot)).sum()
    }

    /// Takes what a zone drew in the step that has ended.
    pub fn gather(&mut self, zone: usize, energy_j: f64) {
        self.metering.zones_j[zone] += energy_j;
    }

    /// Moves on to the start of a step. `other_w` is the other load, where it is measured.
    pub fn pass(&mut self, calendar: &Calendar, now: Seconds, other_w: Option<f64>) {
        let metering = &mut self.metering;
        if let Some(other_w) = other_w {
            *metering.other_j.get_or_insert(0.0) += other_w * (now - metering.until);
        }
        metering.until = now;
        let slot = slot_at(calendar, now);
        if slot != metering.slot {
            self.end_slot();
            self.metering.slot = slot;
        }
    }

    fn end_slot(&mut self) {
        let Metering { slot, since, until, .. } = self.metering;
        let seconds = (until - since).max(1.0);
        let place =
            usize::try_from(slot - self.first_slot).ok().filter(|&place| place < self.plans.slots().len());
        if let Some(place) = place {
            let Slot { available_w, unplanned_w, .. } = self.plans.slots()[place];
            let within_quota =
                |zone| Some(self.plans.planned_w(zone)?[place].min(self.plans.quota_w(zone, place)));
            self.ended.push(PlannedLoad {
                start: since,
                end: until,
                planned_w: ((0..self.zones.len()).filter_map(within_quota).sum::<f64>() + unplanned_w)
                    .min(available_w),
                actual_w: self.metering.zones_j.iter().sum::<f64>() / seconds,
            });
        }
        for (usual, energy_j) in self.zones.iter_mut().zip(&mut self.metering.zones_j) {
            usual.add(slot, std::mem::take(energy_j) / seconds);
        }
        if let Some(other_j) = self.metering.other_j.take() {
            self.other.get_or_insert(UsualLoad::UNKNOWN).add(slot, other_j / seconds);
        }
        self.metering.since = until;
    }

    /// Begins the rounds, if they are due. Says whether they were.
    pub fn begin(&mut self, terms: &Coordination, calendar: &Calendar, now: Seconds) -> bool {
        if now + 1e-3 < self.due {
            return false;
        }
        let first_slot = slot_at(calendar, now);
        let usual_w: Vec<f64> = (0..SLOTS as i64).map(|place| self.usual_in(first_slot + place)).collect();
        let daily_w = usual_w.iter().sum::<f64>() / SLOTS as f64;
        let slot = |place: usize| {
            let slot = first_slot + place as i64;
            let start = start_of(calendar, slot);
            let other_w = self.other.as_ref().map(|other| other.expected_w(slot));
            let available_w = mean_available_w(terms, calendar, start.max(now), start + SLOT, other_w);
            let released_w = terms
                .release_share(start)
                .filter(|_| daily_w > 0.0)
                .map(|share| share * usual_w[place].max(daily_w));
            Slot {
                start,
                end: start + SLOT,
                available_w: available_w.min(released_w.unwrap_or(f64::INFINITY)),
                caps_mean_only: terms.window.is_some()
                    && !terms.events().any(|event| event.from < start + SLOT && event.to > start),
                unplanned_w: 0.0,
            }
        };
        let slots = (0..SLOTS).map(slot).collect();
        self.plans.begin(now, slots, (first_slot - self.first_slot).rem_euclid(SLOTS as i64) as usize);
        self.first_slot = first_slot;
        self.due = start_of(calendar, first_slot) + PLAN_EVERY;
        true
    }

    /// Has the strategy answer the plans so far, and gives the zones that must plan again, with their quotas.
    /// There are none once the plans have settled.
    pub fn next_round(&mut self, strategy: &mut dyn Strategy) -> Vec<(usize, Arc<Quota>)> {
        for place in 0..SLOTS {
            let unplanned =
                self.zones.iter().enumerate().filter(|(zone, _)| self.plans.planned_w(*zone).is_none());
            let slot = self.first_slot + place as i64;
            let unplanned_w = unplanned.fold(0.0, |sum, (_, usual)| sum + usual.expected_w(slot));
            self.plans.set_unplanned_w(place, unplanned_w);
        }
        if self.plans.round() >= MOST_ROUNDS {
            return Vec::new();
        }
        strategy.answer_plans(&mut self.plans);
        self.plans.next_round().into_iter().map(|zone| (zone, self.quota(zone))).collect()
    }

    pub fn quota(&self, zone: usize) -> Arc<Quota> {
        let plans = &self.plans;
        let power_w = plans.members()[zone].power_w.max(1.0);
        let slot = |place| QuotaSlot {
            duty: plans.quota_w(zone, place) / power_w,
            surcharge: plans.price_markup(place),
        };
        Arc::new(Quota { start: plans.slots()[0].start, slots: (0..SLOTS).map(slot).collect() })
    }
}

/// What the cap leaves for the zones on average from one time to another, W. `other_w` stands for the file's.
fn mean_available_w(
    terms: &Coordination,
    calendar: &Calendar,
    from: Seconds,
    to: Seconds,
    other_w: Option<f64>,
) -> f64 {
    let mut available_j = 0.0;
    let mut capped = 0.0;
    for (seconds, allowance) in terms.allowances(calendar, from..to) {
        let available_w = match allowance.setback_k {
            0.0 => allowance.cap_w - other_w.unwrap_or(allowance.other_w),
            _ => 0.0,
        };
        if available_w.is_finite() {
            available_j += available_w.max(0.0) * seconds;
            capped += seconds;
        }
    }
    // An event that covers much of a slot is planned for as if it covered it all.
    if capped > (to - from) / 4.0 { available_j / capped } else { f64::INFINITY }
}
