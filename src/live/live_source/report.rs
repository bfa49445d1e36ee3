//! How a source stands, and what is wrong with it.

use super::source::{LiveSource, Obstacle, Phase};
use crate::live::devices::{Fault, FaultKind};
use crate::live::live_zone::LiveZone;
use crate::live::situation::Situation;
use crate::live::status::SourceStatus;
use crate::runtime::SourceOutcome;
use crate::time::{MINUTE, Seconds};

/// Heat that has waited this much longer for a valve than it usually does is a fault.
const BLOCKED_AFTER: Seconds = 15.0 * MINUTE;

impl LiveSource {
    pub fn status(&self, situation: &Situation, zones: &[LiveZone], outcome: &SourceOutcome) -> SourceStatus {
        let now = situation.now.seconds;
        let name_of = |place: usize| zones[place].config.name.clone();
        let gateway = self.switch.gateway();
        let (state, reason) = self.state(situation, zones, outcome);
        SourceStatus {
            name: self.config.name.clone(),
            kind: if self.config.settings.is_electric() { "heat_pump" } else { "boiler" },
            state,
            reason,
            calling: self.wanted_c.is_some(),
            firing: self.switch.reported(now).unwrap_or(self.switch.is_calling()),
            set_flow_c: self.wanted_c.and(self.set_flow_c),
            flow_c: gateway.and_then(|gateway| gateway.flow_c(now)),
            return_c: gateway.and_then(|gateway| gateway.return_c(now)),
            limiting_zone: outcome.limiting_zone.map(name_of),
            unsatisfied_zones: outcome.unsatisfied_zones.iter().copied().map(name_of).collect(),
            heat_w: self.load.heat_w,
            power_w: self.load.draw_w,
            heat_kwh: self.totals.heat_kwh,
            energy_kwh: self.totals.energy_kwh,
            starts: self.totals.starts,
            faults: Vec::from_iter(self.fault(now)),
        }
    }

    /// The fixed word that programs see, and a sentence for people.
    fn state(
        &self,
        situation: &Situation,
        zones: &[LiveZone],
        outcome: &SourceOutcome,
    ) -> (&'static str, &'static str) {
        let is_held_back = outcome.decision.limit_w.is_finite()
            && self.zones.iter().any(|&place| zones[place].is_decided_on());
        match (self.phase, self.obstacle) {
            _ if situation.shadow && self.wanted_c.is_some() => ("shadow", "It would be heating."),
            _ if situation.shadow => ("shadow", "It would be off."),
            (Phase::Released, _) => ("hands_off", "It is left alone, as all its zones are."),
            (Phase::Firing, _) => ("heating", "It is told to heat, as a room needs that."),
            (Phase::Uncommanded, _) => ("stopping", "It may still be firing, so a valve is kept open."),
            (_, Some(Obstacle::Valves { .. })) => ("waiting", "It waits for a valve to open."),
            (_, Some(Obstacle::Rest)) => ("waiting", "It must rest before it starts again."),
            (_, Some(Obstacle::Cap)) => ("waiting", "It waits for power under the cap."),
            (_, Some(Obstacle::OutOfService)) => ("waiting", "It cannot be started, as it has a fault."),
            (Phase::Stopping { .. }, None) => {
                ("stopping", "It is told to stop, and has yet to say that it has.")
            }
            (Phase::RunningOn { .. }, None) => {
                ("running_on", "It is off, and its valves wait for its pump to stop.")
            }
            (Phase::Idle, None) if outcome.is_resting => {
                ("idle", "It lets the rooms' calls gather, to start less often.")
            }
            (Phase::Idle, None) if is_held_back => ("waiting", "It waits for power under the cap."),
            (Phase::Idle, None) => ("idle", "No room needs heat."),
        }
    }

    /// The worst that is wrong with it.
    pub(super) fn fault(&self, now: Seconds) -> Option<Fault> {
        let is_blocked = matches!(self.obstacle, Some(Obstacle::Valves { since }) if now - since >= self.usual_wait + BLOCKED_AFTER);
        let fault = if let Some(fault) = self.switch.fault(now) {
            fault
        } else if self.check.has_failed {
            let message = "every room with an open valve is cooling, so it gives no heat or far too little; check its \
                           display for a lockout, its water pressure and its pump";
            Fault::new(FaultKind::SourceNoHeat, message)
        } else if is_blocked {
            let message = "heat is wanted, but no valve is known to be open, so it stays off; see the faults of its zones";
            Fault::new(FaultKind::SourceBlocked, message)
        } else {
            return None;
        };
        Some(Fault::new(fault.kind, format!("source `{}`: {}", self.config.name, fault.message)))
    }
}
