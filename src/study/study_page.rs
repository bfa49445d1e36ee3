//! `report.html` of a study.

use std::ops::Range;

use maud::{Markup, html};

use super::comparison::Comparison;
use super::figures::{CurvePoint, LoadPoint};
use crate::report::chart::{BLUE, COLOURS, Chart, Extent, GREY, RED, Style};
use crate::report::page;
use crate::report::table::figure;

/// The most buildings of a study that get charts, and the most variants in one.
const CHARTED: usize = 14;

/// A figure on which the page says who leads.
struct Criterion {
    name: &'static str,
    /// 1 if less is better, −1 if more is.
    sign: f64,
    phrase: &'static str,
    unit: &'static str,
}

const CRITERIA: [Criterion; 3] = [
    Criterion {
        name: "reward_per_hour",
        sign: -1.0,
        phrase: "earned the best mean reward",
        unit: "per hour",
    },
    Criterion { name: "discomfort_kh", sign: 1.0, phrase: "left the least discomfort", unit: "K·h" },
    Criterion { name: "peak_15min_w", sign: 1.0, phrase: "had the lowest peak quarter hour", unit: "W" },
];

pub(super) fn render(comparison: &Comparison) -> String {
    let study = &comparison.study;
    let failures = comparison.failures();
    let mut lead = vec![format!("{} variant(s) ran on {} seed(s) each.", study.variants, study.seeds.len())];
    lead.extend(comparison.groups().take(CHARTED).filter_map(|cases| verdict(comparison, cases)));
    if !failures.is_empty() {
        lead.push(format!("{} run(s) failed, and are listed at the end.", failures.len()));
    }
    let body = html! {
        p.note { (comparison.caption().replace('`', "")) }
        @for (index, cases) in comparison.groups().enumerate() {
            h2 { (study.cases[cases.start].building) }
            (comparison.table(cases.clone()).markup())
            @if index < CHARTED {
                @let charted = cases.start..cases.end.min(cases.start + CHARTED);
                div.charts { (curves(comparison, charted.clone())) @for case in charted.clone() { (planned_load(comparison, case)) } }
                div.charts { @for shown in comparison.shown(cases) { (differences(comparison, charted.clone(), shown.name, shown.title)) } }
            }
        }
        @if !failures.is_empty() { h2 { "Failed runs" } ul { @for failure in failures.iter().take(1000) { li { (failure) } } } }
    };
    page::report(&study.name, &lead, body)
}

/// Which variant leads on reward, on discomfort and on peak power, where one does.
fn verdict(comparison: &Comparison, cases: Range<usize>) -> Option<String> {
    let all = &comparison.study.cases;
    let leader = |&Criterion { name, sign, phrase, unit }: &Criterion| {
        let mut means: Vec<_> =
            cases.clone().filter_map(|case| Some((case, comparison.mean(case, name)?.mean))).collect();
        means.sort_by(|(_, a), (_, b)| (sign * a).total_cmp(&(sign * b)));
        let [(case, mean), (_, next), ..] = means[..] else { return None };
        (figure(mean) != figure(next))
            .then(|| format!("“{}” {phrase} ({} {unit})", all[case].variant, figure(mean)))
    };

    let leaders: Vec<String> = CRITERIA.iter().filter_map(leader).collect();
    (!leaders.is_empty()).then(|| format!("In {}, {}.", all[cases.start].building, leaders.join("; ")))
}

fn differences(comparison: &Comparison, cases: Range<usize>, name: &str, title: &str) -> Markup {
    let found: Vec<_> = cases
        .filter_map(|case| {
            Some((comparison.study.cases[case].variant.clone(), comparison.difference(case, name)?))
        })
        .collect();
    let mut chart =
        Chart::new(title, format!("difference from the baseline: {title}"), "mean and 95% interval");
    chart = chart.with("", GREY, Style::Dashed, [(0.0, 0.0), (0.0, -(found.len() as f64))]);
    for (row, (_, difference)) in found.iter().enumerate() {
        let y = -(row as f64) - 0.7;
        let margin = difference.margin.unwrap_or(0.0);
        chart =
            chart.with("", BLUE, Style::Line, [(difference.mean - margin, y), (difference.mean + margin, y)]);
        chart = chart.with("", BLUE, Style::Dots, [(difference.mean, y)]);
    }
    html! { @if !found.is_empty() { (chart.rows(found.into_iter().map(|(variant, _)| variant).collect()).markup()) } }
}

/// What the zones planned together and what they drew, in the first run of a variant in which they do.
fn planned_load(comparison: &Comparison, case: usize) -> Markup {
    let Some(run) = comparison.runs(case).iter().flatten().find(|run| !run.load.is_empty()) else {
        return html! {};
    };
    let line =
        |watts: fn(&LoadPoint) -> f64| run.load.iter().map(move |point| (point.hours, watts(point) / 1e3));
    let title =
        format!("Planned and actual load of “{}”, on the first seed", comparison.study.cases[case].variant);
    Chart::new(title, "time, h", "kW, mean over half an hour")
        .with("actual", BLUE, Style::Line, line(|point| point.actual_w))
        .with("planned", RED, Style::Dashed, line(|point| point.planned_w))
        .markup()
}

/// Reward over time, and the learners' estimate of it: the mean over seeds, within one standard deviation.
fn curves(comparison: &Comparison, cases: Range<usize>) -> Markup {
    let chart = |title: &str, value: fn(&CurvePoint) -> Option<f64>| {
        let mut chart =
            Chart::new(title, "time, h", "reward per hour; shaded ±1 standard deviation over seeds");
        let mut drawn = false;
        for (case, colour) in cases.clone().zip(COLOURS.iter().cycle()) {
            let runs: Vec<_> = comparison.runs(case).iter().flatten().map(|run| &run.curve).collect();
            let point = |index: usize| {
                let values = runs
                    .iter()
                    .map(|curve| curve.get(index).and_then(value))
                    .collect::<Option<Vec<f64>>>()?;
                let mean = values.iter().sum::<f64>() / values.len() as f64;
                let deviation = (values.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
                    / values.len() as f64)
                    .sqrt();
                Some((runs[0][index].hours, mean, deviation))
            };
            let points: Vec<_> = (0..runs.first().map_or(0, |curve| curve.len())).filter_map(point).collect();
            drawn |= !points.is_empty();
            chart = chart.band(
                "",
                colour,
                points.iter().map(|&(x, mean, deviation)| {
                    (x, Extent { low: mean - deviation, high: mean + deviation })
                }),
            );
            chart = chart.with(
                &comparison.study.cases[case].variant,
                colour,
                Style::Line,
                points.iter().map(|&(hours, mean, _)| (hours, mean)),
            );
        }
        html! { @if drawn { (chart.markup()) } }
    };
    html! { (chart("Reward earned", |point| Some(point.reward_per_hour))) (chart("The learners' estimate of the average reward", |point| point.estimate_per_hour)) }
}
