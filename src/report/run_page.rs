//! `report.html` of a run.

use maud::{Markup, html};

use super::chart::{BLUE, Chart, Extent, GAP, GREEN, GREY, Point, RED, Style, steps};
use super::table::figure;
use super::time_chart::{TimeChart, range_bar};
use super::trace::{Trace, ZoneTrace};
use super::{Summary, page, thermostat_section};
use crate::control::Kind;
use crate::runtime::{Outcome, Sample};
use crate::scenario::Building;
use crate::time::{DAY, HOUR, Seconds, show_duration};

/// The most points in a line that changes slowly.
const SLOW_POINTS: usize = 720;
/// How many means of the power are drawn, unless each would be over more than an hour.
const POWER_MEANS: f64 = 120.0;

pub(super) fn render(building: &Building, summary: &Summary, outcome: &Outcome, trace: &Trace) -> String {
    let view = View { building, outcome, trace };
    let body = html! {
        (summary.table().markup())
        (range_bar(&building.surroundings.calendar, trace.start..trace.end))
        h2 { "The building" }
        div.charts {
            @if summary.building.peak_w > 0.0 || building.sources.is_empty() { (view.power()) }
            (view.temperatures())
            @if !building.sources.is_empty() { (view.flow()) }
            (view.timelines())
            @if trace.close_from > trace.start { (view.close_timelines()) }
            (view.reward())
        }
        (trace.days.markup(building))
        h2 { "Zones" }
        @if trace.zones.len() < building.zones.len() {
            p.note { (trace.zones.len()) " of the " (building.zones.len()) " zones are shown. The CSV files hold them all." }
        }
        @for (index, zone) in trace.zones.iter().enumerate() {
            @let own = &building.zones[zone.place];
            details open[index < 3] {
                summary { (own.name) }
                (thermostat_section::words(building, own, &outcome.zones[zone.place]))
                div.charts { (view.zone(zone)) }
            }
        }
        p.note { "Charts of the whole run have one bin for each " (show_duration(trace.width)) ". A shaded band spans the lowest and the highest value in each bin. Drag or pinch a chart to zoom in, and click it twice to zoom out." }
    };
    page::report_over_time(&building.name, &lead(building, summary), body)
}

/// The word for what its zones switch.
fn equipment(building: &Building) -> &'static str {
    let mut zones = building.zones.iter().filter(|zone| zone.is_conditioned());
    if zones.all(|zone| zone.settings.sign < 0.0) { "cooler" } else { "heater" }
}

fn lead(building: &Building, summary: &Summary) -> Vec<String> {
    let all = &summary.building;
    let days = building.duration / DAY;
    let zones = if summary.zones.len() == 1 {
        "one zone".to_owned()
    } else {
        format!("{} zones", summary.zones.len())
    };
    let start = building.surroundings.calendar.local(building.warmup).strftime("%-d %B %Y");
    let length = show_duration(building.duration);
    let conditioned = building.zones.iter().filter(|zone| zone.is_conditioned()).count().max(1) as f64;
    let switches = all.switches as f64 / days / conditioned;
    let activity = match building.sources.is_empty() {
        true => format!("a {} started {:.1}", equipment(building), switches / 2.0),
        false => format!("a valve or a heater moved {switches:.1}"),
    };
    let mut lead = vec![format!(
        "Over {length} from {start}, {zones} used {} kWh, and {activity} times a day on average.",
        figure(all.energy_kwh)
    )];
    lead.push(
        match summary
            .zones
            .iter()
            .max_by(|a, b| a.discomfort_kh.total_cmp(&b.discomfort_kh))
            .filter(|zone| zone.discomfort_kh >= 0.005)
        {
            None => "No zone was uncomfortable.".to_owned(),
            Some(zone) => format!(
                "The least comfortable zone was {}, with {:.2} K·h beyond its tolerance, or {:.2} K·h a day.",
                zone.name,
                zone.discomfort_kh,
                zone.discomfort_kh / days
            ),
        },
    );
    lead.extend(summary.remarks());
    lead
}

struct View<'a> {
    building: &'a Building,
    outcome: &'a Outcome,
    trace: &'a Trace,
}

impl View<'_> {
    fn chart(&self, title: &str, unit: &str) -> TimeChart<'_> {
        self.chart_from(self.trace.start, title, unit)
    }

    fn chart_from(&self, from: Seconds, title: &str, unit: &str) -> TimeChart<'_> {
        TimeChart::new(title, &self.building.surroundings.calendar, from..self.trace.end, unit)
    }

    /// A value of each bin, as steps. `value` is given the bin's number and length.
    fn binned(&self, value: impl Fn(usize, Seconds) -> f64) -> Vec<Point> {
        let spans = (0..self.trace.bins.len()).map(|bin| (bin, self.trace.span(bin)));
        steps(spans.map(|(bin, span)| (span.start, value(bin, span.end - span.start))), self.trace.end)
    }

    /// The mean per hour so far, of a reward that is given for each bin.
    fn average(&self, rewards: impl Iterator<Item = f64>) -> Vec<Point> {
        let mut total = 0.0;
        let mut points = Vec::new();
        for (bin, reward) in rewards.enumerate() {
            total += reward;
            let end = self.trace.span(bin).end;
            points.push((end, total * HOUR / (end - self.trace.start)));
        }
        thinned(&points)
    }

    fn power(&self) -> Markup {
        let bins = &self.trace.bins;
        let terms = &self.building.coordination;
        let spare_kw = |bin: usize, _| {
            let allowances = terms.allowances(&self.building.surroundings.calendar, self.trace.span(bin));
            allowances.map(|(_, allowance)| allowance.available_w()).fold(0.0, f64::max) / 1e3
        };
        let peaks = self.binned(|bin, _| bins[bin].peak_w / 1e3);
        let chart = self.chart("Power", "kW").band(
            "peak",
            BLUE,
            peaks.into_iter().map(|(x, peak)| (x, Extent { low: 0.0, high: peak })),
        );
        // The mean of a short bin is little more than the switches in it.
        let stride = ((self.building.duration / POWER_MEANS).min(HOUR) / self.trace.width).ceil() as usize;
        let means = self.binned(|bin, _| {
            let first = bin - bin % stride;
            let last = (first + stride).min(bins.len()) - 1;
            let energy: f64 = bins[first..=last].iter().map(|bin| bin.energy).sum();
            energy / (self.trace.span(last).end - self.trace.span(first).start) / 1e3
        });
        let label = format!("mean over {}", show_duration(stride as f64 * self.trace.width));
        let chart = chart.with(&label, BLUE, Style::Line, means);
        let planned =
            self.binned(|bin, seconds| bins[bin].planned_energy.unwrap_or(f64::NAN) / seconds / 1e3);
        let chart = chart.with("planned together", GREEN, Style::Line, planned);
        chart.with("cap, less other load", RED, Style::Dashed, self.binned(spare_kw)).markup()
    }

    fn temperatures(&self) -> Markup {
        let bins =
            || self.trace.bins.iter().enumerate().map(|(index, bin)| (self.trace.span(index).end, bin));
        let chart = self.chart("Indoors and outdoors", "°C").band(
            "heated and cooled zones",
            RED,
            bins().map(|(time, bin)| (time, bin.range_c)),
        );
        let chart = chart.band("", GREEN, bins().map(|(time, bin)| (time, bin.outdoor_c)));
        chart
            .with(
                "outdoors",
                GREEN,
                Style::Line,
                bins().map(|(time, bin)| (time, bin.outdoor_c.low.midpoint(bin.outdoor_c.high))),
            )
            .markup()
    }

    fn flow(&self) -> Markup {
        let bins = || {
            self.trace.bins.iter().enumerate().map(|(index, bin)| (self.trace.span(index).end, bin.flow_c))
        };
        let middle = bins().map(|(time, flow_c)| (time, flow_c.low.midpoint(flow_c.high)));
        self.chart("Flow temperature", "°C")
            .band("", RED, bins())
            .with("flow", RED, Style::Line, middle)
            .markup()
    }

    fn reward(&self) -> Markup {
        let average = self.average(self.trace.bins.iter().map(|bin| bin.reward));
        self.chart("Average reward so far", "reward per hour")
            .with("building", BLUE, Style::Line, average)
            .markup()
    }

    fn conditioned(&self) -> Vec<&ZoneTrace> {
        self.trace.zones.iter().filter(|zone| self.building.zones[zone.place].is_conditioned()).collect()
    }

    /// A row for each zone, from the share of time that its heater was on.
    fn rows(&self, title: &str, from: Seconds, duties: impl Fn(&ZoneTrace) -> Vec<Point>) -> Markup {
        let mut chart = self.chart_from(from, title, "a stronger colour is more time on");
        for zone in self.conditioned() {
            chart = chart.row(&self.building.zones[zone.place].name, RED, duties(zone));
        }
        chart.markup()
    }

    fn title_of_rows(&self) -> &'static str {
        match equipment(self.building) {
            "cooler" => "Coolers",
            _ if self.building.sources.is_empty() => "Heaters",
            _ => "Valves and heaters",
        }
    }

    fn timelines(&self) -> Markup {
        self.rows(self.title_of_rows(), self.trace.start, |zone| {
            let ends = zone.bins.iter().map(|bin| (bin.time, (100.0 * bin.duty).round() / 100.0));
            std::iter::once((self.trace.start, 0.0)).chain(ends).collect()
        })
    }

    fn close_timelines(&self) -> Markup {
        let from = self.trace.close_from;
        self.rows(
            &format!("{}, last {}", self.title_of_rows(), show_duration(self.trace.end - from)),
            from,
            |zone| {
                if self.building.zones[zone.place].radiator.is_some_and(|radiator| radiator.modulates()) {
                    let ends =
                        zone.close.iter().map(|sample| (sample.time, (100.0 * sample.duty).round() / 100.0));
                    return std::iter::once((from, 0.0)).chain(ends).collect();
                }
                let switches = zone.switches.iter().map(|switch| (switch.time, f64::from(switch.on)));
                steps(std::iter::once((from, f64::from(zone.was_on))).chain(switches), self.trace.end)
            },
        )
    }

    fn zone(&self, zone: &ZoneTrace) -> Markup {
        let own = &self.building.zones[zone.place];
        let along = |samples: &[Sample], value: fn(&Sample) -> f64| {
            samples.iter().map(|sample| (sample.time, value(sample))).collect::<Vec<_>>()
        };
        let guides = |chart: TimeChart, samples: &[Sample]| {
            let samples = if own.is_conditioned() { samples } else { &[] };
            let chart =
                chart.with("set point", GREY, Style::Dashed, along(samples, |sample| sample.setpoint_c));
            let chart = chart.with("on at", BLUE, Style::Line, along(samples, |sample| sample.on_at_c));
            chart.with("off at", GREEN, Style::Line, along(samples, |sample| sample.off_at_c)).markup()
        };
        let whole = self.chart("Temperature", "°C").band(
            "air",
            RED,
            zone.bins.iter().map(|bin| (bin.time, Extent { low: bin.min_c, high: bin.max_c })),
        );
        let mut air = along(&zone.close, |sample| sample.temperature_c);
        air.extend(zone.switches.iter().map(|switch| (switch.time, switch.temperature_c)));
        air.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        let close = self.chart_from(
            self.trace.close_from,
            &format!("Temperature, last {}", show_duration(self.trace.end - self.trace.close_from)),
            "°C",
        );
        let bins: Vec<Sample> = zone.first.into_iter().chain(thinned(&zone.bins)).collect();
        let learned = self.chart("Learned thresholds", "K from the set point");
        let learned = learned.with("upper", GREEN, Style::Line, along(&bins, |bin| bin.above_k));
        let learned = learned.with("lower", BLUE, Style::Line, along(&bins, |bin| -bin.below_k));
        let reward = self.chart("Average reward", "reward per hour");
        let reward =
            reward.with("learner's estimate", RED, Style::Line, along(&bins, |bin| bin.estimate_per_hour));
        html! {
            (guides(whole, &zone.bins))
            @if zone.close.len() > 20 { (guides(close.with("air", RED, Style::Line, air), &zone.close)) }
            (thermostat_section::readings(self.building, &zone.close))
            (thermostat_section::plan(self.building, own, &self.outcome.zones[zone.place]))
            @if own.is_conditioned() && own.settings.kind != Kind::Fixed {
                (learned.with("exploration σ", GREY, Style::Dashed, along(&bins, |bin| bin.sigma_k)).markup())
                (reward.with("earned so far", BLUE, Style::Line, self.average(zone.bins.iter().map(|bin| bin.reward))).markup())
                @if let (Some(first), Some(last)) = (bins.first(), bins.last().filter(|last| last.sigma_k > 0.0)) { (policies(first, last)) }
            }
        }
    }
}

/// Evenly spaced items, with the last among them, for a line that changes slowly.
fn thinned<T: Copy>(items: &[T]) -> Vec<T> {
    let stride = items.len().div_ceil(SLOW_POINTS).max(1);
    items.iter().rev().step_by(stride).rev().copied().collect()
}

/// The Gaussians from which thresholds were drawn at the start and at the end.
fn policies(first: &Sample, last: &Sample) -> Markup {
    let gaussians = |sample: &Sample| {
        let sigma = sample.sigma_k;
        let means = [sample.setpoint_c - sample.below_k, sample.setpoint_c + sample.above_k];
        let density = move |z: f64| (-z * z / 2.0).exp() / (sigma * std::f64::consts::TAU.sqrt());
        let gaussian = move |mean: f64| {
            (-35..=35).map(|step| f64::from(step) / 10.0).map(move |z| (mean + z * sigma, density(z)))
        };
        gaussian(means[0]).chain([GAP]).chain(gaussian(means[1]))
    };
    let chart = Chart::new("Policy", "threshold, °C", "density, 1/K").with(
        "at the start",
        GREY,
        Style::Dashed,
        gaussians(first),
    );
    chart.with("at the end", BLUE, Style::Line, gaussians(last)).markup()
}
