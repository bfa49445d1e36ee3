//! Does a sensor report, how often, and how finely?

use std::ops::RangeInclusive;

use super::finding::{Finding, show_time};
use super::session::SensorLog;
use crate::scenario::devices::SensorAddress;
use crate::time::{Seconds, show_duration};

/// The coarsest step in a room's temperature that leaves control unharmed, K.
const COARSEST_STEP_K: f64 = 0.25;

/// What a sensor measures.
pub struct Quantity {
    pub unit: &'static str,
    pub possible: RangeInclusive<f64>,
    /// It changes so slowly that the controller takes a retained value.
    pub takes_retained: bool,
}

pub fn judge(source: &SensorAddress, log: &SensorLog, quantity: &Quantity, listened: Seconds) -> Finding {
    let address = &source.address;
    let unit = quantity.unit;
    let Some(last) = log.samples.last() else {
        let silence = format!("no reading on {address} in {}", show_time(listened));
        return match &log.last_rejection {
            _ if log.has_retained && quantity.takes_retained => {
                Finding::Works("gives a retained value".into())
            }
            Some(reason) if address.entity().is_some() => {
                Finding::Fails(format!("{address} {reason}. Look at it in Home Assistant"))
            }
            Some(cause) => {
                Finding::Fails(format!("{silence}; the last message {cause}. Check `field` and `unit`"))
            }
            None => Finding::Fails(format!(
                "{silence}{}. Check its `id` or `topic`; wake one that sleeps, or give a longer --listen-for",
                if log.has_retained { ", but for a retained one" } else { "" }
            )),
        };
    };
    let Some(value) = last.reading.value.filter(|value| quantity.possible.contains(value)) else {
        let text: String = last.reading.text.chars().take(20).collect();
        return Finding::Fails(format!(
            "reports `{text}`, which cannot be right. Check its probe and `unit`"
        ));
    };
    let mut text = format!("reports {} {unit}", rounded(value));
    if listened - last.at >= source.stale_after && address.entity().is_some() {
        return Finding::Fails(format!(
            "{text}, but has shown no sign of life for {}. Check it, or set `last_seen_entity` or `stale_after`",
            show_time(listened - last.at)
        ));
    }
    let gaps: Vec<Seconds> = log.samples.windows(2).map(|pair| pair[1].at - pair[0].at).collect();
    let Some(longest_gap) = gaps.iter().copied().reduce(f64::max) else {
        return Finding::Works(format!("{text}, once; a longer --listen-for shows how often and how finely"));
    };
    text += &format!(", every {}", show_time(gaps.iter().sum::<f64>() / gaps.len() as f64));
    text += &match finest_step(log) {
        Some(step) => format!(", in steps of {step} {unit}"),
        None => ", with no change to show how finely".into(),
    };
    if longest_gap >= source.stale_after {
        let (gap, limit) = (show_time(longest_gap), show_duration(source.stale_after));
        return Finding::Fails(format!(
            "{text}, but was silent for {gap}. Set `stale_after` above that, not {limit}"
        ));
    }
    Finding::Works(text)
}

/// What to set on a room's sensor.
pub fn advice(source: &SensorAddress, log: &SensorLog) -> Vec<Finding> {
    let mut notes = Vec::new();
    if finest_step(log).is_some_and(|step| step > COARSEST_STEP_K) {
        notes.push(Finding::Note("its steps are coarse; set it to report a change of 0.2 K or less".into()));
    }
    if source.bridge_topic.is_some()
        && let Some(field) = &source.time_field
        && log.samples.last().is_some_and(|sample| sample.reading.measured_unix.is_none())
    {
        notes.push(Finding::Note(format!(
            "set `{field}` on its bridge, so that a cached value is known as old"
        )));
    }
    notes
}

/// The least change between two reports.
fn finest_step(log: &SensorLog) -> Option<f64> {
    let values: Vec<f64> = log.samples.iter().filter_map(|sample| sample.reading.value).collect();
    let steps = values.windows(2).map(|pair| rounded((pair[1] - pair[0]).abs()));
    steps.filter(|step| *step > 0.0).reduce(f64::min)
}

fn rounded(value: f64) -> f64 {
    (1e3 * value).round() / 1e3
}
