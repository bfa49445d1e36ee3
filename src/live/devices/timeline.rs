//! Values by the quarter hour of Unix time, over the days around the present.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::control::{SLOT, SLOTS};
use crate::time::{DAY, Seconds};

const QUARTER: Seconds = SLOT / 2.0;
/// How many days are kept on either side of the present.
const DAYS_KEPT: u8 = 2;

/// A stretch of time, over which a value moves in a straight line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    pub from_unix: f64,
    pub to_unix: f64,
    pub first: f64,
    pub last: f64,
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(from = "Packed", into = "Packed")]
pub struct Timeline {
    /// By the number of quarter hours since 1970.
    values: BTreeMap<i64, f64>,
}

/// As it is stored, which is every minute, and so in few bytes.
#[derive(Deserialize, Serialize)]
struct Packed {
    first_quarter: i64,
    values: Vec<Option<f64>>,
}

impl From<Packed> for Timeline {
    fn from(packed: Packed) -> Self {
        let quarters = packed.first_quarter..i64::MAX;
        Self {
            values: quarters
                .zip(packed.values)
                .filter_map(|(quarter, value)| Some((quarter, value?)))
                .collect(),
        }
    }
}

impl From<Timeline> for Packed {
    fn from(Timeline { values }: Timeline) -> Self {
        let Some((&first, &last)) = values.keys().next().zip(values.keys().last()) else {
            return Self { first_quarter: 0, values: Vec::new() };
        };
        Self {
            first_quarter: first,
            values: (first..=last).map(|quarter| values.get(&quarter).copied()).collect(),
        }
    }
}

fn quarter_of(unix: f64) -> i64 {
    (unix / QUARTER).floor() as i64
}

impl Timeline {
    /// Gives each quarter hour that the `spans` touch their mean in it, and forgets what is far from `now_unix`.
    pub fn write(&mut self, spans: &[Span], now_unix: f64) {
        let reach = f64::from(DAYS_KEPT) * DAY;
        let kept = quarter_of(now_unix - reach)..=quarter_of(now_unix + reach);
        let mut means: BTreeMap<i64, Mean> = BTreeMap::new();
        for span in spans {
            for quarter in
                quarter_of(span.from_unix).max(*kept.start())..=quarter_of(span.to_unix).min(*kept.end())
            {
                let from = span.from_unix.max(quarter as f64 * QUARTER);
                let to = span.to_unix.min((quarter + 1) as f64 * QUARTER);
                if to > from {
                    let share = (from.midpoint(to) - span.from_unix) / (span.to_unix - span.from_unix);
                    means
                        .entry(quarter)
                        .or_default()
                        .add(span.first + share * (span.last - span.first), to - from);
                }
            }
        }
        self.values.extend(means.into_iter().map(|(quarter, mean)| (quarter, mean.rounded())));
        self.values.retain(|quarter, _| kept.contains(quarter));
    }

    pub fn at(&self, unix: f64) -> Option<f64> {
        self.values.get(&quarter_of(unix)).copied()
    }

    /// Whether it has any value from `unix` to so long after.
    pub fn has_any(&self, unix: f64, within: Seconds) -> bool {
        self.values.range(quarter_of(unix)..=quarter_of(unix + within)).next().is_some()
    }

    /// Its mean in each slot from `start_unix`. Where it has none, a day is like the one before.
    pub fn slots(&self, start_unix: f64) -> Vec<Option<f64>> {
        let or_earlier = |unix: f64| (0..=DAYS_KEPT).find_map(|days| self.at(unix - f64::from(days) * DAY));
        let slot = |slot: usize| {
            let from = start_unix + slot as f64 * SLOT;
            [from, from + QUARTER].into_iter().filter_map(or_earlier).reduce(f64::midpoint)
        };
        (0..SLOTS).map(slot).collect()
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Mean {
    integral: f64,
    seconds: Seconds,
}

impl Mean {
    fn add(&mut self, value: f64, seconds: Seconds) {
        self.integral += value * seconds;
        self.seconds += seconds;
    }

    fn rounded(self) -> f64 {
        (self.integral / self.seconds * 1e5).round() / 1e5
    }
}

/// What a feed has said over the last days.
#[derive(Clone, Debug)]
pub struct FeedHistory {
    pub timeline: Timeline,
    /// The quarter hour that is under way.
    quarter: i64,
    mean: Mean,
}

impl FeedHistory {
    pub fn new(timeline: Timeline) -> Self {
        Self { timeline, quarter: 0, mean: Mean::default() }
    }

    /// The feed has had this value, if any, for the `elapsed` time up to `unix`.
    pub fn add(&mut self, unix: f64, elapsed: Seconds, value: Option<f64>) {
        if quarter_of(unix) != self.quarter {
            let ended = std::mem::take(&mut self.mean);
            if ended.seconds > 0.0 {
                let from_unix = self.quarter as f64 * QUARTER;
                let mean = ended.rounded();
                self.timeline.write(
                    &[Span { from_unix, to_unix: from_unix + QUARTER, first: mean, last: mean }],
                    unix,
                );
            }
            self.quarter = quarter_of(unix);
        }
        if let Some(value) = value {
            self.mean.add(value, elapsed);
        }
    }
}
