//! The supervisor's side of heating by water: relays between sources and their zones, and keeps a part of a hard cap
//! for each heat pump.

use super::log::Log;
use super::messages::{SourceOrder, SourceReview};
use super::radiator::{Delivery, RadiatorReport};
use super::record::SourceOutcome;
use crate::scenario::Building;
use crate::time::{MINUTE, NEVER, Seconds, next_multiple};

/// Sources review their supply at least this often.
const REVIEW_EVERY: Seconds = 5.0 * MINUTE;
/// A heat pump is kept this many times what it last wanted, and this share of its full draw besides.
const TIMES_WANTED: f64 = 1.15;
const SPARE_SHARE: f64 = 0.05;
/// A heater goes before the heat pumps if its room is colder than any of theirs by this much, K.
const COLDER_K: f64 = 0.2;

/// A heater that wants power.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rival {
    pub power_w: f64,
    /// How far its room is from its set point, K.
    pub shortfall_k: f64,
}

struct Source {
    is_electric: bool,
    highest_draw_w: f64,
    zones: Vec<usize>,
    /// None before the first.
    last: Option<Box<SourceReview>>,
    /// What it has drawn, as shares of its highest draw.
    log: Log,
}

pub(super) struct Sources {
    sources: Vec<Source>,
    /// By zone: its source, and its report for the next review.
    source_of: Vec<Option<usize>>,
    reports: Vec<RadiatorReport>,
    has_heaters: bool,
    /// When the next review is.
    pub due: Seconds,
}

impl Sources {
    pub fn new(building: &Building) -> Self {
        let source = |place: usize| Source {
            is_electric: building.sources[place].settings.is_electric(),
            highest_draw_w: building.sources[place].settings.highest_draw_w(),
            zones: building.zones_of(place),
            last: None,
            log: Log::default(),
        };
        let zones = if building.sources.is_empty() { &[] } else { &building.zones[..] };
        Self {
            sources: (0..building.sources.len()).map(source).collect(),
            source_of: zones.iter().map(|zone| zone.radiator.map(|radiator| radiator.source)).collect(),
            reports: vec![RadiatorReport::default(); zones.len()],
            has_heaters: zones.iter().any(|zone| zone.power_w > 0.0),
            due: if zones.is_empty() { NEVER } else { 0.0 },
        }
    }

    pub fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }

    pub fn has_heat_pump(&self) -> bool {
        self.sources.iter().any(|source| source.is_electric)
    }

    pub fn take_report(&mut self, zone: usize, report: RadiatorReport) {
        self.reports[zone] = report;
    }

    /// The most that each source may draw, where a hard cap leaves `available_w`.
    pub fn limits_w(&self, available_w: f64, mut rivals: Vec<Rival>) -> Vec<f64> {
        let wanted_w = |source: &Source| match &source.last {
            _ if !source.is_electric => 0.0,
            Some(last) => {
                last.full_draw_w.min(TIMES_WANTED * last.wanted_draw_w + SPARE_SHARE * last.full_draw_w)
            }
            // Its first review has yet to show what it wants. Any power will do to share a cap among heat pumps.
            None => 1.0,
        };
        let pumps = self.sources.iter().filter(|source| source.is_electric);
        let coldest_k =
            pumps.filter_map(|source| Some(source.last.as_ref()?.shortfall_k)).fold(0.0, f64::max);
        let mut left_w = available_w.max(0.0);
        rivals.sort_by(|a, b| b.shortfall_k.total_cmp(&a.shortfall_k));
        for rival in rivals.iter().filter(|rival| rival.shortfall_k > coldest_k + COLDER_K) {
            if rival.power_w <= left_w {
                left_w -= rival.power_w;
            }
        }
        let all_wanted_w: f64 = self.sources.iter().map(wanted_w).sum();
        let kept_w = if self.has_heaters { left_w.min(all_wanted_w) } else { left_w };
        let limit_w = |source: &Source| match source.is_electric && available_w.is_finite() {
            true => kept_w * wanted_w(source) / all_wanted_w,
            false => f64::INFINITY,
        };
        self.sources.iter().map(limit_w).collect()
    }

    /// The orders for a review at `now`, after which the next is due by `latest`.
    pub fn begin_review(
        &mut self,
        now: Seconds,
        latest: Seconds,
        limits_w: &[f64],
    ) -> Vec<(usize, SourceOrder)> {
        self.due = next_multiple(now, REVIEW_EVERY).min(latest);
        let mut orders = Vec::with_capacity(self.sources.len());
        for (place, source) in self.sources.iter().enumerate() {
            let reports = source.zones.iter().map(|&zone| std::mem::take(&mut self.reports[zone])).collect();
            orders.push((place, SourceOrder::Review { now, limit_w: limits_w[place], reports }));
        }
        orders
    }

    pub fn take_review(&mut self, source: usize, mut review: Box<SourceReview>) {
        self.due = self.due.min(review.due);
        self.sources[source].log.switches.append(&mut review.switches);
        self.sources[source].last = Some(review);
    }

    /// What a zone is to hear of its source's last review.
    pub fn delivery(&self, zone: usize) -> Option<Delivery> {
        Some(self.sources[(*self.source_of.get(zone)?)?].last.as_ref()?.delivery)
    }

    /// Hands over what each has drawn before `until`, and lists the `steps` in that, in time order.
    pub fn take_logs(&mut self, until: Seconds, steps: &mut Vec<(Seconds, f64)>) -> Vec<Log> {
        let mut logs = Vec::new();
        for source in &mut self.sources {
            let log = source.log.take(until);
            let mut before = f64::from(log.first_share);
            for switch in &log.switches {
                let share = f64::from(switch.share);
                steps.push((
                    switch.time,
                    (share - std::mem::replace(&mut before, share)) * source.highest_draw_w,
                ));
            }
            logs.push(log);
        }
        steps.sort_by(|a, b| a.0.total_cmp(&b.0));
        logs
    }

    pub fn outcomes(&self) -> Vec<SourceOutcome> {
        let outcome =
            |source: &Source| source.last.as_ref().map(|last| last.outcome.clone()).unwrap_or_default();
        self.sources.iter().map(outcome).collect()
    }
}
