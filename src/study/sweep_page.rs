//! `report.html` and `surface.csv` of a sweep.

use std::fmt::Write;

use maud::{Markup, html};

use super::sweep_result::{Best, SURFACE_SIDE, SurfacePoint, Sweep, Thresholds};
use crate::report::chart::{Chart, RED, Style};
use crate::report::{as_text, page};

/// The colour of a surface's cells that cost at most so much more than the best.
struct Shade {
    most_percent: f64,
    colour: &'static str,
}

const SHADES: [Shade; 7] = [
    Shade { most_percent: 0.5, colour: "#fde725" },
    Shade { most_percent: 1.0, colour: "#a0da39" },
    Shade { most_percent: 2.0, colour: "#4ac16d" },
    Shade { most_percent: 5.0, colour: "#1fa187" },
    Shade { most_percent: 10.0, colour: "#277f8e" },
    Shade { most_percent: 25.0, colour: "#365c8d" },
    Shade { most_percent: f64::INFINITY, colour: "#46327e" },
];

pub(super) fn surface_csv(sweep: &Sweep) -> String {
    let mut csv = "zone,below_k,above_k,reward_per_hour\n".to_owned();
    for best in &sweep.zones {
        for point in &best.surface {
            let Thresholds { below_k, above_k } = point.thresholds;
            let _ =
                writeln!(csv, "{},{below_k:.4},{above_k:.4},{}", as_text(&best.name), point.reward_per_hour);
        }
    }
    csv
}

pub(super) fn render(name: &str, sweep: &Sweep) -> String {
    let lead = match sweep.zones.as_slice() {
        [best] => format!(
            "The best fixed thresholds lie {:.2} K below and {:.2} K above the set point.",
            best.below_k, best.above_k
        ),
        zones => format!("Each of {} zones has its own best fixed thresholds, listed below.", zones.len()),
    };
    let body = html! {
        (sweep.table(200).markup())
        h2 { "Reward around the best thresholds" }
        div.legend {
            span.unit { "cost above the best" }
            @for Shade { most_percent: most, colour } in SHADES {
                span { i.dots style={ "color:" (colour) } {} @if most.is_finite() { "up to " (most) "%" } @else { "more" } }
            }
        }
        div.charts { @for best in sweep.zones.iter().filter(|best| !best.surface.is_empty()) { (surface(best)) } }
    };
    page::report(name, &[lead, format!("They earn a reward of {:.4} per hour.", sweep.reward_per_hour)], body)
}

fn surface(best: &Best) -> Markup {
    let (origin, unit) = best.setpoint_c.map_or((0.0, "K from the set point"), |setpoint| (setpoint, "°C"));
    let place = |Thresholds { below_k, above_k }| (origin - below_k, origin + above_k);
    let half = (best.surface[SURFACE_SIDE].thresholds.above_k - best.surface[0].thresholds.above_k) / 2.0;
    let mut chart =
        Chart::new(&best.name, format!("lower threshold, {unit}"), format!("upper threshold, {unit}"));
    for &SurfacePoint { thresholds, reward_per_hour: reward } in &best.surface {
        let (x, y) = place(thresholds);
        let extra = 100.0 * (reward / best.reward_per_hour - 1.0);
        let colour = SHADES.iter().find(|shade| extra <= shade.most_percent).unwrap_or(&SHADES[0]).colour;
        chart.cell(
            (x - half, y - half),
            (x + half, y + half),
            colour.to_owned(),
            format!("{x:.2} to {y:.2}: {reward:.4} per hour"),
        );
    }
    chart
        .with(
            &format!("best, {:.4} per hour", best.reward_per_hour),
            RED,
            Style::Dots,
            [place(Thresholds { below_k: best.below_k, above_k: best.above_k })],
        )
        .markup()
}
