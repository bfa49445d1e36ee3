//! The terms on which a real building draws power: the file's cap, announced events, and what a period has saved.

use super::clock::Now;
use super::events::AnnouncedEvents;
use super::status::{EventStatus, WindowStatus};
use crate::coordination::Savings;
use crate::runtime::{Batch, News};
use crate::scenario::{Allowance, Building, Coordination, DemandEvent};
use crate::time::{Calendar, HOUR, Seconds};

/// Its times are seconds since the start, as if the clock had never jumped.
pub struct CapSchedule {
    coordination: Coordination,
    calendar: Calendar,
    announced: AnnouncedEvents,
    /// The supervisor has yet to hear `announced` as they are.
    has_new_events: bool,
    /// What the last controller had saved, until the supervisor has heard it.
    resumed: Option<Savings>,
    /// Under a `cap_window`: as at the last tick, in Unix times.
    savings: Option<Savings>,
    /// What the supervisor last left for the zones, W.
    available_w: f64,
}

impl CapSchedule {
    /// `savings` are in Unix times.
    pub fn new(building: &Building, announced: AnnouncedEvents, savings: Option<Savings>) -> Self {
        let mut cap_schedule = Self {
            coordination: building.coordination.clone(),
            calendar: building.surroundings.calendar.clone(),
            announced: AnnouncedEvents::new(),
            has_new_events: false,
            resumed: savings,
            savings: savings.filter(|_| building.coordination.window.is_some()),
            available_w: 0.0,
        };
        cap_schedule.announce(announced);
        cap_schedule
    }

    pub fn announce(&mut self, announced: AnnouncedEvents) {
        self.has_new_events |= announced != self.announced;
        self.announced = announced;
        self.coordination.announce(self.demand_events());
    }

    fn demand_events(&self) -> Vec<DemandEvent> {
        self.announced.values().map(|event| event.since(self.calendar.origin)).collect()
    }

    pub fn allowance(&self, now: Now) -> Allowance {
        let mut coordination = self.coordination.clone();
        coordination.skew(now.skew);
        coordination.allowance(&self.calendar.skewed(now.skew), now.seconds)
    }

    /// What the zones may draw in a burst under a `cap_window`, W.
    pub fn burst_w(&self) -> Option<f64> {
        self.savings.map(|_| self.available_w)
    }

    /// Adds to the news what the supervisor has yet to hear.
    pub fn tell<I>(&mut self, news: &mut News<I>) {
        news.events = std::mem::take(&mut self.has_new_events).then(|| self.demand_events());
        news.savings = self.resumed.take().map(|savings| moved(savings, -(self.calendar.origin + news.skew)));
    }

    /// Takes in how the supervisor has left things.
    pub fn hear(&mut self, batch: &Batch, skew: Seconds) {
        self.available_w = batch.available_w;
        self.savings = batch.savings.map(|savings| moved(savings, self.calendar.origin + skew));
    }

    /// What is to be stored, in Unix times.
    pub fn savings(&self) -> Option<Savings> {
        self.savings
    }

    pub fn window_status(&self) -> Option<WindowStatus> {
        let Savings { period_end, saved_j, .. } = self.savings?;
        let until = self.calendar.show((period_end - self.calendar.origin).round()).to_string();
        Some(WindowStatus { until, saved_kwh: saved_j / 1e3 / HOUR })
    }

    pub fn event_statuses(&self, now: Now) -> Vec<EventStatus> {
        let now = now.seconds + now.skew;
        let announced =
            self.announced.iter().map(|(id, event)| (Some(id), event.since(self.calendar.origin)));
        let of_file = self.coordination.events_of_file().iter().map(|&event| (None, event));
        let mut events: Vec<_> = announced.chain(of_file).filter(|(_, event)| event.to > now).collect();
        events.sort_by(|(_, a), (_, b)| a.from.total_cmp(&b.from));
        let status = |(id, event): (Option<&String>, DemandEvent)| EventStatus {
            id: id.cloned(),
            from: self.calendar.show(event.from).to_string(),
            to: self.calendar.show(event.to).to_string(),
            cap_w: event.cap_w.is_finite().then_some(event.cap_w),
            setback_k: (event.setback_k > 0.0).then_some(event.setback_k),
            active: event.from <= now,
        };
        events.into_iter().map(status).collect()
    }
}

/// The same savings on a clock that shows this much more.
fn moved(savings: Savings, by: Seconds) -> Savings {
    Savings { at: savings.at + by, period_end: savings.period_end + by, ..savings }
}
