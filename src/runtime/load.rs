//! The power that all zones draw together: its exact peak, its quarter hours, and its time above the cap.
//!
//! Sorting every switch would cost more than simulating it. So switches are summed into short
//! buckets, and only those buckets are sorted in which the load could pass the peak so far or the
//! cap. Power is in milliwatts and time in microseconds, so sums are exact in any order.

use super::demand::{Demand, Quarters};
use super::log::Log;
use super::periods::Periods;
use crate::coordination::milliwatts;
use crate::scenario::{Allowance, Building, Coordination};
use crate::time::{Calendar, HOUR, MINUTE, NEVER, Seconds};

const QUARTER: i64 = (15.0 * MINUTE) as i64 * 1_000_000;

fn micros(time: Seconds) -> i64 {
    (time * 1e6) as i64
}

/// What a zone or a source draws at full output, in whole milliwatts.
#[derive(Clone, Copy, Debug)]
struct Power {
    own: i64,
    /// That of a cooler beside a heater.
    cooler: i64,
}

/// What equipment of this power draws at the `share` of a switch, in milliwatts.
#[inline(always)]
fn drawn(power: &Power, share: f32) -> i64 {
    // A relay's two outputs need no conversion, which is slow, and no branch between them.
    let is_full = share.to_bits() == 1.0_f32.to_bits();
    if is_full | (share.to_bits() == 0) {
        return power.own * i64::from(is_full);
    }
    std::hint::cold_path();
    let full = if share < 0.0 { power.cooler } else { power.own };
    (full as f64 * f64::from(share.abs())) as i64
}

/// A step in the load.
#[derive(Clone, Copy, Debug)]
struct PowerChange {
    time: i64,
    by: i64,
}

/// The sums over a short stretch of time.
#[derive(Clone, Copy, Debug, Default)]
struct Bucket {
    /// Of all its changes.
    net: i64,
    /// Of those upwards.
    rise: i64,
    /// Σ change × time.
    moment: i128,
}

/// The quarter hour that is under way.
#[derive(Clone, Copy, Debug, Default)]
struct Quarter {
    energy: i128,
    length: i64,
    /// It has met an event.
    in_event: bool,
}

impl Quarter {
    /// What is left of it counts as if nothing were drawn.
    fn mean_w(&self) -> f64 {
        self.energy as f64 / QUARTER as f64 / 1e3
    }
}

pub(super) struct Load {
    /// What each zone draws at full output, and then each source at most.
    powers: Vec<Power>,
    terms: Coordination,
    calendar: Calendar,
    allowance: Allowance,
    /// How far the clock's quarter hours lie before the run's.
    offset: i64,
    /// The warm-up's end.
    start: Seconds,
    /// How far the figures have got, and the load there.
    now: i64,
    level: i64,
    peak: i64,
    quarter: Quarter,
    highest_quarter_w: f64,
    quarters: Quarters,
    /// Under a `cap_window`.
    periods: Option<Periods>,
    time_above_cap: i64,
    energy_above_cap: i128,
}

impl Load {
    pub fn new(building: &Building) -> Self {
        let terms = building.coordination.clone();
        let calendar = building.surroundings.calendar.clone();
        let power = |own_w, cooler_w| Power { own: milliwatts(own_w), cooler: milliwatts(cooler_w) };
        let of_zones = building
            .zones
            .iter()
            .map(|zone| power(zone.power_w, zone.cooler.as_ref().map_or(0.0, |cooler| cooler.power_w)));
        let of_sources = building.sources.iter().map(|source| power(source.settings.highest_draw_w(), 0.0));
        Self {
            powers: of_zones.chain(of_sources).collect(),
            allowance: terms.allowance(&calendar, building.warmup),
            offset: micros(calendar.origin.rem_euclid(15.0 * MINUTE)),
            periods: terms.window.map(|length| Periods::new(length, &calendar, building.warmup)),
            terms,
            calendar,
            start: building.warmup,
            now: micros(building.warmup),
            level: 0,
            peak: 0,
            quarter: Quarter::default(),
            highest_quarter_w: 0.0,
            quarters: Quarters::default(),
            time_above_cap: 0,
            energy_above_cap: 0,
        }
    }

    /// Takes in every zone's switches, and then every source's, from the last call up to `until`.
    pub fn take(&mut self, until: Seconds, logs: &[Log]) {
        if until <= self.start {
            return;
        }
        let from = self.now;
        let end = micros(until);
        self.level = logs.iter().zip(&self.powers).map(|(log, power)| drawn(power, log.first_share)).sum();
        let count: usize = logs.iter().map(|log| log.switches.len()).sum();
        // The load wanders by about the square root of the zones' number, and a bucket should hold no more.
        let fill = logs.len().isqrt();
        // A bucket's width is a power of two, so that finding it is a shift.
        let shift = ((end - from) / (count / fill + 1) as i64).max(1).ilog2();
        let bucket_of = |time: i64| ((time - from) >> shift) as usize;
        let edge = |index: usize| end.min(from + ((index as i64) << shift));

        let mut buckets = vec![Bucket::default(); bucket_of(end) + 1];
        self.each_change(logs, |change| {
            let bucket = &mut buckets[bucket_of(change.time)];
            bucket.net += change.by;
            bucket.rise += change.by.max(0);
            bucket.moment += i128::from(change.by) * i128::from(change.time);
        });

        let is_walked = self.buckets_to_walk(&buckets, edge);
        let mut walked = Vec::new();
        self.each_change(logs, |change| {
            if is_walked[bucket_of(change.time)] {
                walked.push(change);
            }
        });
        walked.sort_unstable_by_key(|change| change.time);

        let mut walked = walked.into_iter().peekable();
        for (index, bucket) in buckets.iter().enumerate() {
            let to = edge(index + 1);
            if is_walked[index] {
                while let Some(change) = walked.next_if(|change| change.time < to) {
                    self.hold(change.time);
                    self.level += change.by;
                }
                self.hold(to);
            } else {
                let energy = i128::from(self.level) * i128::from(to - self.now)
                    + i128::from(bucket.net) * i128::from(to)
                    - bucket.moment;
                self.level += bucket.net;
                self.pass(to, energy);
            }
        }
    }

    #[inline]
    fn each_change(&self, logs: &[Log], mut visit: impl FnMut(PowerChange)) {
        for (log, power) in logs.iter().zip(&self.powers) {
            let mut before = drawn(power, log.first_share);
            for switch in &log.switches {
                let after = drawn(power, switch.share);
                visit(PowerChange { time: micros(switch.time), by: after - before });
                before = after;
            }
        }
    }

    /// Which buckets must be walked change by change.
    fn buckets_to_walk(&mut self, buckets: &[Bucket], edge: impl Fn(usize) -> i64) -> Vec<bool> {
        let mut level = self.level;
        for (index, bucket) in buckets.iter().enumerate() {
            level += bucket.net;
            if edge(index) < edge(index + 1) {
                self.peak = self.peak.max(level);
            }
        }
        let mut level = self.level;
        let mut allowance = self.allowance;
        let mut period_end = self.period_end();
        let must_walk = |(index, bucket): (usize, &Bucket)| {
            let to = edge(index + 1);
            let highest = level + bucket.rise;
            level += bucket.net;
            let mut meets_boundary = (edge(index) + self.offset) / QUARTER != (to + self.offset) / QUARTER;
            while let Some(length) = self.terms.window
                && micros(period_end) <= to
            {
                period_end = self.calendar.period_end(period_end, length);
                meets_boundary = true;
            }
            while micros(allowance.until) <= to {
                allowance = self.terms.allowance(&self.calendar, allowance.until);
                meets_boundary = true;
            }
            meets_boundary || highest > self.peak.min(milliwatts(allowance.available_w()))
        };
        buckets.iter().enumerate().map(must_walk).collect()
    }

    fn period_end(&self) -> Seconds {
        self.periods.as_ref().map_or(NEVER, |periods| periods.end)
    }

    /// Holds the present level up to `to`.
    fn hold(&mut self, to: i64) {
        while self.now < to {
            let quarter_end = ((self.now + self.offset) / QUARTER + 1) * QUARTER - self.offset;
            let next = to.min(quarter_end).min(micros(self.allowance.until)).min(micros(self.period_end()));
            let excess = self.level.saturating_sub(milliwatts(self.allowance.available_w()));
            if excess > 0 {
                self.time_above_cap += next - self.now;
                self.energy_above_cap += i128::from(excess) * i128::from(next - self.now);
            }
            self.peak = self.peak.max(self.level);
            self.pass(next, i128::from(self.level) * i128::from(next - self.now));
            if next == quarter_end {
                let quarter = std::mem::take(&mut self.quarter);
                self.highest_quarter_w = self.highest_quarter_w.max(quarter.mean_w());
                if quarter.length == QUARTER {
                    self.quarters.push(quarter.mean_w(), quarter.in_event);
                }
            }
            if let Some(periods) = self.periods.as_mut().filter(|periods| next == micros(periods.end)) {
                periods.turn(&self.terms, &self.calendar);
            }
            if next == micros(self.allowance.until) {
                self.allowance = self.terms.allowance(&self.calendar, self.allowance.until);
            }
        }
    }

    fn pass(&mut self, to: i64, energy: i128) {
        if let Some(periods) = &mut self.periods {
            periods.add(energy as f64 / 1e9);
        }
        self.quarter.energy += energy;
        self.quarter.length += to - self.now;
        self.quarter.in_event |= self.allowance.in_event;
        self.now = to;
    }

    pub fn demand(&self) -> Demand {
        let now = self.now as f64 / 1e6;
        let periods = self.periods.as_ref().map(|periods| periods.figures(&self.terms, &self.calendar, now));
        let above_cap_j = periods.map_or(self.energy_above_cap as f64 / 1e9, |periods| periods.above_cap_j);
        Demand {
            peak_window_w: periods.map(|periods| periods.highest_w),
            peak_w: self.peak as f64 / 1e3,
            peak_15min_w: self.highest_quarter_w.max(self.quarter.mean_w()),
            ramping_w: self.quarters.ramping_w(),
            above_cap: periods.map_or(self.time_above_cap as f64 / 1e6, |periods| periods.above_cap),
            above_cap_kwh: above_cap_j / 1e3 / HOUR,
            rebound_w: self.quarters.rebound_w,
        }
    }
}
