//! How a building's zones share power: the strategy, and the cap over time.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::coordination::{Easing, Strategy};
use crate::inputs::Profile;
use crate::time::{Calendar, NEVER, Seconds};

/// Makes a fresh strategy for each run.
#[derive(Clone)]
pub struct Factory(pub Arc<dyn Fn() -> Box<dyn Strategy> + Send + Sync>);

impl Factory {
    /// Each run gets a copy of `strategy`.
    pub fn of(strategy: impl Strategy + Clone + Sync + 'static) -> Self {
        Self(Arc::new(move || Box::new(strategy.clone())))
    }
}

impl fmt::Debug for Factory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Strategy")
    }
}

/// A demand-response event.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DemandEvent {
    /// When it begins.
    pub from: Seconds,
    /// When it ends.
    pub to: Seconds,
    /// The cap meanwhile, W; may be ∞.
    pub cap_w: f64,
    /// How far all zones give way meanwhile, K.
    pub setback_k: f64,
}

/// The cap over time, W.
#[derive(Clone, Debug)]
pub(super) struct Cap {
    profile: Profile,
    highest_w: f64,
}

impl Cap {
    pub fn new(profile: Profile) -> Self {
        let (_, highest_w) = profile.range();
        Self { profile, highest_w }
    }
}

/// How a building's zones share power.
#[derive(Clone, Debug, Default)]
pub struct Coordination {
    /// None leaves the zones alone; a cap is then only measured against.
    pub strategy: Option<Factory>,
    /// How to let go after an event.
    pub easing: Option<Easing>,
    /// The same, where the file has no events and leaves `release` open. It holds for announced events alone.
    pub(super) easing_if_announced: Option<Easing>,
    /// No release follows a cap that the file lowers.
    pub eases_events_only: bool,
    /// What a learner's reward loses for each kWh of its own part in a peak. None gives it its zone's reward alone.
    pub peak_charge: Option<f64>,
    /// The cap is on the mean over each period of the clock of this length. None for one on every instant.
    pub window: Option<Seconds>,
    pub(super) cap: Option<Cap>,
    /// What the rest of the building draws, W.
    pub(super) other: Option<Profile>,
    /// Those of the building file.
    pub(super) events: Vec<DemandEvent>,
    /// Those that a running controller has been told of.
    pub(super) announced: Vec<DemandEvent>,
}

/// The terms on which a building draws power at an instant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Allowance {
    /// The cap on the whole building, W; may be ∞.
    pub cap_w: f64,
    /// The cap that events alone set, W; may be ∞.
    pub event_cap_w: f64,
    /// What the rest of the building draws, W.
    pub other_w: f64,
    /// How far all zones give way, K.
    pub setback_k: f64,
    /// An event is on, or the cap is below its highest value.
    pub in_event: bool,
    /// When any of this may change.
    pub until: Seconds,
}

impl Allowance {
    /// What is left for the zones, W; negative if the other load alone is above the cap.
    pub fn available_w(&self) -> f64 {
        self.cap_w - self.other_w
    }
}

impl Coordination {
    /// The terms at `now`.
    pub fn allowance(&self, calendar: &Calendar, now: Seconds) -> Allowance {
        let mut terms = Allowance {
            cap_w: f64::INFINITY,
            event_cap_w: f64::INFINITY,
            other_w: 0.0,
            setback_k: 0.0,
            in_event: false,
            until: self.next_edge(now),
        };
        if let Some(cap) = &self.cap {
            let level = cap.profile.level(calendar, now);
            terms.cap_w = level.value;
            terms.in_event = level.value < cap.highest_w;
            terms.until = terms.until.min(level.until);
        }
        if let Some(other) = &self.other {
            let level = other.level(calendar, now);
            terms.other_w = level.value;
            terms.until = terms.until.min(level.until);
        }
        for event in self.events().filter(|event| (event.from..event.to).contains(&now)) {
            terms.cap_w = terms.cap_w.min(event.cap_w);
            terms.event_cap_w = terms.event_cap_w.min(event.cap_w);
            terms.setback_k = terms.setback_k.max(event.setback_k);
            terms.in_event = true;
        }
        terms
    }

    /// The terms over a stretch of time, each with how long they last in it.
    pub fn allowances(
        &self,
        calendar: &Calendar,
        span: Range<Seconds>,
    ) -> impl Iterator<Item = (Seconds, Allowance)> {
        let mut now = span.start;
        std::iter::from_fn(move || {
            let allowance = (now < span.end).then(|| self.allowance(calendar, now))?;
            let until = allowance.until.min(span.end);
            Some((until - std::mem::replace(&mut now, until), allowance))
        })
    }

    /// All events: those of the file, and those announced.
    pub fn events(&self) -> impl Iterator<Item = &DemandEvent> {
        self.events.iter().chain(&self.announced)
    }

    /// The events of the building file.
    pub fn events_of_file(&self) -> &[DemandEvent] {
        &self.events
    }

    /// Readies it for events that are announced while it runs.
    pub fn expect_announcements(&mut self) {
        self.eases_events_only = self.easing_if_announced.is_some();
        self.easing = self.easing.or(self.easing_if_announced);
    }

    /// Takes the events that have been announced, in place of those announced before.
    pub fn announce(&mut self, events: Vec<DemandEvent>) {
        self.announced = events;
    }

    /// The share of the usual load that plans keep to at this time, if it is soon after an event.
    pub fn release_share(&self, time: Seconds) -> Option<f64> {
        let easing = self.easing?;
        let is_recent = |event: &&DemandEvent| {
            (0.0..Easing::planned_length(event.to - event.from)).contains(&(time - event.to))
        };
        self.events().filter(is_recent).map(|event| easing.share_after(time - event.to)).reduce(f64::min)
    }

    /// Keeps the events on their dates when the clock is put forward by this much.
    pub fn skew(&mut self, by: Seconds) {
        for event in self.events.iter_mut().chain(&mut self.announced) {
            event.from -= by;
            event.to -= by;
        }
    }

    /// The next start or end of an event.
    pub fn next_edge(&self, now: Seconds) -> Seconds {
        self.events()
            .flat_map(|event| [event.from, event.to])
            .filter(|&edge| edge > now)
            .fold(NEVER, f64::min)
    }

    /// Whether there is ever a cap.
    pub fn has_cap(&self) -> bool {
        self.cap.is_some() || self.events().any(|event| event.cap_w.is_finite())
    }

    /// Whether zones must hear from the supervisor.
    pub fn binds(&self) -> bool {
        self.strategy.is_some()
            || self.peak_charge.is_some()
            || self.events().any(|event| event.setback_k > 0.0)
    }

    /// The cap while nothing lowers it, W; may be ∞.
    pub fn highest_cap_w(&self) -> f64 {
        self.cap.as_ref().map_or(f64::INFINITY, |cap| cap.highest_w)
    }

    /// The most that is ever left for the zones, W.
    pub fn most_available_w(&self) -> f64 {
        let (least_other_w, _) = self.other.as_ref().map_or((0.0, 0.0), Profile::range);
        self.highest_cap_w() - least_other_w
    }
}
