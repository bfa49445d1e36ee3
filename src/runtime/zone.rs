//! One zone's life: decide at an event, move the plant to the next, learn, and again.

use std::ops::Range;
use std::sync::Arc;

use super::agenda::{Agenda, Overrides};
use super::bidding::Bidding;
use super::input::Input;
use super::log::{Log, Switch};
use super::messages::{Signal, StepReport};
use super::meter::{Mark, Meter};
use super::plant::{Leg, Plant, SensorKind, Stretch};
use super::record::{self, Change, Recording, ZoneOutcome};
use super::sampler::{Sampler, update_estimates};
use super::turn::{Steering, Turn};
use crate::control::{Cause, Decision, Event, Instructions, Measured, Motive, Output, Senses, Thermostat};
use crate::coordination::{Bid, Bidder, Manner};
use crate::float::Extremes;
use crate::scenario::{Building, Fittings, Surroundings, random_stream};
use crate::thermal::{Ramp, Tally, Watch};
use crate::time::Seconds;

/// What never changes about a zone.
#[derive(Debug)]
struct Constants {
    place: usize,
    fittings: Arc<Fittings>,
    surroundings: Arc<Surroundings>,
    recording: Recording,
    /// From the end of the warm-up to the end of the run.
    measured: Range<Seconds>,
}

/// How the supervisor's present step began.
#[derive(Clone, Copy, Debug, Default)]
struct StepStart {
    time: Seconds,
    /// The heat through the walls from then on.
    walls: Ramp,
    /// The meter's totals by then.
    temperature: f64,
    output_seconds: Seconds,
    reward: f64,
}

/// A zone. A copy can look ahead without disturbing the original.
#[derive(Clone, Debug)]
pub(super) struct Zone<P> {
    pub now: Seconds,
    plant: P,
    /// What its equipment draws at full output, W; zero if it has none.
    power_w: f64,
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
    /// Its reward when the building's was last shared.
    reward_when_shared: f64,
    /// Under a hard cap.
    pub bidding: Option<Bidding>,
    sampler: Option<Box<Sampler>>,
    overrides: Option<Box<Overrides>>,
    /// If an agent picks its thresholds.
    steering: Option<Box<Steering>>,
    constants: Arc<Constants>,
}

impl<P: Plant> Zone<P> {
    pub fn new(building: &Building, place: usize, plant: P, manner: Manner, recording: Recording) -> Self {
        let zone = &building.zones[place];
        let random = |purpose| random_stream(building.seed, &zone.name, purpose);
        let bidder = Bidder::new(manner, zone.settings.limits.min_on, random("packets"));
        let exact_sensor = plant.sensor() == SensorKind::Exact;
        Self {
            now: 0.0,
            plant,
            power_w: zone.power_w,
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
            reward_when_shared: 0.0,
            bidding: bidder.filter(|_| zone.power_w > 0.0).map(Bidding::new),
            sampler: None,
            overrides: None,
            steering: zone.steered.then(|| Box::new(Steering::new(building.warmup))),
            constants: Arc::new(Constants {
                place,
                fittings: zone.fittings.clone(),
                surroundings: building.surroundings.clone(),
                recording,
                measured: building.warmup..building.end(),
            }),
        }
    }

    /// Runs to the first stop at or after `until`, and never past `limit`. If it `yields`, it stops
    /// at a turn instead, or at a bid, which it returns.
    pub fn run(&mut self, until: Seconds, limit: Seconds, yields: bool, log: &mut Log) -> Option<Bid> {
        let Recording { events, series_every } = self.constants.recording;
        let has_extras = self.bidding.is_some()
            || self.steering.is_some()
            || self.plant.reading().is_some()
            || self.power_w == 0.0
            || self.thermostat.settings().flex.exists()
            || events
            || series_every.is_some();
        if has_extras {
            self.run_with::<true>(until, limit, yields, log)
        } else {
            self.run_with::<false>(until, limit, yields, log)
        }
    }

    /// The loop is compiled twice, so that a zone without `EXTRAS` need not ask at each event whether it has any.
    fn run_with<const EXTRAS: bool>(
        &mut self,
        until: Seconds,
        limit: Seconds,
        yields: bool,
        log: &mut Log,
    ) -> Option<Bid> {
        let conditioned = !EXTRAS || self.power_w > 0.0;
        while self.now < until {
            if self.now >= self.agenda.due {
                self.read_agenda(log);
            }
            if EXTRAS && yields && self.has_turn() {
                return None;
            }
            let mut decision = if conditioned { self.decide::<EXTRAS>(log) } else { Decision::IDLE };
            if EXTRAS && let Some(steering) = &self.steering {
                if steering.due > self.now {
                    decision.wake_at = decision.wake_at.lesser(steering.due);
                } else if yields {
                    return None;
                }
            }
            if EXTRAS && let Some(bidding) = &self.bidding {
                if yields && let Some(bid) = bidding.bidder.pending() {
                    return Some(bid);
                }
                decision = bidding.narrow(decision, &self.thermostat);
            }
            self.move_plant::<EXTRAS>(&decision, limit, conditioned, log);
        }
        None
    }

    /// Asks the thermostat, and switches the equipment if it says so and the cap allows.
    #[inline(always)]
    fn decide<const EXTRAS: bool>(&mut self, log: &mut Log) -> Decision {
        let senses = Senses {
            now: self.now,
            temperature: if EXTRAS { self.sensed_temperature() } else { self.plant.temperature() },
            reported_at: match self.plant.sensor() {
                SensorKind::Reporting { last_at } if EXTRAS => last_at,
                _ => None,
            },
            outdoor: self.plant.outdoor(self.now),
        };
        let event =
            if self.has_instructions { Event::Instructed(&self.instructions) } else { Event::Reading };
        let decision = self.thermostat.handle(&senses, event);
        // Without a model, only instructions tell of a window.
        if EXTRAS || self.has_instructions {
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
        if EXTRAS && let Some(bidding) = &mut self.bidding {
            output = bidding.allow(&self.thermostat, &senses, decision.output);
            cause = bidding.cause(decision.output, output);
        }
        let before = self.thermostat.output();
        if output == before {
            return decision;
        }
        let decision = self.thermostat.handle(&senses, Event::Switched { output, cause });
        if EXTRAS && let Some(bidding) = &mut self.bidding {
            // The threshold just picked may be behind the temperature already, which changes the bid.
            bidding.allow(&self.thermostat, &senses, decision.output);
        }
        self.record_switch::<EXTRAS>(before, output, log);
        decision
    }

    #[inline(always)]
    fn record_switch<const EXTRAS: bool>(&mut self, before: Output, output: Output, log: &mut Log) {
        let weights = &self.thermostat.settings().tuning.weights;
        let is_start = !before.is_on();
        self.meter.add_switch(self.now, is_start, weights);
        log.switches.push(Switch::new(self.now, output));
        if !EXTRAS {
            return;
        }
        if let Some(sampler) = &mut self.sampler {
            sampler.meter.add_switch(self.now, is_start, weights);
        }
        if let Some(steering) = &mut self.steering
            && self.measuring
        {
            steering.due = self.now;
        }
        self.record_event(if output.is_on() { Change::On } else { Change::Off }, log);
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
            power_w: self.thermostat.output().share() * self.power_w,
            temperature_c: self.plant.temperature(),
            setpoint_c: self.watch.setpoint,
            below_k: policy.below_k,
            above_k: policy.above_k,
        });
    }

    /// Moves the plant as far as `decision` holds, and meters that stretch.
    #[inline(always)]
    fn move_plant<const EXTRAS: bool>(
        &mut self,
        decision: &Decision,
        limit: Seconds,
        conditioned: bool,
        log: &mut Log,
    ) {
        let reading = if EXTRAS { self.plant.reading() } else { None };
        let leg = Leg {
            from: self.now,
            to: limit.lesser(self.agenda.due).lesser(decision.wake_at),
            output: self.thermostat.output(),
            walls: self.step.walls.from(self.now - self.step.time),
            watch: match reading {
                // Such a plant stops at each report, and the air's own crossings are no event.
                Some(_) => self.watch,
                None => Watch { low: decision.low_c, high: decision.high_c, ..self.watch },
            },
        };
        let first_sample = if EXTRAS { log.samples.len() } else { 0 };
        let Stretch { end, tally } = if EXTRAS && self.sampler.is_some() {
            self.advance_sampled(leg, log)
        } else {
            self.plant.advance(&leg)
        };
        self.now = end;
        self.meter.add_air(&tally, &self.watch, conditioned);
        self.meter.add_output(tally.seconds, leg.output, self.power_w, self.agenda.cost);
        if EXTRAS && let Some(Bidding { waited: Some(waited), .. }) = &mut self.bidding {
            *waited += tally.seconds;
            self.meter.add_wait(tally.seconds, *waited);
        }
        let Tally { seconds, error, charged, min, max, .. } =
            reading.map_or(tally, |reading| Tally::steady(reading, tally.seconds, &self.watch));
        self.thermostat.observe(&Measured { seconds, error, squared: charged, min, max });
        if EXTRAS && log.samples.len() > first_sample {
            update_estimates(&mut log.samples[first_sample..], leg.from..end, &self.thermostat);
        }
    }

    #[inline(never)]
    fn advance_sampled(&mut self, leg: Leg, log: &mut Log) -> Stretch {
        let start = self.plant.clone();
        let stretch = self.plant.advance(&leg);
        if let Some(sampler) = &mut self.sampler {
            sampler.follow(start, &leg, &stretch, &self.thermostat, &mut log.samples);
        }
        stretch
    }

    /// Reads the calendar, and ends the warm-up when it is due.
    #[cold]
    fn read_agenda(&mut self, log: &mut Log) {
        let constants = &self.constants;
        self.agenda.read(
            self.now,
            &constants.fittings,
            self.thermostat.settings(),
            &constants.surroundings,
            self.overrides.as_deref().unwrap_or(&Overrides::default()),
            &mut self.instructions,
        );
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
        // What it has earned since the last sharing stays owed, though the meter starts from zero.
        self.reward_when_shared -= self.reward();
        self.measuring = true;
        self.meter = Meter::default();
        self.step = StepStart { time: self.step.time, walls: self.step.walls, ..StepStart::default() };
        let Constants { place, recording, measured, .. } = &*self.constants;
        self.sampler = recording
            .series_every
            .map(|every| Box::new(Sampler::new(*place, self.power_w, measured.clone(), every)));
        if self.thermostat.output().is_on() {
            self.record_event(Change::AlreadyOn, log);
        }
    }

    fn sensed_temperature(&self) -> f64 {
        self.plant.reading().unwrap_or_else(|| self.plant.temperature())
    }

    fn reward(&self) -> f64 {
        self.meter.reward(&self.thermostat.settings().tuning.weights)
    }

    fn has_turn(&self) -> bool {
        self.steering.as_ref().is_some_and(|steering| steering.due <= self.now)
    }
}

/// What the supervisor tells it, and asks of it, between runs.
impl<P: Plant> Zone<P> {
    /// Takes news from the driver.
    pub fn receive(&mut self, input: Input<P::Input>) {
        match input {
            Input::Plant(input) => return self.plant.receive(self.now, input),
            Input::Doubt => self.instructions.doubt = true,
            Input::Hold(hold) => self.instructions.hold = hold,
            Input::Standby(standby) => self.instructions.standby = standby,
            Input::KeepsPower(keeps_power) => {
                if let Some(bidding) = &mut self.bidding {
                    bidding.keeps_power = keeps_power;
                }
            }
            Input::Setpoint(setpoint) => self.overrides().setpoint = setpoint,
            Input::Price(price) => {
                self.agenda.expire_price();
                self.overrides.get_or_insert_default().price = price;
            }
            Input::DayAhead(day_ahead) => self.overrides().day_ahead = Some(day_ahead),
            Input::WindowOpen(is_open) => self.instructions.window_open = is_open,
            Input::Finished(finished) => self.thermostat.take_finished(finished),
            Input::Skew(skew) => self.overrides().skew = skew,
        }
        self.has_instructions = true;
    }

    pub fn take_work(&mut self) -> Vec<crate::control::Work> {
        self.thermostat.take_work().collect()
    }

    fn overrides(&mut self) -> &mut Overrides {
        self.agenda.expire();
        self.overrides.get_or_insert_default()
    }

    pub fn begin_step(&mut self, walls: Ramp, signal: &Signal) {
        let reward = self.reward();
        let mut earned_by_others = 0.0;
        if let Some(shared_reward) = signal.shared_reward {
            // The learner has had its own zone's part of the building's reward already.
            earned_by_others = shared_reward - (reward - self.reward_when_shared);
            self.reward_when_shared = reward;
        }
        let peak_price = if self.thermostat.settings().kind.plans() { signal.peak_price } else { 0.0 };
        let surcharge = (signal.price + peak_price) * self.power_w / 1e3;
        self.has_instructions |= signal.shared_reward.is_some()
            || surcharge != self.instructions.surcharge
            || signal.setback_k != self.instructions.setback_k;
        self.instructions.surcharge = surcharge;
        self.instructions.setback_k = signal.setback_k;
        self.instructions.shared_reward += earned_by_others;
        if let Some(steering) = &mut self.steering
            && self.measuring
        {
            steering.last.reward -= earned_by_others;
            steering.surcharge = surcharge;
        }
        let Meter { temperature, output_seconds, .. } = self.meter;
        self.step = StepStart { time: self.now, walls, temperature, output_seconds, reward };
    }

    /// Sums up the step so far.
    pub fn step_report(&self) -> StepReport {
        StepReport {
            response: self.plant.response(self.now, self.thermostat.output()),
            temperature: self.meter.temperature - self.step.temperature,
            energy_j: (self.meter.output_seconds - self.step.output_seconds) * self.power_w,
            reward: self.reward() - self.step.reward,
        }
    }

    /// What its agent would be told now, if it has one.
    pub fn turn(&self) -> Option<Turn> {
        let steering = self.steering.as_ref()?;
        Some(Turn {
            time: self.now,
            zone: self.constants.place,
            on: self.thermostat.output().is_on(),
            temperature_c: self.sensed_temperature(),
            setpoint_c: self.watch.setpoint,
            outdoor_c: self.plant.outdoor(self.now).unwrap_or(f64::NAN),
            price_per_kwh: self.agenda.cost.price,
            surcharge_per_hour: steering.surcharge,
            // Adding to zero leaves no negative zero.
            reward: 0.0 + self.reward() - steering.last.reward,
            seconds: self.now - steering.last.time,
            last: self.now >= self.constants.measured.end,
        })
    }

    /// Takes the agent's answer.
    pub fn act(&mut self, threshold_k: f64) {
        let mark = Mark { time: self.now, reward: self.reward() };
        if let Some(steering) = &mut self.steering {
            steering.end_turn(mark);
        }
        self.instructions.threshold_k = Some(threshold_k);
        self.has_instructions = true;
    }

    pub fn outcome(&self) -> ZoneOutcome {
        ZoneOutcome {
            meter: self.meter,
            temperature_c: self.plant.temperature(),
            reading_c: self.plant.reported(),
            output: self.thermostat.output(),
            policy: self.thermostat.policy(self.plant.outdoor(self.now)),
            setpoint_c: self.watch.setpoint,
            next_setpoint: self.instructions.target.next,
            thresholds: self.thermostat.thresholds(),
            waiting: self.bidding.as_ref().is_some_and(|bidding| bidding.waited.is_some()),
            against_frost: self.thermostat.against_frost_until_c().is_some(),
            memory: self.thermostat.memory(),
            insight: self.thermostat.insight(self.now),
            turn: self.turn().map(Box::new),
        }
    }
}
