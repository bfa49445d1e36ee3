//! Decides what a source supplies: at what temperature, when, and how it is shared when there is too little.

use super::burner::Burner;
use super::flow::FlowLearner;
use super::gathering::{CallSummary, Gathering};
use super::messages::{Call, Supply};
use super::radiator::Radiator;
use super::source::{Flow, SourceSettings};
use crate::time::{NEVER, Seconds};

/// A smaller change of a learned flow is not passed on, K.
const LEAST_FLOW_CHANGE_K: f64 = 0.1;
/// A flow that is this near to another has reached it, K.
const NEAR_K: f64 = 2.0;
/// Bursts may raise a heat pump's learned flow by this much, K. Each kelvin costs it about 2% more electricity.
const MOST_RAISED_BY_BURSTS_K: f64 = 4.0;

/// What a source can give within a limit on what it draws.
#[derive(Clone, Copy, Debug)]
pub struct Capability {
    pub heat_w: f64,
    /// It can only at this flow or a lower one, °C.
    pub flow_c: f64,
    pub efficiency: f64,
}

/// What is known of a real source. It learns the outdoor temperature from its zones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SourceInput {
    /// The flow as it is measured, °C; or none, to take it to be as it was set.
    Flow(Option<f64>),
    /// Whether it gives the heat that is called for. Until it is told otherwise, it does.
    Delivers(bool),
}

#[derive(Clone, Debug)]
pub struct SourceControl {
    pub settings: SourceSettings,
    /// Those of its zones, in the building's order. A zone's *number* is its place here.
    radiators: Vec<Radiator>,
    learner: FlowLearner,
    gathering: Gathering,
    decided_at: Option<Seconds>,
    /// The flow that it asks for, °C.
    pub set_flow_c: f64,
    /// The same, or lower if the source cannot give what the valves would draw at that.
    shared_flow_c: f64,
    pub supply: Supply,
    /// What the open valves would draw at the flow that it asks for, W.
    pub wanted_w: f64,
    measured_flow_c: Option<f64>,
    delivers: bool,
}

impl SourceControl {
    pub fn new(settings: SourceSettings, radiators: Vec<Radiator>) -> Self {
        Self {
            learner: FlowLearner::new(radiators.len()),
            gathering: Gathering::new(),
            decided_at: None,
            set_flow_c: settings.min_flow_c,
            shared_flow_c: settings.min_flow_c,
            supply: Supply::default(),
            wanted_w: 0.0,
            measured_flow_c: None,
            delivers: true,
            settings,
            radiators,
        }
    }

    pub fn receive(&mut self, input: SourceInput) {
        match input {
            SourceInput::Flow(flow_c) => self.measured_flow_c = flow_c,
            SourceInput::Delivers(delivers) => self.delivers = delivers,
        }
    }

    /// The flow to ask of a real source, °C: the one that is set, or a lower one that keeps it within its limit.
    pub fn asked_flow_c(&self) -> f64 {
        self.shared_flow_c
    }

    /// The number of the zone that sets a learned flow.
    pub fn limiting(&self) -> Option<usize> {
        self.learner.limiting
    }

    /// The numbers of the zones that no flow would satisfy.
    pub fn given_up(&self) -> impl Iterator<Item = usize> {
        self.learner.given_up()
    }

    /// Whether it lets the calls wait for the next burst.
    pub fn is_resting(&self) -> bool {
        self.gathering.is_resting()
    }

    /// When it must next decide, whatever the zones do.
    pub fn due(&self, now: Seconds) -> Seconds {
        if self.gathers() { self.gathering.due(now) } else { NEVER }
    }

    fn gathers(&self) -> bool {
        self.settings.gathers_calls && self.settings.min_heat_w > 0.0
    }

    /// Decides on the flow and on resting. There is a call for each of its zones.
    pub fn decide(&mut self, now: Seconds, calls: &[Call], outdoor_c: f64, burner: &Burner) {
        let elapsed = now - self.decided_at.replace(now).unwrap_or(now);
        let given_c = self.settings.given_flow_c(outdoor_c);
        let top_c = self.settings.max_flow_c;
        if self.settings.flow == Flow::Learned {
            let Supply { flow_c, is_flowing, falls_short, .. } = self.supply;
            let has_top_flow = is_flowing && !falls_short && flow_c > top_c - NEAR_K;
            self.learner.judge(now, &self.radiators, calls, top_c, has_top_flow);
        }
        if self.gathers() {
            let demand = self.demand(calls, given_c.unwrap_or_else(|| self.highest_burst_flow_c(calls)));
            self.gathering.follow(now, elapsed, &demand, burner.is_firing());
        }
        self.set_flow_c = given_c.unwrap_or_else(|| {
            let duty = self.gathering.duty();
            let flow_c = self.learner.follow(elapsed, &self.settings, &self.radiators, calls, duty);
            if (flow_c - self.set_flow_c).abs() < LEAST_FLOW_CHANGE_K { self.set_flow_c } else { flow_c }
        });
        self.wanted_w = self.draw_w(calls, self.set_flow_c);
    }

    /// The highest that a learned flow may go for the sake of shorter bursts, °C.
    fn highest_burst_flow_c(&self, calls: &[Call]) -> f64 {
        let SourceSettings { min_flow_c, max_flow_c, .. } = self.settings;
        if !self.settings.is_electric() {
            return max_flow_c;
        }
        let steady_c = self.learner.neediest(&self.radiators, calls, 1.0).map_or(min_flow_c, |room| room.1);
        (steady_c.max(min_flow_c) + MOST_RAISED_BY_BURSTS_K).min(max_flow_c)
    }

    /// What it can give if it may draw `limit_w`. A heat pump gives more for that at a lower flow, so this looks for
    /// the highest flow at which it can both fire and meet its radiators.
    pub fn capability(&self, calls: &[Call], limit_w: f64, outdoor_c: f64, burner: &Burner) -> Capability {
        let settings = &self.settings;
        let at = |flow_c: f64| {
            let efficiency = settings.efficiency(flow_c, flow_c, outdoor_c);
            Capability { heat_w: settings.max_heat_w.min(limit_w * efficiency), flow_c, efficiency }
        };
        let suffices = |own: &Capability, drawn_w: f64| {
            own.heat_w >= (drawn_w + burner.arrears_w()).clamp(settings.min_heat_w, settings.max_heat_w)
        };
        let mut high = at(self.set_flow_c);
        if suffices(&high, self.wanted_w) {
            return high;
        }
        let mut low = at(settings.min_flow_c.min(self.set_flow_c));
        while high.flow_c - low.flow_c > LEAST_FLOW_CHANGE_K {
            let middle = at(low.flow_c.midpoint(high.flow_c));
            if suffices(&middle, self.draw_w(calls, middle.flow_c)) { low = middle } else { high = middle }
        }
        low
    }

    /// Works out the supply. If the open valves would draw more than it can give, the flow is cooler, so each
    /// radiator gets its share.
    pub fn share_out(&mut self, calls: &[Call], capability: Capability, burner: &Burner) {
        let most_w = capability.heat_w;
        let can_fire = most_w > 0.0 && most_w >= self.settings.min_heat_w;
        let spare_w = (most_w - burner.arrears_w()).max(0.0);
        let is_short = can_fire && self.wanted_w > spare_w;
        let shared_c = if is_short { self.flow_that_draws(calls, spare_w) } else { self.set_flow_c };
        self.shared_flow_c = if can_fire { shared_c.min(capability.flow_c) } else { shared_c };
        let flow_c = self.measured_flow_c.unwrap_or(self.shared_flow_c);
        let is_failing = !can_fire || !self.delivers;
        self.supply = Supply {
            flow_c,
            is_flowing: !is_failing && !self.is_resting(),
            duty: self.gathering.duty(),
            burst_at: self.gathering.burst_at,
            midway_at: self.gathering.midway_at(),
            falls_short: is_failing || flow_c < self.set_flow_c - NEAR_K,
        };
    }

    fn draw_w(&self, calls: &[Call], flow_c: f64) -> f64 {
        let each = self.radiators.iter().zip(calls);
        each.map(|(radiator, call)| radiator.emission(call.opening, flow_c, call.air_c).heat_w).sum()
    }

    /// By the rule of false position, below the flow that is set.
    fn flow_that_draws(&self, calls: &[Call], heat_w: f64) -> f64 {
        let open = calls.iter().filter(|call| call.opening > 0.0);
        let coldest_c = open.map(|call| call.air_c).fold(self.set_flow_c, f64::min);
        let mut low = (coldest_c, 0.0);
        let mut high = (self.set_flow_c, self.wanted_w);
        for _ in 0..30 {
            let flow_c = low.0 + (high.0 - low.0) * (heat_w - low.1) / (high.1 - low.1);
            let draw_w = self.draw_w(calls, flow_c);
            if (draw_w - heat_w).abs() <= 1e-4 * heat_w {
                return flow_c;
            } else if draw_w < heat_w {
                low = (flow_c, draw_w);
            } else {
                high = (flow_c, draw_w);
            }
        }
        low.0
    }

    /// What the zones want of a source whose flow can be `highest_c` at most.
    fn demand(&self, calls: &[Call], highest_c: f64) -> CallSummary {
        let mut demand = CallSummary::default();
        let mut on_off_w = 0.0;
        for (number, (radiator, call)) in self.radiators.iter().zip(calls).enumerate() {
            let is_open = call.opening > 0.0;
            demand.has_modulating_call |= is_open && radiator.modulates();
            if is_open && !radiator.modulates() {
                demand.has_on_off_call = true;
                on_off_w += radiator.emission(1.0, self.set_flow_c, call.air_c).heat_w;
            }
            let Some(need) = call.need else { continue };
            let most_share = radiator.share(1.0, highest_c, need.aim_c);
            demand.load += need.share.min(most_share) * radiator.rated_w / self.settings.min_heat_w;
            if self.learner.counts(number, calls) && need.share > 0.0 {
                demand.least_duty = demand.least_duty.max(need.share / most_share.max(1e-6));
                demand.is_urgent |= need.is_urgent;
            }
        }
        demand.is_enough = on_off_w >= self.settings.min_heat_w;
        demand
    }
}
