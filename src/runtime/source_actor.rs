//! The source actor: a boiler or a heat pump. At each review it meets what its radiators have drawn since the last,
//! and decides what to supply until the next.

use std::collections::BTreeMap;

use ractor::{Actor, ActorProcessingErr, ActorRef};

use super::log::Switch;
use super::messages::{Envelope, ReplyChannel, SourceOrder, SourceReview};
use super::radiator::{Delivery, RadiatorReport};
use super::record::{SourceDecision, SourceOutcome};
use crate::scenario::Building;
use crate::time::Seconds;
use crate::water::ASSUMED_OUTDOOR_C;
use crate::water::{Burner, Call, Emission, SourceControl};

/// It keeps this far within its limit on power, so that no rounding takes it over.
const WITHIN_LIMIT: f64 = 0.9999;

/// All that a source actor owns.
pub(super) struct SourceState {
    place: usize,
    /// The places of its zones.
    zones: Vec<usize>,
    control: SourceControl,
    burner: Burner,
    warmup: Seconds,
    reviewed_at: Seconds,
    outdoor_c: Option<f64>,
    /// The most heat that it may give until the next review, and the most that it may draw, W.
    most_heat_w: f64,
    limit_w: f64,
    drawn_per_heat: f64,
    /// What it draws just now, W.
    draw_w: f64,
    /// Since the warm-up: its heat, J, and Σ flow × heat.
    heat_j: f64,
    flow_by_heat: f64,
    /// That heat, by the zone that set the flow.
    limiting_heat_j: BTreeMap<usize, f64>,
    supervisor: ReplyChannel,
}

/// A step in what the radiators draw together.
struct DrawChange {
    time: Seconds,
    by_w: f64,
    /// The change in the number of radiators that draw.
    open: i32,
}

impl SourceState {
    pub fn new(building: &Building, place: usize, supervisor: ReplyChannel) -> Box<Self> {
        let settings = building.sources[place].settings.clone();
        let zones = building.zones_of(place);
        let radiators = zones.iter().filter_map(|&zone| building.zones[zone].radiator).collect();
        Box::new(Self {
            place,
            zones,
            burner: Burner::new(&settings),
            control: SourceControl::new(settings, radiators),
            warmup: building.warmup,
            reviewed_at: 0.0,
            outdoor_c: None,
            most_heat_w: 0.0,
            limit_w: 0.0,
            drawn_per_heat: 1.0,
            draw_w: 0.0,
            heat_j: 0.0,
            flow_by_heat: 0.0,
            limiting_heat_j: BTreeMap::new(),
            supervisor,
        })
    }

    fn review(&mut self, now: Seconds, limit_w: f64, reports: &[RadiatorReport]) -> SourceReview {
        let known_c = reports.iter().find_map(|report| report.outdoor_c).or(self.outdoor_c);
        let outdoor_c = known_c.unwrap_or(ASSUMED_OUTDOOR_C);
        let before_c = std::mem::replace(&mut self.outdoor_c, known_c).unwrap_or(outdoor_c);
        let switches = self.meet_draws(now, reports, (before_c + outdoor_c) / 2.0);
        self.reviewed_at = now;
        if now <= self.warmup {
            self.burner.starts = 0;
            self.heat_j = 0.0;
            self.flow_by_heat = 0.0;
            self.limiting_heat_j.clear();
        }

        let calls: Vec<Call> = reports.iter().map(|report| report.call).collect();
        let control = &mut self.control;
        control.decide(now, &calls, outdoor_c, &self.burner);
        let efficiency = control.settings.efficiency(control.set_flow_c, control.set_flow_c, outdoor_c);
        self.limit_w = WITHIN_LIMIT * limit_w.max(0.0);
        let capability = control.capability(&calls, self.limit_w, outdoor_c, &self.burner);
        self.most_heat_w = capability.heat_w;
        control.share_out(&calls, capability, &self.burner);

        let settings = &control.settings;
        let is_wanted = calls.iter().any(|call| call.opening > 0.0) && !control.is_resting();
        let wanted_w =
            (control.wanted_w + self.burner.arrears_w()).clamp(settings.min_heat_w, settings.max_heat_w);
        let shortfalls = calls.iter().filter_map(|call| Some(call.need?.shortfall_k));
        let decision = SourceDecision {
            is_calling: is_wanted && self.most_heat_w > 0.0 && self.most_heat_w >= settings.min_heat_w,
            flow_c: control.asked_flow_c(),
            expected_draw_w: if is_wanted {
                wanted_w.min(self.most_heat_w) / capability.efficiency
            } else {
                0.0
            },
            limit_w,
        };
        SourceReview {
            delivery: Delivery { supply: control.supply, drawn_per_heat: self.drawn_per_heat },
            switches,
            wanted_draw_w: if control.is_resting() { 0.0 } else { wanted_w / efficiency },
            full_draw_w: settings.max_heat_w / efficiency,
            shortfall_k: shortfalls.fold(0.0, f64::max),
            due: control.due(now),
            outcome: SourceOutcome {
                decision,
                starts: self.burner.starts,
                mean_flow_c: if self.heat_j > 0.0 {
                    self.flow_by_heat / self.heat_j
                } else {
                    decision.flow_c
                },
                is_resting: control.is_resting(),
                limiting_zone: control.limiting().map(|number| self.zones[number]),
                limiting_heat_j: self.limiting_heat_j.clone(),
                unsatisfied_zones: control.given_up().map(|number| self.zones[number]).collect(),
            },
        }
    }

    /// Has the burner follow the radiators from the last review until `now`. Gives the changes of what it drew.
    fn meet_draws(&mut self, now: Seconds, reports: &[RadiatorReport], outdoor_c: f64) -> Vec<Switch> {
        let mut changes = Vec::with_capacity(reports.len() + 1);
        // Its watts are joules here.
        let mut total = Emission::default();
        for report in reports {
            let mut from = self.reviewed_at;
            let mut before_w = 0.0;
            for draw in &report.draws {
                let Emission { heat_w, water_w_per_k } = draw.emission;
                let seconds = draw.until - from;
                total = total + Emission { heat_w: heat_w * seconds, water_w_per_k: water_w_per_k * seconds };
                let open = i32::from(heat_w > 0.0) - i32::from(before_w > 0.0);
                changes.push(DrawChange { time: from, by_w: heat_w - before_w, open });
                from = draw.until;
                before_w = heat_w;
            }
        }
        changes.sort_by(|a, b| a.time.total_cmp(&b.time));
        changes.push(DrawChange { time: now, by_w: 0.0, open: 0 });

        let settings = &self.control.settings;
        let flow_c = self.control.supply.flow_c;
        if total.heat_w > 0.0 {
            self.drawn_per_heat = 1.0 / settings.efficiency(flow_c, total.return_c(flow_c), outdoor_c);
            self.heat_j += total.heat_w;
            self.flow_by_heat += flow_c * total.heat_w;
            if let Some(number) = self.control.limiting() {
                *self.limiting_heat_j.entry(self.zones[number]).or_default() += total.heat_w;
            }
        }
        let mut switches = Vec::new();
        let mut time = self.reviewed_at;
        let mut drawn_w = 0.0;
        let mut open = 0;
        for change in changes {
            while time < change.time {
                let seconds = change.time - time;
                let (heat_w, lasted) =
                    self.burner.follow(if open > 0 { drawn_w } else { 0.0 }, self.most_heat_w, seconds);
                let draw_w = (heat_w * self.drawn_per_heat).min(self.limit_w);
                if settings.is_electric() && std::mem::replace(&mut self.draw_w, draw_w) != draw_w {
                    switches.push(Switch { time, share: (draw_w / settings.highest_draw_w()) as f32 });
                }
                time = if lasted < seconds { time + lasted } else { change.time };
            }
            drawn_w += change.by_w;
            open += change.open;
        }
        switches
    }
}

impl Drop for SourceState {
    fn drop(&mut self) {
        let _ = self.supervisor.send(Envelope::Source { source: self.place, review: None });
    }
}

/// The source actor.
pub(super) struct SourceActor;

impl Actor for SourceActor {
    type Msg = SourceOrder;
    type State = Box<SourceState>;
    type Arguments = Box<SourceState>;

    async fn pre_start(
        &self,
        _: ActorRef<Self::Msg>,
        state: Self::Arguments,
    ) -> Result<Self::State, ActorProcessingErr> {
        Ok(state)
    }

    async fn handle(
        &self,
        _: ActorRef<Self::Msg>,
        order: SourceOrder,
        state: &mut Self::State,
    ) -> Result<(), ActorProcessingErr> {
        match order {
            SourceOrder::Input(input) => state.control.receive(input),
            SourceOrder::Review { now, limit_w, reports } => {
                let review = Some(Box::new(state.review(now, limit_w, &reports)));
                let _ = state.supervisor.send(Envelope::Source { source: state.place, review });
            }
        }
        Ok(())
    }
}
