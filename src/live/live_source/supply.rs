//! What a source gives and draws, and what its actor, its zones and the cap must know of that.
//!
//! No source is metered. Its heat is what its radiators give by their law, at their openings and its flow.

use super::source::{LiveSource, Load, Obstacle, Phase, Told};
use crate::live::devices::SuppliedRoom;
use crate::live::live_zone::{LiveZone, Supplied};
use crate::live::situation::Situation;
use crate::time::{HOUR, MINUTE, Seconds};
use crate::water::ASSUMED_OUTDOOR_C;
use crate::water::{Emission, SourceInput};

/// How far the measured flow is from the one that is set is smoothed over this time, as a burner's cycles swing it.
const FLOW_LAG: Seconds = 15.0 * MINUTE;
/// Its actor is told of the measured flow once that is this far out, K, and then in these steps.
const NOTABLE_K: f64 = 1.5;
const FLOW_STEP_K: f64 = 0.5;
/// A flow that is this far too hot, while the source does not heat the rooms, is for hot water, K.
const HOT_WATER_K: f64 = 6.0;

impl LiveSource {
    /// Books the `elapsed` time, moves its devices on, and tells its zones what they get.
    pub fn on_tick(&mut self, situation: &Situation, zones: &mut [LiveZone], elapsed: Seconds) {
        let now = situation.now.seconds;
        self.totals.heat_kwh += elapsed / HOUR * self.load.heat_w / 1e3;
        self.totals.energy_kwh += elapsed / HOUR * self.load.draw_w / 1e3;
        self.outdoor_c = situation.outdoor_c.unwrap_or(ASSUMED_OUTDOOR_C);
        self.switch.on_tick(now, situation.connections.is_up(self.transport()));
        let is_flowing = self.switch.is_supplying(now);
        self.follow_flow(now, is_flowing, elapsed);
        self.check_rooms(now, zones);

        let flow_c = self.flow_c().filter(|_| is_flowing && !self.check.has_failed);
        let emissions: Vec<Emission> = self
            .zones
            .iter()
            .map(|&place| zones[place].emission(zones[place].opening(now), flow_c))
            .collect();
        let total = emissions.iter().fold(Emission::default(), |total, &emission| total + emission);
        self.load = flow_c.map_or(Load::default(), |flow_c| self.load_of(total, flow_c));
        self.follow_grant(now);
        if self.switch.is_calling() {
            self.last_draw_w = self.load.draw_w;
        }
        let is_in_doubt =
            !situation.shadow && (self.phase == Phase::Uncommanded || self.fault(now).is_some());
        for (&place, emission) in self.zones.iter().zip(emissions) {
            let share = if total.heat_w > 0.0 { emission.heat_w / total.heat_w } else { 0.0 };
            let Load { heat_w, draw_w } = self.load;
            zones[place].set_supplied(Supplied {
                is_flowing,
                is_in_doubt,
                heat_w: share * heat_w,
                draw_w: share * draw_w,
            });
        }
    }

    /// What it gives and draws for these radiators.
    pub(super) fn load_of(&self, total: Emission, flow_c: f64) -> Load {
        let settings = &self.config.settings;
        let heat_w = total.heat_w.min(settings.max_heat_w);
        Load { heat_w, draw_w: heat_w / settings.efficiency(flow_c, total.return_c(flow_c), self.outdoor_c) }
    }

    /// Standing water says nothing of what will flow, so each run begins from the flow that is set.
    fn follow_flow(&mut self, now: Seconds, is_flowing: bool, elapsed: Seconds) {
        let measured_c = self.switch.gateway().and_then(|gateway| gateway.flow_c(now));
        let is_paused = self.switch.reported(now) == Some(false);
        if is_flowing && is_paused && measured_c > self.set_flow_c.map(|set_c| set_c + HOT_WATER_K) {
            return;
        }
        let error_k =
            measured_c.zip(self.set_flow_c).filter(|_| is_flowing).map(|(own_c, set_c)| own_c - set_c);
        self.flow_error_k = error_k.map_or(0.0, |error_k| {
            self.flow_error_k + (error_k - self.flow_error_k) * elapsed / (elapsed + FLOW_LAG)
        });
    }

    /// The flow as it is set, corrected by what has lately been measured.
    fn flow_c(&self) -> Option<f64> {
        Some(self.set_flow_c? + self.flow_error_k)
    }

    /// A source that measures its water needs no rooms to show that it is dead, and under a cap they may well cool.
    fn check_rooms(&mut self, now: Seconds, zones: &[LiveZone]) {
        let is_measured = self.switch.gateway().is_some_and(|gateway| gateway.flow_c(now).is_some());
        if is_measured || self.is_capped() || self.zones.iter().all(|&place| !zones[place].is_decided_on()) {
            self.check.clear();
        } else if self.switch.is_calling() {
            let rooms: Vec<Option<SuppliedRoom>> =
                self.zones.iter().map(|&place| zones[place].supplied_room(now)).collect();
            self.check.add(now, &rooms);
        }
    }

    /// What its actor does not know yet.
    pub fn new_inputs(&mut self, situation: &Situation) -> Vec<SourceInput> {
        let now = situation.now.seconds;
        // A valve's travel is in its thermostat's own reckoning.
        let is_about_to_start = self.wanted_c.is_none()
            || self.phase == Phase::Released
            || match self.obstacle {
                Some(Obstacle::Valves { since }) => now - since < self.usual_wait,
                None => !self.switch.is_calling(),
                Some(_) => false,
            };
        let is_out = self.switch.is_out_of_service(now);
        let delivers = situation.shadow || self.switch.is_supplying(now) || (is_about_to_start && !is_out);
        // Water that a cap has left to cool takes no power, and its actor would make up for heat that nobody drew.
        let is_cooling = self.flow_error_k > 0.0 && self.decision.limit_w.is_finite();
        let flow_c =
            self.flow_c().filter(|flow_c| (flow_c - self.decision.flow_c).abs() >= NOTABLE_K && !is_cooling);
        let is_near = |told_c: &f64| flow_c.is_some_and(|flow_c| (flow_c - told_c).abs() < FLOW_STEP_K);
        let latest = Told { delivers, flow_c: self.told.flow_c.filter(is_near).or(flow_c) };
        let before = std::mem::replace(&mut self.told, latest);
        let mut inputs = Vec::new();
        if before.delivers != latest.delivers {
            inputs.push(SourceInput::Delivers(latest.delivers));
        }
        if before.flow_c != latest.flow_c {
            inputs.push(SourceInput::Flow(latest.flow_c));
        }
        inputs
    }
}
