//! The supervisor's side of coordination: keeps the ledger up with the cap, takes bids in time order,
//! and works out what all zones must hear.

use std::sync::Arc;

use super::bid_queue::BidQueue;
use super::cap::Cap;
use super::messages::{Signal, StepReport, TimedBid};
use super::planning::Planning;
use crate::control::Quota;
use crate::coordination::{Bid, Interval, Ledger, Manner, Member, Notice, Peak, REVIEW, Release, Strategy};
use crate::scenario::{Allowance, Building, DemandEvent, Zone};
use crate::time::{DAY, NEVER, Seconds, next_multiple};

pub(super) struct Coordinator {
    pub cap: Cap,
    strategy: Option<Box<dyn Strategy>>,
    pub manner: Manner,
    pub ledger: Ledger,
    /// Where zones plan together.
    pub planning: Option<Planning>,
    release: Option<Release>,
    /// The limit that a release sets, W.
    release_limit_w: Option<f64>,
    /// When the strategy is next due.
    strategy_due: Seconds,
    bid_queue: BidQueue,
    /// The last review, and the next.
    reviewed: Seconds,
    review_at: Seconds,
    /// What all zones have drawn since the last.
    energy_j: f64,
    /// The load over about the last day, W.
    usual_w: f64,
}

impl Coordinator {
    pub fn new(building: &Building) -> Self {
        let terms = building.coordination.clone();
        let calendar = building.surroundings.calendar.clone();
        let member = |zone: &Zone| Member {
            power_w: zone.power_w,
            priority: zone.fittings.priority,
            min_on: zone.settings.limits.min_on,
        };
        let members: Vec<Member> = building.zones.iter().map(member).collect();
        let strategy = terms.strategy.as_ref().map(|factory| factory.0());
        let manner = strategy.as_ref().map_or(Manner::Free, |strategy| strategy.manner());
        let reviews = terms.peak_charge.is_some()
            || terms.easing.is_some()
            || (strategy.is_some() && manner == Manner::Free);
        let mut ledger = Ledger::new(members.clone());
        for (place, zone) in building.zones.iter().enumerate() {
            if let Some(cooler) = &zone.cooler {
                let min_on = cooler.settings.limits.min_on;
                ledger.add_cooler(place, Member { power_w: cooler.power_w, min_on, ..members[place] });
            }
        }
        Self {
            planning: (manner == Manner::Plans).then(|| Planning::new(members, &calendar)),
            release: terms.easing.map(Release::new),
            ledger,
            bid_queue: BidQueue::new(if manner == Manner::Free { 0 } else { building.zones.len() }),
            review_at: if reviews { REVIEW } else { NEVER },
            cap: Cap::new(terms, calendar, manner != Manner::Free),
            strategy,
            manner,
            release_limit_w: None,
            strategy_due: 0.0,
            reviewed: 0.0,
            energy_j: 0.0,
            usual_w: 0.0,
        }
    }

    /// The clock was put forward by this much.
    pub fn skew(&mut self, by: Seconds) {
        self.cap.skew(by);
        self.plan_anew();
    }

    /// Takes the events that have been announced, in place of those announced before.
    pub fn announce(&mut self, events: Vec<DemandEvent>) {
        self.cap.announce(events);
        self.plan_anew();
    }

    fn plan_anew(&mut self) {
        if let Some(planning) = &mut self.planning {
            planning.expire();
        }
    }

    /// Takes back whatever a zone holds or has asked for.
    pub fn forget(&mut self, zone: usize) {
        self.expect_bid(zone, None);
        if self.ledger.bid(zone).wants || self.ledger.bid(zone).is_changed_over {
            self.ledger.post(zone, Bid::default());
        }
    }

    /// The latest end of a step that starts at `now`.
    pub fn step_end(&self, now: Seconds) -> Seconds {
        let slot_end =
            self.planning.as_ref().map_or(NEVER, |planning| planning.slot_end(&self.cap.calendar, now));
        self.review_at.min(self.cap.coordination.next_edge(now)).min(slot_end)
    }

    /// Takes in a zone's finished step.
    pub fn gather(&mut self, zone: usize, report: &StepReport) {
        self.energy_j += report.energy_j;
        if let Some(planning) = &mut self.planning {
            planning.gather(zone, report.energy_j);
        }
    }

    /// All zones have been gathered up to `now`.
    pub fn end_step(&mut self, now: Seconds) {
        if let Some(planning) = &mut self.planning {
            planning.pass(&self.cap.calendar, now, self.cap.other_w);
        }
    }

    /// The zones that must plan before a step starts at `now`, with their quotas.
    pub fn first_round(&mut self, now: Seconds) -> Vec<(usize, Arc<Quota>)> {
        let Cap { coordination, calendar, .. } = &self.cap;
        let is_due =
            self.planning.as_mut().is_some_and(|planning| planning.begin(coordination, calendar, now));
        if is_due { self.next_round() } else { Vec::new() }
    }

    /// The zones that must plan again, now that all have answered.
    pub fn next_round(&mut self) -> Vec<(usize, Arc<Quota>)> {
        match (&mut self.planning, &mut self.strategy) {
            (Some(planning), Some(strategy)) => planning.next_round(strategy.as_mut()),
            _ => Vec::new(),
        }
    }

    /// What zones are to hear at the start of a step.
    pub fn begin_step(&mut self, now: Seconds) -> Signal {
        let before = self.cap.allowance();
        self.cap.follow(now, &mut self.ledger);
        let peak = if now >= self.review_at { self.review(now, &before) } else { None };
        self.limit_release();
        self.strategy_due = now;
        if self.manner == Manner::Free {
            self.settle(now, &mut Vec::new());
        }
        Signal { price: self.ledger.price(), setback_k: self.cap.allowance().setback_k, peak }
    }

    /// Measures the load since the last review, in which the terms were those of `before`. Gives the peak, if
    /// zones are charged for it.
    fn review(&mut self, now: Seconds, before: &Allowance) -> Option<Peak> {
        let terms = &self.cap.coordination;
        let seconds = now - self.reviewed;
        let load_w = std::mem::take(&mut self.energy_j) / seconds;
        self.reviewed = now;
        self.review_at = next_multiple(now, REVIEW);
        self.ledger.set_load(load_w);
        if let Some(release) = &mut self.release {
            let lowered_w = if terms.eases_events_only { before.event_cap_w } else { before.cap_w };
            let is_lowered = lowered_w < terms.highest_cap_w();
            let waiting_w = if is_lowered { self.ledger.waiting_w(terms.most_available_w()) } else { 0.0 };
            let gave_way = before.setback_k > 0.0 || (is_lowered && self.ledger.price() > 0.0);
            let usual_w = self.planning.as_ref().map(Planning::usual_w);
            let interval = Interval { seconds, load_w, waiting_w, gave_way, usual_w };
            self.release_limit_w = release.review(now, interval, self.cap.allowance().in_event);
        }
        self.usual_w += (load_w - self.usual_w) * (seconds / now.min(DAY)).min(1.0);
        let level_w =
            |allowance: &Allowance| if terms.has_cap() { allowance.available_w() } else { self.usual_w };
        Some(Peak {
            seconds,
            excess_w: load_w - level_w(before),
            next_excess_w: load_w - level_w(&self.cap.allowance()),
            charge_per_kwh: terms.peak_charge?,
        })
    }

    fn limit_release(&mut self) {
        self.ledger.set_release_limit(self.release_limit_w.filter(|_| !self.cap.allowance().in_event));
    }

    /// Takes a zone's forecast in place of its last.
    pub fn expect_bid(&mut self, zone: usize, bid: Option<TimedBid>) {
        self.bid_queue.replace(zone, bid);
    }

    /// The next instant at which something is to be decided.
    pub fn next(&self) -> Seconds {
        if self.manner == Manner::Free {
            return NEVER;
        }
        self.bid_queue.next().min(self.strategy_due).min(self.cap.due())
    }

    /// Decides on all that falls due at `now`. Adds to `notices` who must hear.
    pub fn settle(&mut self, now: Seconds, notices: &mut Vec<Notice>) {
        while let Some((zone, bid)) = self.bid_queue.take_due(now) {
            self.ledger.post(zone, bid);
            if let Some(planning) = &mut self.planning {
                planning.plans.set_member(zone, self.ledger.members()[zone]);
            }
        }
        self.cap.follow(now, &mut self.ledger);
        self.limit_release();
        self.strategy_due = match &mut self.strategy {
            Some(strategy) => self.ledger.settle(now, |ledger| strategy.decide(ledger), notices),
            None => NEVER,
        };
        self.cap.note_grants(&self.ledger);
    }
}
