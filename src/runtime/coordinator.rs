//! The supervisor's side of coordination: keeps the ledger up with the cap, takes bids in time order,
//! and works out what all zones must hear.

use std::collections::BTreeSet;

use super::messages::{Signal, StepReport, TimedBid};
use crate::coordination::{Bid, Interval, Ledger, Manner, Member, Notice, REVIEW, Release, Strategy};
use crate::scenario::{Allowance, Building, Coordination};
use crate::time::{Calendar, DAY, HOUR, NEVER, Seconds, next_multiple};

pub(super) struct Coordinator {
    terms: Coordination,
    calendar: Calendar,
    strategy: Option<Box<dyn Strategy>>,
    pub manner: Manner,
    pub ledger: Ledger,
    allowance: Allowance,
    /// The other load, where it is measured, W.
    other_w: Option<f64>,
    release: Option<Release>,
    /// The limit that a release sets, W.
    release_limit_w: Option<f64>,
    /// When the strategy is next due.
    strategy_due: Seconds,
    /// Each zone's forecast bid, and those bids in time order. Times are not negative, so their bits sort.
    forecasts: Vec<Option<TimedBid>>,
    queue: BTreeSet<(u64, usize)>,
    /// The last review, and the next.
    reviewed: Seconds,
    review_at: Seconds,
    /// What all zones have drawn and earned since the last.
    energy_j: f64,
    reward: f64,
    /// The load over about the last day, W.
    usual_w: f64,
    /// The surcharge that stands for the charge on peaks.
    peak_price: f64,
}

impl Coordinator {
    pub fn new(building: &Building) -> Self {
        let terms = building.coordination.clone();
        let calendar = building.surroundings.calendar.clone();
        let members = building.zones.iter().map(|zone| Member {
            power_w: zone.power_w,
            priority: zone.fittings.priority,
            min_on: zone.settings.limits.min_on,
        });
        let strategy = terms.strategy.as_ref().map(|factory| factory.0());
        let manner = strategy.as_ref().map_or(Manner::Free, |strategy| strategy.manner());
        let reviews = terms.sharing.is_some()
            || terms.easing.is_some()
            || (strategy.is_some() && manner == Manner::Free);
        Self {
            allowance: terms.allowance(&calendar, 0.0),
            release: terms.easing.map(Release::new),
            ledger: Ledger::new(members.collect()),
            forecasts: vec![None; if manner == Manner::Free { 0 } else { building.zones.len() }],
            review_at: if reviews { REVIEW } else { NEVER },
            terms,
            calendar,
            strategy,
            manner,
            other_w: None,
            release_limit_w: None,
            strategy_due: 0.0,
            queue: BTreeSet::new(),
            reviewed: 0.0,
            energy_j: 0.0,
            reward: 0.0,
            usual_w: 0.0,
            peak_price: 0.0,
        }
    }

    /// Takes the other load as measured, in place of the file's.
    pub fn measure(&mut self, other_w: Option<f64>) {
        if std::mem::replace(&mut self.other_w, other_w) != other_w {
            self.allowance.until = -NEVER;
        }
    }

    /// The clock was put forward by this much.
    pub fn skew(&mut self, by: Seconds) {
        self.terms.skew(by);
        self.calendar = self.calendar.skewed(by);
        self.allowance.until = -NEVER;
    }

    /// Takes back whatever a zone holds or has asked for.
    pub fn forget(&mut self, zone: usize) {
        self.forecast(zone, None);
        if self.ledger.bid(zone).wants {
            self.ledger.post(zone, Bid::default());
        }
    }

    /// The latest end of a step that starts at `now`.
    pub fn step_end(&self, now: Seconds) -> Seconds {
        self.review_at.min(self.terms.next_edge(now))
    }

    /// Takes in a zone's finished step.
    pub fn gather(&mut self, report: &StepReport) {
        self.energy_j += report.energy_j;
        self.reward += report.reward;
    }

    /// What zones are to hear at the start of a step.
    pub fn begin_step(&mut self, now: Seconds) -> Signal {
        let before = self.allowance;
        self.follow_cap(now);
        let reward = (now >= self.review_at).then(|| self.review(now, &before));
        self.set_available();
        self.strategy_due = now;
        if self.manner == Manner::Free {
            self.settle(now, &mut Vec::new());
        }
        Signal {
            price: self.ledger.price(),
            peak_price: self.peak_price,
            setback_k: self.allowance.setback_k,
            shared_reward: reward.filter(|_| self.terms.sharing.is_some()),
        }
    }

    /// Measures the load since the last review, and returns the building's reward over that time.
    fn review(&mut self, now: Seconds, allowance: &Allowance) -> f64 {
        let seconds = now - self.reviewed;
        let load_w = std::mem::take(&mut self.energy_j) / seconds;
        let reward = std::mem::take(&mut self.reward);
        self.reviewed = now;
        self.review_at = next_multiple(now, REVIEW);
        self.ledger.set_load(load_w);
        if let Some(release) = &mut self.release {
            let is_lowered = allowance.cap_w < self.terms.highest_cap_w();
            let waiting_w =
                if is_lowered { self.ledger.waiting_w(self.terms.most_available_w()) } else { 0.0 };
            let gave_way = allowance.setback_k > 0.0 || (is_lowered && self.ledger.price() > 0.0);
            let interval = Interval { seconds, load_w, waiting_w, gave_way };
            self.release_limit_w = release.review(now, interval, self.allowance.curbed);
        }
        self.usual_w += (load_w - self.usual_w) * (seconds / now.min(DAY)).min(1.0);
        let level_w = if allowance.cap_w.is_finite() { allowance.available_w() } else { self.usual_w };
        let Some(sharing) = &mut self.terms.sharing else { return reward };
        // What one more kWh would add to the charge goes out as a price, which `balance` can act on.
        self.peak_price = sharing.marginal.steer(load_w, level_w, sharing.peak_charge);
        reward - sharing.peak_charge * (load_w - level_w).max(0.0) / 1e3 * seconds / HOUR
    }

    fn follow_cap(&mut self, now: Seconds) {
        if now >= self.allowance.until {
            self.allowance = self.terms.allowance(&self.calendar, now);
            self.allowance.other_w = self.other_w.unwrap_or(self.allowance.other_w);
        }
    }

    /// Tells the ledger what the zones may draw, now and after the next change.
    fn set_available(&mut self) {
        self.ledger.set_release_limit(self.release_limit_w.filter(|_| !self.allowance.curbed));
        let until = self.allowance.until;
        let next_w = until.is_finite().then(|| {
            let next = self.terms.allowance(&self.calendar, until);
            next.cap_w - self.other_w.unwrap_or(next.other_w)
        });
        self.ledger.set_available(self.allowance.available_w(), until, next_w.unwrap_or(f64::INFINITY));
    }

    /// Takes a zone's forecast in place of its last.
    pub fn forecast(&mut self, zone: usize, bid: Option<TimedBid>) {
        let Some(slot) = self.forecasts.get_mut(zone) else { return };
        if let Some(last) = std::mem::replace(slot, bid) {
            self.queue.remove(&(last.time.to_bits(), zone));
        }
        self.queue.extend(bid.map(|bid| (bid.time.to_bits(), zone)));
    }

    /// The next instant at which something is to be decided.
    pub fn next(&self) -> Seconds {
        if self.manner == Manner::Free {
            return NEVER;
        }
        self.queue
            .first()
            .map_or(NEVER, |first| f64::from_bits(first.0))
            .min(self.strategy_due)
            .min(self.allowance.until)
    }

    /// Decides on all that falls due at `now`. Adds to `notices` who must hear.
    pub fn settle(&mut self, now: Seconds, notices: &mut Vec<Notice>) {
        if now >= self.allowance.until {
            self.follow_cap(now);
            self.set_available();
        }
        while let Some(&(_, zone)) = self.queue.first().filter(|first| f64::from_bits(first.0) <= now) {
            self.queue.pop_first();
            self.ledger
                .post(zone, self.forecasts[zone].take().map(|forecast| forecast.bid).unwrap_or_default());
        }
        self.strategy_due = match &mut self.strategy {
            Some(strategy) => self.ledger.settle(now, |ledger| strategy.decide(ledger), notices),
            None => NEVER,
        };
    }
}
