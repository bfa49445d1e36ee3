//! The part of `report.html` that shows what a zone's thermostat knows and plans when the run ends.

use maud::{Markup, html};

use super::chart::{BLUE, Extent, GREEN, RED, Style, steps};
use super::explanation::{Explanation, shown_steps};
use super::time_chart::TimeChart;
use crate::runtime::{Sample, ZoneOutcome};
use crate::scenario::{Building, Zone};
use crate::time::{HOUR, Seconds, show_duration};

/// Readings are shown over this time, so that each can be seen, or else over this many samples.
const READINGS_SHOWN_FOR: Seconds = 3.0 * HOUR;
const LEAST_SAMPLES: usize = 24;

pub(super) fn words(building: &Building, zone: &Zone, outcome: &ZoneOutcome) -> Markup {
    let Some(Explanation { reason, plan, room }) = Explanation::after_run(building, zone, outcome) else {
        return html! {};
    };
    html! {
        p { b { "At the end. " } (reason) @if let Some(plan) = plan { " " (plan.text) } }
        @if let Some(room) = room { p { b { "What it has learned. " } (room.text.join(" ")) } }
        @if outcome.meter.window_pauses > 0 {
            p { b { "Pauses for an open window: " } (outcome.meter.window_pauses) }
        }
    }
}

/// The last of these samples, if the zone has a sensor that is not exact.
pub(super) fn readings(building: &Building, samples: &[Sample]) -> Markup {
    let end = building.end();
    let recent = samples.partition_point(|sample| sample.time < end - READINGS_SHOWN_FOR);
    let samples = &samples[recent.min(samples.len().saturating_sub(LEAST_SAMPLES))..];
    let from = samples.first().map_or(end, |sample| sample.time);
    if from >= end || samples.iter().all(|sample| sample.reading_c.is_nan()) {
        return html! {};
    }
    let along = |value: fn(&Sample) -> f64| samples.iter().map(move |sample| (sample.time, value(sample)));
    let title = format!("Readings and estimate, last {}", show_duration(end - from));
    TimeChart::new(&title, &building.surroundings.calendar, from..end, "°C")
        .with("readings", BLUE, Style::Line, steps(along(|sample| sample.reading_c), end))
        .with("true air", RED, Style::Line, along(|sample| sample.temperature_c))
        .with("estimate", GREEN, Style::Dashed, along(|sample| sample.estimate_c))
        .markup()
}

/// The plan for the hours after the run, if there is one.
pub(super) fn plan(building: &Building, zone: &Zone, outcome: &ZoneOutcome) -> Markup {
    let now = building.end();
    let zone = zone.as_acting(outcome.is_changed_over());
    let planned = shown_steps(outcome);
    let Some(last) = planned.last() else { return html! {} };
    let chart = |title, unit| TimeChart::new(title, &building.surroundings.calendar, now..last.end, unit);
    let air = std::iter::once((now, outcome.insight.estimate_c.unwrap_or(outcome.temperature_c)))
        .chain(planned.iter().map(|step| (step.end, step.temperature_c)));
    let starts = std::iter::once(now).chain(planned.iter().map(|step| step.end));
    let (title, unit, at_full) = match zone.radiator {
        Some(_) => ("Planned opening", "%", 100.0),
        None => ("Planned power", "kW", zone.power_w / 1e3),
    };
    let output = steps(starts.zip(planned.iter().map(|step| step.duty * at_full)), last.end);
    let output = output.into_iter().map(|(time, high)| (time, Extent { low: 0.0, high }));
    html! {
        (chart("Planned temperature", "°C").with("air", GREEN, Style::Line, air).markup())
        (chart(title, unit).band("mean of each half hour", RED, output).markup())
    }
}
