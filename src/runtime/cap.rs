//! What the cap leaves for the zones as time goes by: by the building file, by the meter, and by `cap_window`.

use crate::coordination::{CapWindow, Ledger, Savings};
use crate::scenario::{Allowance, Coordination, DemandEvent};
use crate::time::{Calendar, NEVER, Seconds};

/// The terms until they next change.
#[derive(Clone, Copy, Debug)]
struct Terms {
    allowance: Allowance,
    /// What will be available after that change, W.
    next_w: f64,
    /// Under a window: when its period ends.
    period_end: Seconds,
    /// And what is available from the change until then, J.
    later_j: f64,
}

pub(super) struct Cap {
    pub coordination: Coordination,
    pub calendar: Calendar,
    /// The other load, where it is measured, W.
    pub other_w: Option<f64>,
    /// How much more that may be, W.
    pub doubt_w: f64,
    /// What is kept for heat pumps, W.
    kept_w: f64,
    terms: Terms,
    window: Option<CapWindow>,
    /// When the ledger must next be told.
    due: Seconds,
}

impl Cap {
    /// A `cap_window` holds only if the cap `is_hard`.
    pub fn new(coordination: Coordination, calendar: Calendar, is_hard: bool) -> Self {
        let allowance = Allowance { until: -NEVER, ..coordination.allowance(&calendar, 0.0) };
        Self {
            terms: Terms { allowance, next_w: f64::INFINITY, period_end: NEVER, later_j: 0.0 },
            window: coordination.window.filter(|_| is_hard).map(CapWindow::new),
            coordination,
            calendar,
            other_w: None,
            doubt_w: 0.0,
            kept_w: 0.0,
            due: -NEVER,
        }
    }

    pub fn allowance(&self) -> Allowance {
        self.terms.allowance
    }

    /// When what is available may next change.
    pub fn due(&self) -> Seconds {
        self.due
    }

    /// Takes the other load as measured, in place of the file's.
    pub fn measure(&mut self, other_w: Option<f64>) {
        if std::mem::replace(&mut self.other_w, other_w) != other_w {
            self.expire();
        }
    }

    /// The terms at `now`, before anything is kept for heat pumps.
    pub fn whole_allowance(&self, now: Seconds) -> Allowance {
        let allowance = self.coordination.allowance(&self.calendar, now);
        Allowance { other_w: self.other_w.unwrap_or(allowance.other_w), ..allowance }
    }

    /// Keeps this much for heat pumps from now on.
    pub fn keep(&mut self, kept_w: f64) {
        if std::mem::replace(&mut self.kept_w, kept_w) != kept_w {
            self.expire();
        }
    }

    /// The clock was put forward by this much.
    pub fn skew(&mut self, by: Seconds) {
        self.coordination.skew(by);
        self.calendar = self.calendar.skewed(by);
        self.expire();
    }

    /// Takes the events that have been announced, in place of those announced before.
    pub fn announce(&mut self, events: Vec<DemandEvent>) {
        self.coordination.announce(events);
        self.expire();
    }

    fn expire(&mut self) {
        self.terms.allowance.until = -NEVER;
        self.due = -NEVER;
    }

    pub fn savings(&self) -> Option<Savings> {
        self.window.as_ref().map(CapWindow::savings)
    }

    pub fn resume(&mut self, savings: Savings) {
        if let Some(window) = &mut self.window {
            window.resume(savings);
        }
    }

    /// Moves on to `now`, and tells the ledger what the zones may draw.
    pub fn follow(&mut self, now: Seconds, ledger: &mut Ledger) {
        if now >= self.terms.allowance.until {
            self.terms = self.terms_at(now);
        }
        let Terms { allowance, next_w, period_end, later_j } = self.terms;
        let mut available_w = allowance.available_w();
        self.due = allowance.until;
        if let Some(window) = &mut self.window {
            window.pass(now, period_end);
            let bursts = window.bursts(available_w, available_w * (allowance.until - now) + later_j);
            ledger.set_bursts(bursts);
            let limit_w = bursts.lasting(window.review_at() - now);
            // An event's cap holds at every instant.
            available_w = limit_w.min(allowance.event_cap_w - allowance.other_w);
            self.due = self.due.min(window.review_at());
        }
        ledger.set_available(available_w, allowance.until, next_w);
    }

    /// Takes the grants as they stand after a decision.
    pub fn note_grants(&mut self, ledger: &Ledger) {
        if let Some(window) = &mut self.window {
            window.set_saving(self.terms.allowance.available_w() - self.doubt_w - ledger.granted_w());
        }
    }

    fn terms_at(&self, now: Seconds) -> Terms {
        let measured = |allowance: Allowance| Allowance {
            other_w: self.other_w.unwrap_or(allowance.other_w) + self.kept_w,
            ..allowance
        };
        let mut allowance = measured(self.coordination.allowance(&self.calendar, now));
        let mut period_end = NEVER;
        let mut later_j = 0.0;
        if let (Some(_), Some(length)) = (&self.window, self.coordination.window) {
            period_end = self.calendar.period_end(now, length);
            allowance.until = allowance.until.min(period_end);
            let later = self.coordination.allowances(&self.calendar, allowance.until..period_end);
            later_j = later.map(|(seconds, later)| measured(later).available_w() * seconds).sum();
        }
        let next_w = match allowance.until {
            NEVER => f64::INFINITY,
            until => measured(self.coordination.allowance(&self.calendar, until)).available_w(),
        };
        Terms { allowance, next_w, period_end, later_j }
    }
}
