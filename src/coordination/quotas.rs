//! The `plan` strategy: quotas for the slots of the next day, and `priority` at each instant.
//!
//! In each slot, what the cap leaves is split among the zones by what they last planned. If they plan too much,
//! all are scaled down alike. If some is spare, most of it goes to those that used all of their quota. A zone
//! plans beyond its quota only where it cannot otherwise stay warm, so power moves from zones that wanted a slot
//! for its price to those that need it. The quotas fit after every round, so any round may be the last.

use super::bid::Manner;
use super::ledger::Ledger;
use super::plans::Plans;
use super::priority::Priority;
use super::strategy::Strategy;
use crate::time::Seconds;

/// The plans are settled when this share of their energy, or less, is in the wrong slots.
const SETTLED: f64 = 0.02;
/// Or when a round has left more than this share of what was wrong before it.
const STALLED: f64 = 0.8;
/// A relay rests whenever its room is on course, so zones draw a little less than they plan. They are allowed this
/// much more than there is, which keeps a crowded slot full. The ledger holds the cap all the same.
const OVERBOOKING: f64 = 1.05;
/// A zone that does not press against its quota has this much of the claim on spare power of one that does.
const IDLE_CLAIM: f64 = 0.2;
/// A zone's claim is its mean planned power, plus this share of its full power.
const LEAST_CLAIM: f64 = 0.02;

/// The `plan` strategy.
#[derive(Clone, Debug, Default)]
pub struct Quotas {
    priority: Priority,
    /// What was in the wrong slots in the last round, W summed over them.
    misplaced_w: f64,
}

/// A zone that has a plan.
struct ZonePlan {
    zone: usize,
    power_w: f64,
    planned_w: Vec<f64>,
    /// Its weight when spare power is handed out.
    claim_w: f64,
}

impl ZonePlan {
    fn all(plans: &Plans) -> Vec<Self> {
        let planner = |zone: usize| {
            let planned_w = plans.planned_w(zone)?.to_vec();
            let power_w = plans.members()[zone].power_w;
            let claim_w = planned_w.iter().sum::<f64>() / planned_w.len() as f64 + LEAST_CLAIM * power_w;
            Some(Self { zone, power_w, planned_w, claim_w })
        };
        (0..plans.members().len()).filter_map(planner).collect()
    }

    /// Whether it uses all of its quota, and could use more.
    fn presses(&self, plans: &Plans, slot: usize) -> bool {
        let rounding_w = 1e-4 * self.power_w;
        (plans.quota_w(self.zone, slot) - rounding_w..self.power_w - rounding_w)
            .contains(&self.planned_w[slot])
    }
}

/// What the zones with a plan can count on in each slot, W. Heaters are on or off, so on average half of one is
/// lost in fitting them under a cap on every instant.
fn usable_w(plans: &Plans, planners: &[ZonePlan]) -> Vec<f64> {
    let half_heater_w =
        planners.iter().map(|planner| planner.power_w).sum::<f64>() / planners.len() as f64 / 2.0;
    let usable = plans.slots().iter().map(|slot| {
        let lost_w = if slot.caps_mean_only { 0.0 } else { half_heater_w };
        let packed_w = (OVERBOOKING * slot.available_w - lost_w).max(slot.available_w / 2.0);
        (packed_w - slot.unplanned_w).max(0.0)
    });
    usable.collect()
}

/// What is planned beyond a slot's power, or is spare while zones want more of it, W.
fn misplaced_w(plans: &Plans, planners: &[ZonePlan], slot: usize, usable_w: f64) -> f64 {
    let planned_w: f64 = planners.iter().map(|planner| planner.planned_w[slot]).sum();
    let pressing =
        planners.iter().filter(|planner| planner.planned_w[slot] > 0.0 && planner.presses(plans, slot));
    let wanted_w: f64 = pressing.map(|planner| planner.power_w - planner.planned_w[slot]).sum();
    (planned_w - usable_w).max((usable_w - planned_w).min(wanted_w))
}

fn set_quotas(plans: &mut Plans, planners: &[ZonePlan], slot: usize, usable_w: f64) {
    let planned_w: f64 = planners.iter().map(|planner| planner.planned_w[slot]).sum();
    let is_ample = planners.iter().map(|planner| planner.power_w).sum::<f64>() <= usable_w;
    let claim = |planner: &ZonePlan| match planner.presses(plans, slot) {
        true => planner.claim_w,
        false => IDLE_CLAIM * planner.claim_w,
    };
    let claims_w: Vec<f64> = planners.iter().map(claim).collect();
    let spare_per_claim = (usable_w - planned_w) / claims_w.iter().sum::<f64>();
    for (planner, claim_w) in planners.iter().zip(claims_w) {
        let quota_w = if is_ample {
            f64::INFINITY
        } else if planned_w > usable_w {
            planner.planned_w[slot] * usable_w / planned_w
        } else {
            planner.planned_w[slot] + spare_per_claim * claim_w
        };
        plans.set_quota_w(planner.zone, slot, quota_w);
    }
}

impl Strategy for Quotas {
    fn manner(&self) -> Manner {
        Manner::Plans
    }

    fn decide(&mut self, ledger: &mut Ledger) -> Seconds {
        self.priority.decide(ledger)
    }

    fn answer_plans(&mut self, plans: &mut Plans) {
        let planners = ZonePlan::all(plans);
        let before_w = std::mem::replace(&mut self.misplaced_w, f64::INFINITY);
        if planners.is_empty() {
            return;
        }
        let usable_w = usable_w(plans, &planners);
        if plans.round() > 0 {
            let slots = usable_w.iter().enumerate();
            self.misplaced_w =
                slots.map(|(slot, &usable_w)| misplaced_w(plans, &planners, slot, usable_w)).sum();
            let planned_w: f64 = planners.iter().flat_map(|planner| &planner.planned_w).sum();
            let has_stalled = self.misplaced_w > STALLED * before_w;
            // A zone that has just begun to plan has yet to hear of any quota.
            let lacks_quota = |(slot, &usable_w): (usize, &f64)| {
                let allowed =
                    planners.iter().map(|planner| plans.quota_w(planner.zone, slot).min(planner.power_w));
                allowed.sum::<f64>() > usable_w * (1.0 + SETTLED) + 1.0
            };
            if (self.misplaced_w <= SETTLED * planned_w || has_stalled)
                && !usable_w.iter().enumerate().any(lacks_quota)
            {
                return;
            }
        }
        for (slot, &usable_w) in usable_w.iter().enumerate() {
            set_quotas(plans, &planners, slot, usable_w);
        }
    }
}
