//! What the cap must know of a heat pump, and how one that takes no flow temperature is kept within its share.

use super::source::{LiveSource, Phase};
use crate::control::Output;
use crate::live::devices::ValveView;
use crate::live::live_zone::LiveZone;
use crate::time::Seconds;
use crate::water::ASSUMED_OUTDOOR_C;
use crate::water::Emission;

/// What its model and its actor's make of the same draw may differ by this share.
const TOLERANCE: f64 = 0.02;
/// A room keeps its turn until another is this much colder, K.
const TURN_K: f64 = 0.7;
const SLOWS_IN: Seconds = 45.0;

impl LiveSource {
    /// Whether the cap leaves it less than its rooms want.
    pub(super) fn is_capped(&self) -> bool {
        self.decision.expected_draw_w >= (1.0 - TOLERANCE) * self.decision.limit_w
    }

    /// Its flow, if that is its own to set and it has a share of a cap to keep within.
    fn capped_own_flow_c(&self) -> Option<f64> {
        self.set_flow_c.filter(|_| self.switch.relay().is_some() && self.decision.limit_w.is_finite())
    }

    fn is_within_share(&self, total: Emission, flow_c: f64) -> bool {
        self.load_of(total, flow_c).draw_w <= (1.0 + TOLERANCE) * self.decision.limit_w
    }

    /// Behind a relay it cannot be turned down, so the rooms take turns: the coldest that fit are served.
    /// Says whether any has to wait.
    pub(super) fn ration(&self, now: Seconds, zones: &[LiveZone], valves: &mut [ValveView]) -> bool {
        let Some(flow_c) = self.capped_own_flow_c() else { return false };
        let surplus_k =
            |number: &usize| valves[*number].surplus_k - TURN_K * f64::from(valves[*number].is_open);
        let mut wanting: Vec<usize> =
            (0..valves.len()).filter(|&number| valves[number].wanted.is_on()).collect();
        wanting.sort_by(|a, b| surplus_k(a).total_cmp(&surplus_k(b)));
        let mut total = Emission::default();
        let mut passing = self.passing(now, zones, flow_c);
        let mut has_queue = false;
        for number in wanting {
            let zone = &zones[self.zones[number]];
            let own = zone.emission(valves[number].wanted, Some(flow_c));
            let has_turn = self.is_within_share(total + own, flow_c);
            // One that is shut opens only once those that make way for it have shut.
            let added = if zone.opening(now).is_on() { Emission::default() } else { own };
            if has_turn {
                total = total + own;
            }
            if has_turn && (added == Emission::default() || self.is_within_share(passing + added, flow_c)) {
                passing = passing + added;
            } else {
                valves[number].wanted = Output::OFF;
                has_queue = true;
            }
        }
        has_queue
    }

    /// Whether such a source would keep within its share, with its valves as they are.
    pub(super) fn fits_share(&self, now: Seconds, zones: &[LiveZone]) -> bool {
        self.capped_own_flow_c()
            .is_none_or(|flow_c| self.is_within_share(self.passing(now, zones, flow_c), flow_c))
    }

    /// What its radiators take, those whose valves have yet to shut included.
    fn passing(&self, now: Seconds, zones: &[LiveZone], flow_c: f64) -> Emission {
        let each = self
            .zones
            .iter()
            .map(|&place| zones[place].emission(zones[place].widest_opening(now), Some(flow_c)));
        each.fold(Emission::default(), |total, emission| total + emission)
    }

    /// The electricity that it draws, W.
    pub fn power_w(&self) -> f64 {
        if self.config.settings.is_electric() { self.load.draw_w } else { 0.0 }
    }

    /// The part of that which is drawn at our word.
    pub fn commanded_w(&self) -> f64 {
        if self.switch.is_calling() { self.power_w() } else { 0.0 }
    }

    /// What a heater that is to start must leave it, W: its draw as far as that is within its share, or what it has
    /// just been turned down from.
    pub fn granted_w(&self) -> f64 {
        self.recent_grant.1.max(self.commanded_w().min(self.decision.limit_w))
    }

    /// A compressor takes time to slow down.
    pub(super) fn follow_grant(&mut self, now: Seconds) {
        let present_w = self.commanded_w().min(self.decision.limit_w);
        let (at, recent_w) = self.recent_grant;
        if present_w >= (1.0 - TOLERANCE) * recent_w || now - at >= SLOWS_IN {
            self.recent_grant = (now, present_w);
        }
    }

    /// What keeps a house from freezing, and so is left to it when nobody knows what the cap leaves, W.
    pub fn frost_w(&self) -> Option<f64> {
        let settings = &self.config.settings;
        let heat_w = settings.min_heat_w.max(settings.max_heat_w / 2.0);
        let efficiency = settings.efficiency(settings.max_flow_c, settings.max_flow_c, ASSUMED_OUTDOOR_C);
        settings.is_electric().then_some(heat_w / efficiency)
    }

    /// Whether one of its rooms must have heat, whatever the cap may leave.
    pub fn has_freezing_room(&self, now: Seconds, zones: &[LiveZone]) -> bool {
        self.zones.iter().any(|&place| zones[place].is_near_frost(now))
    }

    /// What it may be drawing though it is told to stop, W.
    pub fn uncommanded_w(&self) -> f64 {
        let is_counted = self.config.settings.is_electric() && self.phase == Phase::Uncommanded;
        if is_counted { self.last_draw_w.max(self.load.draw_w) } else { 0.0 }
    }

    /// What it would add to the load by starting, W.
    pub fn start_w(&self) -> f64 {
        if self.config.settings.is_electric() && !self.switch.is_calling() {
            self.decision.expected_draw_w
        } else {
            0.0
        }
    }
}
