//! A thermostat's dealings with the source of its radiator.

use super::Thermostat;
use crate::control::estimate::Estimate;
use crate::control::hydronic::Goals;
use crate::control::output::Output;
use crate::control::planner::Motive;
use crate::control::regulators::AnyRegulator;
use crate::water::{Need, Supply};

/// A room that has fallen this far below where it called for heat cannot wait for the next burst, K.
const URGENT_K: f64 = 0.35;
/// It is taken to have called at least this far below its aim, K.
const USUAL_THRESHOLD_K: f64 = 0.3;
/// A room joins a burst unless it is within this share of its band from the upper threshold.
const NEARLY_WARM: f64 = 0.25;

impl Thermostat {
    /// The heat that its equipment gives, as a share of the usual full output.
    #[inline(always)]
    pub(super) fn heat(&self) -> Output {
        self.hydronic.as_ref().map_or(self.output, |hydronic| hydronic.heat())
    }

    pub(super) fn take_supply(&mut self, estimate: Estimate, supply: &Supply) {
        let Some(hydronic) = &mut self.hydronic else { return };
        let before = std::mem::replace(&mut hydronic.supply, *supply);
        self.estimator.set_full_heat(
            hydronic.mean_heat(Output::FULL, self.planner.aim().temperature.max(estimate.temperature)),
        );
        if self.is_pulsed() {
            return;
        }
        let thresholds = self.hysteresis.thresholds;
        if supply.burst_at > before.burst_at
            && estimate.temperature < thresholds.off - NEARLY_WARM * thresholds.width()
        {
            self.hysteresis.calling = true;
        }
        if supply.falls_short {
            // The want of heat shapes this cycle, and not the band.
            self.consult_regulator(estimate, AnyRegulator::suspend);
        }
    }

    /// The water that its radiator is offered, °C, while that flows.
    pub fn flow_c(&self) -> Option<f64> {
        self.hydronic.as_ref()?.supply.flowing_c()
    }

    /// The aim that it holds the room to, unless a window is open or the regulator is set aside.
    pub(super) fn regulated_aim(&self) -> Option<f64> {
        (!self.is_held() && self.motive() != Motive::WindowOpen).then_some(self.planner.aim().temperature)
    }

    /// What its room needs of its radiator's source; none while it wants no heat, or has a window open.
    pub fn need(&mut self) -> Option<Need> {
        let against_frost_c = self.against_frost_until_c();
        let aim = match self.hold {
            Some(hold) => hold.is_on().then_some(self.planner.aim().temperature),
            None => against_frost_c.into_iter().chain(self.regulated_aim()).reduce(f64::max),
        };
        let due = if let Motive::EarlyStart { due } = self.motive() { Some(due) } else { None };
        let is_regulating = self.regulated_aim().is_some();
        let rises = if is_regulating { self.planner.rises() } else { &[] };
        let safe = self.safe_range();
        let aim = aim?.max(safe.low).min(safe.high);
        let goals = Goals { aim, due: due.filter(|_| is_regulating), rises, preheat: self.settings.preheat };
        let urgent_below =
            (self.hysteresis.thresholds.on.min(aim - USUAL_THRESHOLD_K) - URGENT_K).max(safe.low);
        let hydronic = self.hydronic.as_mut()?;
        // A room that is started early has time in hand, and one without a reading cannot be judged.
        let is_late = is_regulating && due.is_none() && hydronic.air() < urgent_below;
        let is_urgent = self.output.is_on() && (is_late || against_frost_c.is_some());
        if self.hold.is_some() {
            return Some(hydronic.blind_need(aim));
        }
        hydronic.need(goals, self.estimator.outlook(), is_urgent, against_frost_c.is_some())
    }
}
