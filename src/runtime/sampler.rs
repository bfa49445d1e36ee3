//! A zone's series. Samples are taken from a copy of the plant, so that recording changes no result.

use std::ops::Range;

use super::meter::{Meter, UnitCost};
use super::plant::{Leg, Plant, Stretch};
use super::record::Sample;
use super::two_setpoints::between_setpoints;
use crate::control::{Thermostat, Weights};
use crate::thermal::{Tally, Watch};
use crate::time::{HOUR, NEVER, Seconds};

#[derive(Clone, Debug)]
pub(super) struct Sampler {
    zone: usize,
    weights: Weights,
    /// Of the equipment that acts.
    pub power_w: f64,
    /// In a zone with both a heater and a cooler: the set point of the one that does not.
    pub resting_watch: Option<Watch>,
    is_conditioned: bool,
    /// What a radiator's source draws for each unit of heat, as last known.
    pub drawn_per_heat: f64,
    /// From the first sample to the last.
    span: Range<Seconds>,
    every: Seconds,
    /// How many samples have been taken.
    count: f64,
    /// The interval that is being filled.
    interval: Range<Seconds>,
    /// Its totals so far.
    pub meter: Meter,
    /// What a kWh costs in the stretch that it is given.
    pub cost: UnitCost,
    /// ∫ price × heat from the water in the interval, kWh.
    priced_heat: f64,
}

impl Sampler {
    pub fn new(
        zone: usize,
        weights: Weights,
        power_w: f64,
        drawn_per_heat: Option<f64>,
        span: Range<Seconds>,
        every: Seconds,
    ) -> Self {
        let interval = span.start..span.start;
        Self {
            zone,
            weights,
            power_w,
            resting_watch: None,
            is_conditioned: power_w > 0.0 || drawn_per_heat.is_some(),
            drawn_per_heat: drawn_per_heat.unwrap_or(0.0),
            span,
            every,
            count: 0.0,
            interval,
            meter: Meter::default(),
            cost: UnitCost::default(),
            priced_heat: 0.0,
        }
    }

    /// Takes the samples that fall in a `stretch`, by moving `plant` through it again from its start.
    pub fn follow(
        &mut self,
        mut plant: impl Plant,
        leg: &Leg,
        stretch: &Stretch,
        thermostat: &Thermostat,
        samples: &mut Vec<Sample>,
    ) {
        if stretch.end < self.interval.end {
            return self.add(&stretch.tally, leg);
        }
        let mut now = leg.from;
        loop {
            let to = stretch.end.min(self.interval.end);
            while now < to {
                let walls = leg.walls.from(now - leg.from);
                let piece = Leg { from: now, to, walls, watch: leg.watch.open(), ..*leg };
                let before = self.resting_watch.map(|watch| (plant.clone(), watch));
                let mut part = plant.advance(&piece);
                if let Some((start, resting_watch)) = &before {
                    part.tally = between_setpoints(start, &piece, &part, resting_watch);
                }
                self.add(&part.tally, leg);
                now = part.end;
            }
            if now < self.interval.end {
                return;
            }
            samples.push(self.sample(now, &plant, leg, thermostat));
            self.count += 1.0;
            let next = self.span.end.min(self.span.start + self.count * self.every);
            self.interval = now..if now < self.span.end { next } else { NEVER };
        }
    }

    fn add(&mut self, tally: &Tally, leg: &Leg) {
        self.meter.add_air(tally, &leg.watch, self.is_conditioned);
        self.meter.heat_j += leg.water_w * tally.seconds;
        self.meter.add_output(tally.seconds, leg.output, self.power_w, self.cost);
        self.priced_heat += self.cost.price * leg.water_w / 1e3 * tally.seconds / HOUR;
    }

    /// Ends the interval.
    fn sample(&mut self, now: Seconds, plant: &impl Plant, leg: &Leg, thermostat: &Thermostat) -> Sample {
        let seconds = now - self.interval.start;
        // The first sample ends no interval, and leaves a switch at its instant to the second.
        let meter = if seconds > 0.0 { std::mem::take(&mut self.meter) } else { Meter::default() };
        let duty = if seconds > 0.0 { meter.output_seconds / seconds } else { leg.output.share() };
        let water_w = if seconds > 0.0 { meter.heat_j / seconds } else { leg.water_w };
        let has_two_powers = self.resting_watch.is_some() && seconds > 0.0;
        let drawn_w = if has_two_powers { meter.energy_j / seconds } else { duty * self.power_w };
        let temperature_c = plant.temperature();
        let outdoor_c = plant.outdoor(now);
        let thresholds = thermostat.thresholds();
        let policy = thermostat.policy(outdoor_c);
        let beliefs = thermostat.beliefs();
        Sample {
            time: now,
            zone: self.zone,
            temperature_c,
            min_c: meter.min_c.min(temperature_c),
            max_c: meter.max_c.max(temperature_c),
            setpoint_c: leg.watch.setpoint,
            cooling: leg.watch.sign < 0.0,
            on_at_c: thresholds.on_at_c,
            off_at_c: thresholds.off_at_c,
            below_k: policy.below_k,
            above_k: policy.above_k,
            sigma_k: beliefs.sigma_k.unwrap_or(f64::NAN),
            estimate_per_hour: beliefs.reward_per_hour.unwrap_or(f64::NAN),
            duty,
            power_w: drawn_w + water_w * self.drawn_per_heat,
            cost: meter.cost() + std::mem::take(&mut self.priced_heat) * self.drawn_per_heat,
            reward: meter.reward(&self.weights),
            outdoor_c: outdoor_c.unwrap_or(f64::NAN),
            reading_c: plant.reported().unwrap_or(f64::NAN),
            flow_c: thermostat.flow_c().unwrap_or(f64::NAN),
            estimate_c: thermostat.estimate_c().unwrap_or(f64::NAN),
        }
    }
}

/// The `samples` of a stretch have the estimate at its start. This moves each on to its own instant, once
/// the `thermostat` has seen the whole stretch, which is short enough for a straight line.
#[inline(never)]
pub(super) fn update_estimates(samples: &mut [Sample], stretch: Range<Seconds>, thermostat: &Thermostat) {
    let Some(last_c) = thermostat.estimate_c() else { return };
    for sample in samples.iter_mut().filter(|sample| sample.time > stretch.start) {
        let share = (sample.time - stretch.start) / (stretch.end - stretch.start);
        sample.estimate_c += share * (last_c - sample.estimate_c);
    }
}
