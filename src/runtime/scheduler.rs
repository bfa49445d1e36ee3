//! How far time may move, and what each zone is told. This is the supervisor's logic, without the actor.
//!
//! A zone without walls, coordination, an agent or a source in its building is *free*: it runs through a whole batch
//! on one message. The others are *bound*, and move in steps on a fixed grid. Within a step, turns and bids
//! are taken in time order. Replies are used only once all are in, and in the building's order, so
//! no result depends on threads or on the length of a batch.

use std::sync::Arc;

use super::coordinator::Coordinator;
use super::input::{Input, News};
use super::load::Load;
use super::log::Log;
use super::lookahead::Lookaheads;
use super::messages::{Order, Reply, Signal, SourceOrder, SourceReview, StepReport, WaterStep};
use super::radiator::RadiatorReport;
use super::record::{Batch, Outcome, ZoneOutcome};
use super::source_coordinator::{Rival, Sources};
use super::turn::{Turn, Turns};
use crate::control::{Output, Quota};
use crate::coordination::{Manner, Notice};
use crate::scenario::{Building, DemandEvent};
use crate::thermal::{Coupling, WallHeat};
use crate::time::{HOUR, NEVER, Seconds, next_multiple};

/// What the supervisor is waiting for.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    Idle,
    /// For the sources' reviews, between steps.
    Sources,
    /// For zones' plans, before a step.
    Plans,
    /// For bound zones to reach this time.
    Step(Seconds),
    Logs,
    Outcomes,
}

/// What a driver asked for.
#[derive(Debug)]
pub(super) enum Done {
    Batch(Batch),
    Outcome(Outcome),
    /// The batch cannot go on until this is answered.
    Turn(Turn),
}

pub(super) struct Scheduler<I> {
    /// Orders that are yet to be sent.
    pub outbox: Vec<(usize, Order<I>)>,
    pub source_outbox: Vec<(usize, SourceOrder)>,
    pub now: Seconds,
    skew: Seconds,
    warmup: Seconds,
    batch_end: Seconds,
    /// The time that no zone may pass.
    limit: Seconds,
    phase: Phase,
    /// Replies that are yet to come.
    awaited: usize,
    bound: Vec<usize>,
    walls: Option<Coupling>,
    coordinator: Coordinator,
    lookaheads: Lookaheads,
    sources: Sources,
    turns: Turns,
    load: Load,
    reports: Vec<StepReport>,
    notices: Vec<Notice>,
    logs: Vec<Log>,
    /// The last batch, whose switches are yet to be added to the load.
    unmetered: Option<(Seconds, Vec<Log>)>,
    outcomes: Vec<Option<Box<ZoneOutcome>>>,
}

impl<I> Scheduler<I> {
    pub fn new(building: &Building) -> Self {
        let zones = building.zones.len();
        let walls = building.coupling();
        let coordinated = building.coordination.binds() || !building.sources.is_empty();
        let bound: Vec<usize> = (0..zones)
            .filter(|&zone| coordinated || walls.touches(zone) || building.zones[zone].has_agent)
            .collect();
        Self {
            outbox: Vec::new(),
            source_outbox: Vec::new(),
            now: 0.0,
            skew: 0.0,
            warmup: building.warmup,
            batch_end: 0.0,
            limit: 0.0,
            phase: Phase::Idle,
            awaited: 0,
            reports: vec![StepReport::default(); if bound.is_empty() { 0 } else { zones }],
            bound,
            walls: (!building.walls.is_empty()).then_some(walls),
            lookaheads: Lookaheads::new(zones),
            coordinator: Coordinator::new(building),
            sources: Sources::new(building),
            turns: Turns::default(),
            load: Load::new(building),
            notices: Vec::new(),
            logs: vec![Log::default(); zones],
            unmetered: None,
            outcomes: Vec::new(),
        }
    }

    pub fn manner(&self) -> Manner {
        self.coordinator.manner
    }

    /// Takes the state in which a zone starts.
    pub fn admit(&mut self, zone: usize, report: StepReport, radiator: Option<RadiatorReport>) {
        if let Some(radiator) = radiator {
            self.sources.take_report(zone, radiator);
        }
        if let Some(slot) = self.reports.get_mut(zone) {
            *slot = report;
        }
    }

    /// Passes on the driver's news.
    pub fn tell(&mut self, news: News<I>) {
        if news.skew != self.skew {
            self.coordinator.skew(news.skew - self.skew);
            self.skew = news.skew;
            self.outbox.extend((0..self.logs.len()).map(|zone| (zone, Order::Input(Input::Skew(news.skew)))));
        }
        self.coordinator.cap.measure(news.other_w);
        self.coordinator.cap.doubt_w = news.doubt_w;
        if news.other_w.is_some() && self.sources.has_heat_pump() {
            // Otherwise each flicker of the meter would stop a heater for which a heat pump has made way.
            self.keep_for_heat_pumps();
        }
        if let Some(events) = news.events {
            let skewed = |event: DemandEvent| DemandEvent {
                from: event.from - self.skew,
                to: event.to - self.skew,
                ..event
            };
            self.coordinator.announce(events.into_iter().map(skewed).collect());
            self.bind_all_if_coordinated();
        }
        if let Some(savings) = news.savings {
            self.coordinator.cap.resume(savings);
        }
        self.source_outbox
            .extend(news.sources.into_iter().map(|(source, input)| (source, SourceOrder::Input(input))));
        self.outbox.extend(news.zones.into_iter().map(|(zone, input)| (zone, Order::Input(input))));
    }

    /// Free zones must hear from the supervisor once an event is to set them back.
    fn bind_all_if_coordinated(&mut self) {
        if self.coordinator.cap.coordination.binds() {
            self.bound = (0..self.logs.len()).collect();
            self.reports.resize(self.logs.len(), StepReport::default());
        }
    }

    /// Holds off a zone that has replaced a failed one, and asks it for the reply that is owed.
    /// One always is, unless only some of the zones are bound.
    pub fn readmit(&mut self, zone: usize) {
        self.coordinator.forget(zone);
        let owed = match self.phase {
            Phase::Step(end) => Order::Step {
                end,
                walls: WallHeat::default(),
                signal: Signal::default(),
                water: self.water_step(zone, end),
            },
            Phase::Sources => Order::Input(Input::Doubt),
            Phase::Plans if let Some(planning) = &self.coordinator.planning => {
                Order::Plan(planning.quota(zone))
            }
            Phase::Logs => Order::Collect { until: self.batch_end, limit: self.limit },
            Phase::Plans | Phase::Outcomes | Phase::Idle => Order::Outcome,
        };
        let inputs = [Input::Hold(Some(Output::OFF)), Input::Skew(self.skew)];
        self.outbox.extend(inputs.map(Order::Input).into_iter().chain([owed]).map(|order| (zone, order)));
    }

    /// Starts a batch that ends at `until`, or on the hour after it if zones are bound, but not past `limit`.
    pub fn advance(&mut self, until: Seconds, limit: Seconds) {
        let until = if self.bound.is_empty() { until } else { (until / HOUR).ceil() * HOUR };
        self.batch_end = until.min(limit);
        self.limit = limit;
        self.next_step();
    }

    /// Passes on the answer to a zone's turn.
    pub fn act(&mut self, zone: usize, threshold_k: f64) {
        self.outbox.push((zone, Order::Act(threshold_k)));
        self.awaited = 1;
    }

    /// Asks how things stand.
    pub fn ask(&mut self) {
        self.outcomes = vec![None; self.logs.len()];
        self.order_all(Phase::Outcomes, || Order::Outcome);
    }

    /// Adds the last batch to the load. It is due once the next orders are out, so that zones work meanwhile.
    pub fn meter_load(&mut self) {
        if let Some((until, logs)) = self.unmetered.take() {
            self.load.take(until, &logs);
        }
    }

    fn order_all(&mut self, phase: Phase, order: impl Fn() -> Order<I>) {
        self.outbox.extend((0..self.logs.len()).map(|zone| (zone, order())));
        self.phase = phase;
        self.awaited = self.logs.len();
    }

    fn next_step(&mut self) {
        let Self { now, batch_end, limit, .. } = *self;
        if now >= self.sources.due {
            return self.review_sources();
        }
        if self.bound.is_empty() || now >= batch_end {
            let deliveries = self.bound.iter().filter_map(|&zone| Some((zone, self.sources.delivery(zone)?)));
            self.outbox
                .extend(deliveries.map(|(zone, delivery)| (zone, Order::Delivery(Box::new(delivery)))));
            return self.order_all(Phase::Logs, || Order::Collect { until: batch_end, limit });
        }
        let quotas = self.coordinator.first_round(now);
        self.ask_for_plans(quotas);
    }

    /// Under a hard cap, keeps power for the heat pumps. Gives the most that each source may draw, and until when.
    fn keep_for_heat_pumps(&mut self) -> (Vec<f64>, Seconds) {
        let coordinator = &mut self.coordinator;
        let is_capped = coordinator.manner != Manner::Free && self.sources.has_heat_pump();
        let allowance = is_capped.then(|| coordinator.cap.whole_allowance(self.now));
        let ledger = &coordinator.ledger;
        let wanting = self.bound.iter().filter(|&&zone| is_capped && ledger.bid(zone).wants);
        let rival = |&zone: &usize| Rival {
            power_w: ledger.members()[zone].power_w,
            shortfall_k: self.reports[zone].shortfall_k,
        };
        let available_w = allowance.map_or(f64::INFINITY, |allowance| allowance.available_w());
        let limits_w = self.sources.limits_w(available_w, wanting.map(rival).collect());
        coordinator.cap.keep(
            limits_w.iter().filter(|limit_w| limit_w.is_finite()).fold(0.0, |sum, limit_w| sum + limit_w),
        );
        (limits_w, allowance.map_or(NEVER, |allowance| allowance.until))
    }

    /// Has the sources review their supply.
    fn review_sources(&mut self) {
        let (limits_w, until) = self.keep_for_heat_pumps();
        let orders = self.sources.begin_review(self.now, until, &limits_w);
        self.phase = Phase::Sources;
        self.awaited = orders.len();
        self.source_outbox.extend(orders);
    }

    /// Takes a source's review. After the last, it moves on.
    pub fn hear_source(&mut self, source: usize, review: Box<SourceReview>) {
        self.sources.take_review(source, review);
        self.awaited -= 1;
        if self.awaited == 0 {
            self.next_step();
        }
    }

    fn water_step(&self, zone: usize, end: Seconds) -> Option<Box<WaterStep>> {
        Some(Box::new(WaterStep {
            delivery: self.sources.delivery(zone)?,
            ends_in_review: end >= self.sources.due,
        }))
    }

    /// Asks these zones for their plans. If there are none, the plans have settled, and the step begins.
    fn ask_for_plans(&mut self, quotas: Vec<(usize, Arc<Quota>)>) {
        if quotas.is_empty() {
            return self.begin_step();
        }
        self.phase = Phase::Plans;
        self.awaited = quotas.len();
        self.outbox.extend(quotas.into_iter().map(|(zone, quota)| (zone, Order::Plan(quota))));
    }

    fn end_step(&mut self, end: Seconds) {
        self.now = end;
        for &zone in &self.bound {
            self.coordinator.gather(zone, &self.reports[zone]);
        }
        self.coordinator.end_step(end);
    }

    fn begin_step(&mut self) {
        let Self { now, batch_end, .. } = *self;
        let signal = self.coordinator.begin_step(now);
        if !self.sources.is_empty() {
            self.sources.due = self.sources.due.min(batch_end);
        }
        let mut end =
            batch_end.min(next_multiple(now, HOUR)).min(self.coordinator.step_end(now)).min(self.sources.due);
        if let Some(walls) = &mut self.walls {
            for &zone in &self.bound {
                let StepReport { response, temperature, next_move, .. } = self.reports[zone];
                walls.observe(zone, response, temperature, next_move);
            }
            end = walls.begin_step(now, end, self.limit);
        }
        let mut outbox = std::mem::take(&mut self.outbox);
        let heat = |zone| self.walls.as_ref().map(|walls| walls.heat(zone)).unwrap_or_default();
        let step = |zone| Order::Step { end, walls: heat(zone), signal, water: self.water_step(zone, end) };
        outbox.extend(self.bound.iter().map(|&zone| (zone, step(zone))));
        self.outbox = outbox;
        self.phase = Phase::Step(end);
        self.awaited = self.bound.len();
    }

    fn take_reply(&mut self, zone: usize, reply: Reply) {
        self.turns.expect_turn(zone, if let Reply::Turn(turn) = reply { Some(turn) } else { None });
        match reply {
            Reply::Lookahead(_) => unreachable!("a lookahead is taken bid by bid"),
            Reply::Turn(_) => self.coordinator.expect_bid(zone, None),
            Reply::Bid(bid) => self.coordinator.expect_bid(zone, Some(bid)),
            Reply::StepEnd(report, radiator) => {
                if let Some(radiator) = radiator {
                    self.sources.take_report(zone, *radiator);
                }
                self.coordinator.expect_bid(zone, None);
                self.reports[zone] = report;
            }
            Reply::Plan(planned_w) => {
                if let Some(planning) = &mut self.coordinator.planning {
                    planning.plans.post(zone, planned_w);
                }
            }
            Reply::Log(log) => self.logs[zone] = log,
            Reply::Outcome(outcome) => self.outcomes[zone] = Some(outcome),
        }
    }

    /// Takes a zone's reply. After the last, it moves on, and gives what the driver asked for if that is complete.
    pub fn hear(&mut self, zone: usize, reply: Reply) -> Option<Done> {
        let first = self.lookaheads.begin(zone, reply);
        self.take_reply(zone, first);
        self.awaited -= 1;
        while self.awaited == 0 {
            match self.phase {
                Phase::Step(_) if let Some(turn) = self.turns.due_by(self.coordinator.next()) => {
                    return Some(Done::Turn(turn));
                }
                Phase::Step(end) if self.coordinator.next() < end => self.settle(),
                Phase::Step(end) => {
                    self.end_step(end);
                    self.next_step();
                }
                Phase::Plans => {
                    let quotas = self.coordinator.next_round();
                    self.ask_for_plans(quotas);
                }
                Phase::Logs => return Some(Done::Batch(self.finish_batch())),
                Phase::Outcomes | Phase::Idle | Phase::Sources => {
                    let zones = std::mem::take(&mut self.outcomes)
                        .into_iter()
                        .flatten()
                        .map(|outcome| *outcome)
                        .collect();
                    return Some(Done::Outcome(Outcome {
                        zones,
                        sources: self.sources.outcomes(),
                        demand: self.load.demand(),
                    }));
                }
            }
        }
        None
    }

    fn settle(&mut self) {
        let at = self.coordinator.next();
        let mut notices = std::mem::take(&mut self.notices);
        self.coordinator.settle(at, &mut notices);
        for Notice { zone, answers } in notices.drain(..) {
            let granted = self.coordinator.ledger.is_granted(zone);
            if answers && let Some(next) = self.lookaheads.confirm(zone, granted) {
                self.take_reply(zone, next);
            } else {
                let confirmed = self.lookaheads.confirmed(zone);
                self.outbox.push((zone, Order::Grant { at, granted, answers, confirmed }));
                self.awaited += 1;
            }
        }
        self.notices = notices;
    }

    fn finish_batch(&mut self) -> Batch {
        self.now = self.batch_end;
        self.phase = Phase::Idle;
        let mut batch = Batch {
            until: self.now,
            available_w: self.coordinator.ledger.available_w(),
            savings: self.coordinator.cap.savings(),
            sources: self.sources.outcomes().into_iter().map(|outcome| outcome.decision).collect(),
            ..Batch::default()
        };
        if let Some(planning) = &mut self.coordinator.planning {
            batch.planned.extend(planning.ended.drain(..).filter(|slot| slot.start >= self.warmup));
        }
        let mut logs: Vec<Log> = self.logs.iter_mut().map(std::mem::take).collect();
        for (zone, log) in logs.iter_mut().enumerate() {
            batch.work.extend(log.work.drain(..).map(|work| (zone, work)));
            batch.switches += log.switches.len();
            batch.outputs.push(log.last_output());
            batch.changed_over.extend(log.is_changed_over.then_some(zone));
            batch.events.extend(std::mem::take(&mut log.events));
            batch.samples.extend(std::mem::take(&mut log.samples));
        }
        logs.extend(self.sources.take_logs(self.now, &mut batch.heat_pump_steps));
        self.unmetered = Some((self.now, logs));
        batch.events.sort_unstable_by_key(|event| (event.time.to_bits(), event.change, event.zone));
        batch.samples.sort_unstable_by_key(|sample| (sample.time.to_bits(), sample.zone));
        batch
    }
}
