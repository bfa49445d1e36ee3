//! One zone's life: decide at an event, move the plant to the next, learn, and again.

mod heat_cool;
mod orders;
mod water;

use std::ops::Range;
use std::sync::Arc;

use super::agenda::{Agenda, Overrides};
use super::bidding::Bidding;
use super::heat_cool::HeatCool;
use super::log::{Log, Switch};
use super::meter::Meter;
use super::plant::{Leg, Plant, SensorKind, Stretch};
use super::radiator::RadiatorAccount;
use super::record::{self, Change, Recording};
use super::sampler::{Sampler, update_estimates};
use super::turn::AgentState;
use super::two_setpoints::between_setpoints;
use crate::control::{
    Cause, Decision, Event, Instructions, Measured, Motive, Output, Senses, Thermostat, Weights,
};
use crate::coordination::{Bid, Bidder, Manner, PeakPart};
use crate::float::Extremes;
use crate::scenario::{Building, Fittings, Surroundings, random_stream};
use crate::thermal::{Tally, WallHeat, Watch};
use crate::time::Seconds;
use crate::water::{Circuit, Emission};

/// What never changes about a zone.
#[derive(Debug)]
struct Constants {
    place: usize,
    fittings: Arc<Fittings>,
    surroundings: Arc<Surroundings>,
    /// The building's, by which it is scored. Its thermostat may weigh a valve's strokes more.
    weights: Weights,
    /// Its heat is paid at its source's price, and not at that of the building's electricity.
    has_own_price: bool,
    recording: Recording,
    /// From the end of the warm-up to the end of the run.
    measured: Range<Seconds>,
}

/// How the supervisor's present step began.
#[derive(Clone, Copy, Debug, Default)]
struct StepStart {
    time: Seconds,
    /// The heat through the walls from then on.
    walls: WallHeat,
    /// The meter's totals by then.
    temperature: f64,
    output_seconds: Seconds,
    /// The electricity for its radiator that was yet to be booked.
    unsettled_j: f64,
    /// What it drew in this step before its last changeover.
    changed_over_j: f64,
}

/// What a zone keeps where it is charged for its part in peaks.
#[derive(Clone, Copy, Debug, Default)]
struct PeakAccount {
    part: PeakPart,
    /// The meter's total at the last review.
    energy_j: f64,
}

/// A zone. A copy can look ahead without disturbing the original.
#[derive(Clone, Debug)]
pub(super) struct Zone<P> {
    pub now: Seconds,
    plant: P,
    /// What its equipment draws at full output, W; zero if it has none, or a radiator.
    power_w: f64,
    radiator: Option<Box<RadiatorAccount>>,
    /// If it has both a heater and a cooler.
    heat_cool: Option<Box<HeatCool>>,
    /// It has a sensor, a cap, an agent, a cooler beside its heater, openings or something to record. Or it has no
    /// heater, or has been held.
    has_extras: bool,
    thermostat: Thermostat,
    instructions: Instructions,
    /// The thermostat has yet to hear `instructions` as they are.
    has_instructions: bool,
    agenda: Agenda,
    watch: Watch,
    meter: Meter,
    /// Its thermostat has paused for an open window.
    is_paused: bool,
    /// The warm-up is over.
    measuring: bool,
    step: StepStart,
    peaks: PeakAccount,
    /// Under a hard cap.
    pub bidding: Option<Bidding>,
    sampler: Option<Box<Sampler>>,
    overrides: Option<Box<Overrides>>,
    /// If an agent picks its thresholds.
    agent: Option<Box<AgentState>>,
    constants: Arc<Constants>,
}

impl<P: Plant> Zone<P> {
    pub fn new(building: &Building, place: usize, plant: P, manner: Manner, recording: Recording) -> Self {
        let zone = &building.zones[place];
        let random = |purpose| random_stream(building.seed, &zone.name, purpose);
        let bidder = Bidder::new(manner, zone.settings.limits.min_on, random("packets"));
        let exact_sensor = plant.sensor() == SensorKind::Exact;
        let has_extras = bidder.is_some()
            || zone.has_agent
            || zone.cooler.is_some()
            || zone.fittings.openings.is_some()
            || !exact_sensor
            || plant.reading().is_some()
            || zone.power_w == 0.0
            || recording.events
            || recording.series_every.is_some();
        Self {
            now: 0.0,
            has_extras,
            plant,
            power_w: zone.power_w,
            radiator: zone.radiator.map(|radiator| {
                let circuit = Circuit::new(radiator, zone.model.map(|model| model.capacity));
                Box::new(RadiatorAccount::new(
                    circuit,
                    building.sources[radiator.source].settings.is_electric(),
                ))
            }),
            heat_cool: HeatCool::new(zone, building.seed, exact_sensor),
            thermostat: Thermostat::new(
                zone.settings.clone(),
                zone.memory.as_deref().cloned(),
                exact_sensor,
                random("learner"),
            ),
            instructions: Instructions::default(),
            has_instructions: true,
            agenda: Agenda::UNREAD,
            watch: Watch { sign: zone.settings.sign, tolerance: zone.fittings.tolerance_k, ..Watch::NOTHING },
            meter: Meter::default(),
            is_paused: false,
            measuring: false,
            step: StepStart::default(),
            peaks: PeakAccount::default(),
            bidding: bidder.filter(|_| zone.power_w > 0.0).map(Bidding::new),
            sampler: None,
            overrides: None,
            agent: zone.has_agent.then(|| Box::new(AgentState::new(building.warmup))),
            constants: Arc::new(Constants {
                place,
                fittings: zone.fittings.clone(),
                surroundings: building.surroundings_of(zone).clone(),
                weights: building.weights,
                has_own_price: building
                    .source_of(zone)
                    .is_some_and(|source| source.has_own_tariff || !source.settings.is_electric()),
                recording,
                measured: building.warmup..building.end(),
            }),
        }
    }

    /// Runs to the first stop at or after `until`, and never past `limit`. If it `yields`, it stops
    /// at a turn instead, or at a bid, which it returns.
    pub fn run(&mut self, until: Seconds, limit: Seconds, yields: bool, log: &mut Log) -> Option<Bid> {
        if self.has_extras || !self.thermostat.is_plain() {
            self.run_with::<false>(until, limit, yields, log)
        } else {
            self.run_with::<true>(until, limit, yields, log)
        }
    }

    /// The loop is compiled twice, so that a `PLAIN` zone need not ask at each event whether it has any extras.
    fn run_with<const PLAIN: bool>(
        &mut self,
        until: Seconds,
        limit: Seconds,
        yields: bool,
        log: &mut Log,
    ) -> Option<Bid> {
        let conditioned = PLAIN || self.power_w > 0.0 || self.radiator.is_some();
        while self.now < until {
            if self.now >= self.agenda.due {
                self.read_agenda(log);
            }
            if !PLAIN && self.heat_cool.is_some() {
                self.review_changeover(log);
            }
            if !PLAIN && yields && self.has_turn() {
                return None;
            }
            let mut decision = if conditioned { self.decide::<PLAIN>(log) } else { Decision::IDLE };
            if !PLAIN && self.heat_cool.is_some() {
                decision = self.narrow_for_changeover(decision);
            }
            if !PLAIN && let Some(agent) = &self.agent {
                if agent.due > self.now {
                    decision.wake_at = decision.wake_at.lesser(agent.due);
                } else if yields {
                    return None;
                }
            }
            if !PLAIN && let Some(bidding) = &self.bidding {
                if yields && let Some(bid) = bidding.bidder.pending() {
                    return Some(bid);
                }
                decision = bidding.narrow(decision, &self.thermostat);
            }
            self.move_plant::<PLAIN>(&decision, limit, conditioned, log);
        }
        None
    }

    #[inline(always)]
    fn senses<const PLAIN: bool>(&self) -> Senses {
        Senses {
            now: self.now,
            temperature: if PLAIN { self.plant.temperature() } else { self.sensed_temperature() },
            reported_at: match self.plant.sensor() {
                SensorKind::Reporting { last_at } if !PLAIN => last_at,
                _ => None,
            },
            outdoor: self.plant.outdoor(self.now),
        }
    }

    /// Asks the thermostat, and switches the equipment if it says so and the cap allows.
    #[inline(always)]
    fn decide<const PLAIN: bool>(&mut self, log: &mut Log) -> Decision {
        let senses = self.senses::<PLAIN>();
        let event =
            if self.has_instructions { Event::Instructed(&self.instructions) } else { Event::Reading };
        let decision = self.thermostat.handle::<PLAIN>(&senses, event);
        // Without a model, only instructions tell of a window.
        if !PLAIN || self.has_instructions {
            let is_paused = self.thermostat.motive() == Motive::WindowOpen;
            self.meter.window_pauses += u64::from(is_paused && !self.is_paused);
            self.is_paused = is_paused;
        }
        if self.has_instructions {
            std::hint::cold_path();
            self.instructions = self.instructions.standing();
            self.has_instructions = false;
        }
        let mut output = decision.output;
        let mut cause = Cause::Decision;
        if !PLAIN && let Some(bidding) = &mut self.bidding {
            output = bidding.allow(&self.thermostat, &senses, decision.output);
            cause = bidding.cause(decision.output, output);
        }
        let before = self.thermostat.output();
        if output == before {
            return decision;
        }
        let decision = self.thermostat.handle::<PLAIN>(&senses, Event::Switched { output, cause });
        if !PLAIN && let Some(bidding) = &mut self.bidding {
            // The threshold just picked may be behind the temperature already, which changes the bid.
            bidding.allow(&self.thermostat, &senses, decision.output);
        }
        self.record_switch::<PLAIN>(before, output, log);
        decision
    }

    #[inline(always)]
    fn record_switch<const PLAIN: bool>(&mut self, before: Output, output: Output, log: &mut Log) {
        let weights = &self.constants.weights;
        let is_start = !before.is_on();
        self.meter.add_switch(self.now, is_start, weights);
        let is_changed_over = !PLAIN && self.is_changed_over();
        log.switches.push(if is_changed_over {
            Switch::of_cooler(self.now, output)
        } else {
            Switch::new(self.now, output)
        });
        if PLAIN {
            return;
        }
        if let Some(sampler) = &mut self.sampler {
            sampler.meter.add_switch(self.now, is_start, weights);
        }
        if let Some(agent) = &mut self.agent
            && self.measuring
        {
            agent.due = self.now;
        }
        let change = match output.is_on() {
            true if is_start => Change::On,
            true => Change::Moved,
            false => Change::Off,
        };
        self.record_event(change, log);
    }

    #[inline]
    fn record_event(&self, change: Change, log: &mut Log) {
        if !(self.measuring && self.constants.recording.events) {
            return;
        }
        let policy = self.thermostat.policy(self.plant.outdoor(self.now));
        log.events.push(record::Event {
            time: self.now,
            zone: self.constants.place,
            change,
            cooling: self.watch.sign < 0.0,
            power_w: self.draw_w(self.thermostat.output()),
            temperature_c: self.plant.temperature(),
            setpoint_c: self.watch.setpoint,
            below_k: policy.below_k,
            above_k: policy.above_k,
        });
    }

    /// Moves the plant as far as `decision` holds, and meters that stretch.
    #[inline(always)]
    fn move_plant<const PLAIN: bool>(
        &mut self,
        decision: &Decision,
        limit: Seconds,
        conditioned: bool,
        log: &mut Log,
    ) {
        let reading = if PLAIN { None } else { self.plant.reading() };
        let mut leg = Leg {
            from: self.now,
            to: limit.lesser(self.agenda.due).lesser(decision.wake_at),
            output: self.thermostat.output(),
            water_w: 0.0,
            walls: self.step.walls.flow.from(self.now - self.step.time),
            watch: match reading {
                // Such a plant stops at each report, and the air's own crossings are no event.
                Some(_) => self.watch,
                None => Watch { low: decision.low_c, high: decision.high_c, ..self.watch },
            },
        };
        let has_radiator = !PLAIN && self.radiator.is_some();
        let emission = if has_radiator { self.add_radiator_to(&mut leg) } else { Emission::default() };
        let from_c = self.plant.temperature();
        let first_sample = if PLAIN { 0 } else { log.samples.len() };
        let mut comfort = None;
        let Stretch { end, tally } = if !PLAIN && (self.sampler.is_some() || self.heat_cool.is_some()) {
            let (stretch, metered) = self.advance_with_copy(leg, log);
            comfort = Some(metered);
            stretch
        } else {
            self.plant.advance(&leg)
        };
        self.now = end;
        if has_radiator {
            self.meter_radiator(emission, tally.seconds, from_c);
        }
        self.meter.add_air(&comfort.unwrap_or(tally), &self.watch, conditioned);
        self.meter.add_output(tally.seconds, leg.output, self.power_w, self.agenda.cost);
        if !PLAIN && let Some(Bidding { waited: Some(waited), .. }) = &mut self.bidding {
            *waited += tally.seconds;
            self.meter.add_wait(tally.seconds, *waited);
        }
        let Tally { seconds, error, charged, min, max, .. } =
            reading.map_or(tally, |reading| Tally::steady(reading, tally.seconds, &self.watch));
        let measured = Measured { seconds, error, squared: charged, min, max };
        self.thermostat.observe::<PLAIN>(&measured);
        if !PLAIN && log.samples.len() > first_sample {
            update_estimates(&mut log.samples[first_sample..], leg.from..end, &self.thermostat);
        }
    }

    /// Moves the plant, and keeps a copy for samples and for a second set point. Also gives the tally for the meter.
    #[inline(never)]
    fn advance_with_copy(&mut self, leg: Leg, log: &mut Log) -> (Stretch, Tally) {
        let start = self.plant.clone();
        let stretch = self.plant.advance(&leg);
        let mut metered = stretch;
        if let Some(both) = &mut self.heat_cool {
            metered.tally = between_setpoints(&start, &leg, &stretch, &both.resting_watch);
            if leg.watch.sign < 0.0 {
                both.cooling_j += self.power_w * (leg.output.share() * stretch.tally.seconds);
            }
        }
        if let Some(sampler) = &mut self.sampler {
            sampler.cost = self.agenda.cost;
            sampler.resting_watch = self.heat_cool.as_ref().map(|both| both.resting_watch);
            sampler.follow(start, &leg, &metered, &self.thermostat, &mut log.samples);
        }
        (stretch, metered.tally)
    }

    /// Reads the calendar, and ends the warm-up when it is due.
    #[cold]
    fn read_agenda(&mut self, log: &mut Log) {
        if self.heat_cool.is_some() {
            self.read_agenda_of_both();
        } else {
            let constants = &self.constants;
            self.agenda.read(
                self.now,
                &constants.fittings,
                self.thermostat.settings(),
                &constants.surroundings,
                self.overrides.as_deref().unwrap_or(&Overrides::default()),
                &mut self.instructions,
            );
        }
        let constants = &self.constants;
        self.has_instructions = true;
        self.watch.setpoint = self.instructions.target.setpoint;
        self.watch.one_sided = !self.instructions.target.occupied;
        if self.now < constants.measured.start {
            self.agenda.due = self.agenda.due.min(constants.measured.start);
        } else if !self.measuring {
            self.start_measuring(log);
        }
    }

    fn start_measuring(&mut self, log: &mut Log) {
        // What it has drawn since the last review still counts, though the meter starts from zero.
        self.peaks.energy_j -= self.meter.energy_j;
        self.measuring = true;
        self.meter = Meter::default();
        if let Some(both) = &mut self.heat_cool {
            both.cooling_j = 0.0;
        }
        self.step = StepStart { time: self.step.time, walls: self.step.walls, ..StepStart::default() };
        let Constants { place, weights, recording, measured, .. } = &*self.constants;
        let drawn_per_heat = self.radiator.as_ref().map(|account| account.drawn_per_heat);
        self.sampler = recording.series_every.map(|every| {
            Box::new(Sampler::new(*place, *weights, self.power_w, drawn_per_heat, measured.clone(), every))
        });
        if self.thermostat.output().is_on() {
            self.record_event(Change::AlreadyOn, log);
        }
    }

    fn sensed_temperature(&self) -> f64 {
        self.plant.reading().unwrap_or_else(|| self.plant.temperature())
    }

    fn reward(&self) -> f64 {
        self.meter.reward(&self.constants.weights)
    }

    fn has_turn(&self) -> bool {
        self.agent.as_ref().is_some_and(|agent| agent.due <= self.now)
    }
}
