//! The zone actor.
//!
//! A zone that needs grants keeps two states: one that is certain, and one that has run ahead. That one assumes the
//! likely answer to each bid, and stops at a bid that has none. If the supervisor bears all that out, it becomes certain.
//! If an answer differs, or a grant or a revocation comes unasked, the first is run up to that instant instead.

use std::marker::PhantomData;

use ractor::{Actor, ActorProcessingErr, ActorRef};

use super::log::Log;
use super::messages::{AssumedBid, Envelope, Lookahead, Order, Reply, ReplyChannel, TimedBid};
use super::plant::Plant;
use super::zone::Zone;
use crate::time::Seconds;

/// A zone with what it has noted.
struct LoggedZone<P> {
    zone: Zone<P>,
    log: Log,
}

/// All that a zone actor owns.
pub(super) struct ZoneState<P: Plant> {
    place: usize,
    certain: Box<LoggedZone<P>>,
    ahead: Option<Box<LoggedZone<P>>>,
    /// `ahead` is a forecast from `certain`, and not a leftover.
    has_lookahead: bool,
    /// To how many bids it has assumed the answer.
    assumed: usize,
    step_end: Seconds,
    /// Its source needs a report then.
    ends_in_review: bool,
    /// How many switches the last batch held, and so about how many the next will.
    last_switches: usize,
    supervisor: ReplyChannel,
}

impl<P: Plant> ZoneState<P> {
    pub fn new(place: usize, zone: Zone<P>, supervisor: ReplyChannel) -> Box<Self> {
        Box::new(Self {
            place,
            certain: Box::new(LoggedZone { zone, log: Log::default() }),
            ahead: None,
            has_lookahead: false,
            assumed: 0,
            step_end: 0.0,
            ends_in_review: false,
            last_switches: 0,
            supervisor,
        })
    }

    fn obey(&mut self, order: Order<P::Input>) -> Option<Reply> {
        match order {
            Order::Grant { answers, confirmed, .. } if !answers || confirmed < self.assumed => {
                self.has_lookahead = false;
                self.retrace(confirmed, answers);
            }
            _ => self.adopt_lookahead(),
        }
        let LoggedZone { zone, log } = &mut *self.certain;
        match order {
            Order::Input(input) => {
                zone.receive(input);
                None
            }
            Order::Plan(quota) => Some(Reply::Plan(zone.plan(quota, log))),
            Order::Delivery(delivery) => {
                zone.take_delivery(&delivery);
                None
            }
            Order::Step { end, walls, signal, water } => {
                self.step_end = end;
                if let Some(water) = water {
                    zone.take_delivery(&water.delivery);
                    self.ends_in_review = water.ends_in_review;
                }
                zone.begin_step(walls, &signal);
                Some(self.step())
            }
            Order::Grant { at, granted, answers, .. } => {
                zone.run(at, at, false, log);
                zone.bidding.as_mut()?.bidder.hear(at, granted, answers);
                Some(self.step())
            }
            Order::Act(threshold_k) => {
                zone.act(threshold_k);
                Some(self.step())
            }
            Order::Collect { until, limit } => {
                let expected = self.last_switches + self.last_switches / 16 + 2;
                log.switches.reserve_exact(expected.saturating_sub(log.switches.len()));
                zone.run(until, limit, false, log);
                self.last_switches = log.switches.len();
                Some(Reply::Log(Log {
                    work: zone.take_work(),
                    is_changed_over: zone.is_changed_over(),
                    ..log.take(until)
                }))
            }
            Order::Outcome => {
                // A simulation is over by now, and its outcomes can have that memory.
                self.ahead = None;
                Some(Reply::Outcome(Box::new(zone.outcome())))
            }
        }
    }

    fn adopt_lookahead(&mut self) {
        if let Some(ahead) = &mut self.ahead
            && std::mem::take(&mut self.has_lookahead)
        {
            std::mem::swap(&mut self.certain, ahead);
            std::mem::swap(&mut self.certain.log, &mut ahead.log);
            self.certain.log.append(&mut ahead.log);
        }
    }

    /// Takes the certain state through the `confirmed` bids of the forecast, and up to the next if that is `answered`.
    fn retrace(&mut self, confirmed: usize, answered: bool) {
        let LoggedZone { zone, log } = &mut *self.certain;
        for _ in 0..confirmed {
            zone.run(self.step_end, self.step_end, true, log);
            zone.assume_answer();
        }
        if answered {
            zone.run(self.step_end, self.step_end, true, log);
        }
    }

    /// Goes on with the step, up to whatever needs the supervisor.
    fn step(&mut self) -> Reply {
        let LoggedZone { zone, log } = if self.certain.zone.bidding.is_some() {
            let certain = &self.certain.zone;
            let ahead = self
                .ahead
                .get_or_insert_with(|| Box::new(LoggedZone { zone: certain.clone(), log: Log::default() }));
            ahead.zone.clone_from(certain);
            ahead.log.clear();
            self.has_lookahead = true;
            &mut **ahead
        } else {
            &mut *self.certain
        };
        let mut bids = Vec::with_capacity(if self.has_lookahead { self.assumed + 2 } else { 0 });
        let then = loop {
            match zone.run(self.step_end, self.step_end, true, log) {
                Some(bid) => {
                    let bid = TimedBid { time: zone.now, bid };
                    match zone.assume_answer() {
                        Some(is_granted) => bids.push(AssumedBid { bid, is_granted }),
                        None => break Reply::Bid(bid),
                    }
                }
                None if zone.now < self.step_end
                    && let Some(turn) = zone.turn() =>
                {
                    break Reply::Turn(turn);
                }
                None if self.ends_in_review => {
                    break Reply::StepEnd(zone.step_report(), zone.radiator_report().map(Box::new));
                }
                None => break Reply::StepEnd(zone.step_report(), None),
            }
        };
        self.assumed = bids.len();
        if bids.is_empty() { then } else { Reply::Lookahead(Lookahead { bids, then: Box::new(then) }) }
    }
}

impl<P: Plant> Drop for ZoneState<P> {
    fn drop(&mut self) {
        let _ = self.supervisor.send(Envelope::Zone { zone: self.place, reply: None });
    }
}

/// The zone actor.
pub(super) struct ZoneActor<P>(pub PhantomData<fn(P)>);

impl<P: Plant> Actor for ZoneActor<P> {
    type Msg = Order<P::Input>;
    type State = Box<ZoneState<P>>;
    type Arguments = Box<ZoneState<P>>;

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
        order: Self::Msg,
        state: &mut Self::State,
    ) -> Result<(), ActorProcessingErr> {
        if let Some(reply) = state.obey(order) {
            // A supervisor that is gone has ended the run, and stops this actor too.
            let _ = state.supervisor.send(Envelope::Zone { zone: state.place, reply: Some(reply) });
        }
        Ok(())
    }
}
