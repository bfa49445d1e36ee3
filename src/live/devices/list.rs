//! A feed of lists of times and values: what it has foretold, and whether that still reaches the present.

use std::ops::RangeInclusive;

use super::fault::{Fault, FaultKind};
use super::timeline::{Span, Timeline};
use crate::live::clock::Now;
use crate::scenario::devices::Subject;
use crate::time::{DAY, HOUR, MINUTE, Seconds, timestamp};

/// A first list is waited for this long before its lack is a fault.
const FIRST_LIST_TIMEOUT: Seconds = 2.0 * MINUTE;
/// What the air outside a home can be, °C.
pub const POSSIBLE_OUTDOORS: RangeInclusive<f64> = -70.0..=60.0;
/// A weather forecast may begin with the next of its steps, which are up to this long.
const WEATHER_BEGINS_WITHIN: Seconds = 3.0 * HOUR;

/// What the building file says of a feed of lists, whichever transport it is on.
#[derive(Clone, Debug)]
pub struct ListSpec {
    pub subject: Subject,
    /// What faults call it, so that a person can find it.
    pub label: String,
    /// Nobody has asked for it, so its lack is no fault.
    pub is_optional: bool,
}

#[derive(Clone, Debug)]
pub struct ListFeed {
    pub subject: Subject,
    pub label: String,
    is_optional: bool,
    /// Each list that is taken is written over the earlier ones.
    pub timeline: Timeline,
    /// Why the last list was refused, if it was.
    refusal: Option<String>,
    started_at: Seconds,
}

impl ListFeed {
    pub fn new(ListSpec { subject, label, is_optional }: ListSpec, timeline: Timeline, now: Now) -> Self {
        Self { subject, label, is_optional, timeline, refusal: None, started_at: now.seconds }
    }

    /// Takes a list, whose spans are in time order, or refuses all of it. An error completes "the last message …".
    pub fn on_list(&mut self, now: Now, list: Result<Vec<Span>, String>) {
        match list.and_then(|spans| self.check(now, spans)) {
            Ok(spans) => {
                self.timeline.write(&spans, now.unix);
                self.refusal = None;
            }
            Err(reason) => self.refusal = Some(reason),
        }
    }

    fn check(&self, now: Now, spans: Vec<Span>) -> Result<Vec<Span>, String> {
        let (first, last) = spans.first().zip(spans.last()).ok_or("has no values")?;
        if last.to_unix <= now.unix {
            return Err(format!("ends at {}, which is past", timestamp(last.to_unix)));
        } else if first.from_unix > now.unix + 2.0 * DAY {
            return Err(format!("begins only at {}", timestamp(first.from_unix)));
        }
        let mut values = spans.iter().flat_map(|span| [span.first, span.last]);
        match values.find(|value| !self.possible().contains(value)) {
            Some(value) => Err(format!("holds {:?}, which cannot be right", value as f32)),
            None => Ok(spans),
        }
    }

    fn possible(&self) -> RangeInclusive<f64> {
        match self.subject {
            Subject::Price => -1e6..=1e6,
            Subject::Carbon => 0.0..=5000.0,
            Subject::Outdoor => POSSIBLE_OUTDOORS,
        }
    }

    /// Whether it has a value for the present.
    pub fn is_current(&self, unix: f64) -> bool {
        self.timeline
            .has_any(unix, if self.subject == Subject::Outdoor { WEATHER_BEGINS_WITHIN } else { 0.0 })
    }

    pub fn fault(&self, now: Now) -> Option<Fault> {
        let label = &self.label;
        let message = match &self.refusal {
            _ if self.is_optional => return None,
            Some(reason) => format!(
                "the last message on {label} {reason}, so any earlier list stays in use; check what publishes it, and \
                 the feed's keys in the building file"
            ),
            None if self.is_current(now.unix) || now.seconds - self.started_at < FIRST_LIST_TIMEOUT => {
                return None;
            }
            None => format!(
                "no list on {label} reaches the present; check what publishes it, and have it retained"
            ),
        };
        Some(Fault::new(FaultKind::ForecastFeed, message))
    }

    /// The fault of a list that is so far from what is measured that it is not used.
    pub fn mismatch(&self, difference_k: f64) -> Fault {
        let label = &self.label;
        let message = format!(
            "the list on {label} is {:.0} K from the outdoor feed, so it is not used; check the `unit` of both",
            difference_k.abs()
        );
        Fault::new(FaultKind::ForecastFeed, message)
    }
}
