//! What the supervisor tells a zone, and asks of it, between its runs.

use std::sync::Arc;

use super::{StepStart, Zone};
use crate::control::{Quota, Work};
use crate::runtime::agenda::Overrides;
use crate::runtime::day_ahead::DayAhead;
use crate::runtime::input::Input;
use crate::runtime::log::Log;
use crate::runtime::messages::{Signal, StepReport};
use crate::runtime::meter::{Mark, Meter};
use crate::runtime::plant::Plant;
use crate::runtime::record::ZoneOutcome;
use crate::runtime::turn::Turn;
use crate::thermal::{SetpointMove, WallHeat};
use crate::time::NEVER;

impl<P: Plant> Zone<P> {
    /// Takes news from the driver.
    pub fn receive(&mut self, input: Input<P::Input>) {
        self.has_extras |= matches!(input, Input::Hold(_) | Input::Standby(_) | Input::WindowOpen(_));
        match input {
            Input::Plant(input) => return self.plant.receive(self.now, input),
            Input::Doubt => self.instructions.doubt = true,
            Input::Hold(hold) => self.instructions.hold = hold,
            Input::Standby(standby) if let Some(both) = &mut self.heat_cool => {
                both.standby = standby;
                self.agenda.expire();
            }
            Input::Acting { equipment, has_just_run } => self.start_with(equipment, has_just_run),
            Input::HeatCool { operation, cooling_setpoint_c } => {
                let Some(both) = &mut self.heat_cool else { return };
                both.operation = operation;
                both.chosen_cooling_c = cooling_setpoint_c;
                self.agenda.expire();
            }
            Input::Standby(standby) => self.instructions.standby = standby,
            Input::KeepsPower(keeps_power) => {
                if let Some(bidding) = &mut self.bidding {
                    bidding.keeps_power = keeps_power;
                }
            }
            Input::Setpoint(setpoint) => self.overrides().setpoint = setpoint,
            Input::Price(_) if self.constants.has_own_price => return,
            Input::Price(price) => {
                self.agenda.expire_price();
                self.overrides.get_or_insert_default().price = price;
            }
            Input::DayAhead(day_ahead) => self.overrides().day_ahead = Some(self.own_part_of(day_ahead)),
            Input::WindowOpen(is_open) => self.instructions.window_open = is_open,
            Input::Finished(finished) => {
                if let Some(both) = &mut self.heat_cool {
                    both.take_finished(&finished);
                }
                self.thermostat.take_finished(finished);
            }
            Input::Skew(skew) => self.overrides().skew = skew,
        }
        self.has_instructions = true;
    }

    /// What is said of the building's electricity does not hold of a source's own tariff, or of its fuel.
    fn own_part_of(&self, mut day_ahead: Arc<DayAhead>) -> Arc<DayAhead> {
        if self.constants.has_own_price {
            Arc::make_mut(&mut day_ahead).prices = None;
        }
        if self.burns_fuel() {
            Arc::make_mut(&mut day_ahead).carbon_g = None;
        }
        day_ahead
    }

    pub fn take_work(&mut self) -> Vec<Work> {
        self.thermostat.take_work().collect()
    }

    fn overrides(&mut self) -> &mut Overrides {
        self.agenda.expire();
        self.overrides.get_or_insert_default()
    }

    /// Plans the next day within a quota, and gives the mean power in each of its slots, W.
    pub fn plan(&mut self, quota: Arc<Quota>, log: &mut Log) -> Option<Vec<f64>> {
        if !self.thermostat.settings().plans_ahead() || self.radiator.is_some() {
            return None;
        }
        let slots = quota.slots.len();
        if self.instructions.quota.replace(quota.clone()).is_none_or(|last| last.start != quota.start) {
            self.agenda.expire();
        }
        if self.now >= self.agenda.due {
            self.read_agenda(log);
        }
        self.has_instructions = true;
        let senses = self.senses::<false>();
        let plan = self.thermostat.plan_anew(&senses, &self.instructions)?;
        let mut planned_w: Vec<f64> = plan.steps.iter().map(|step| step.duty * self.power_w).collect();
        planned_w.resize(slots, 0.0);
        Some(planned_w)
    }

    pub fn begin_step(&mut self, walls: WallHeat, signal: &Signal) {
        if walls.conductance != self.step.walls.conductance {
            self.plant.take_in_walls(self.now, walls.conductance);
        }
        let signal = if self.burns_fuel() { &Signal::default() } else { signal };
        let is_charged = signal.peak.is_some() || signal.price != 0.0 || self.peaks.part.price_per_kwh != 0.0;
        let full_w = if is_charged { self.full_draw_w() } else { 0.0 };
        let mut peak_charge = 0.0;
        if let Some(peak) = &signal.peak {
            let drawn_j =
                self.meter.energy_j - std::mem::replace(&mut self.peaks.energy_j, self.meter.energy_j);
            peak_charge = self.peaks.part.review(peak, drawn_j / peak.seconds, full_w);
        }
        // A thermostat that does not learn from reward takes the charge as a price.
        let peak_price =
            if self.thermostat.settings().kind.plans() { self.peaks.part.price_per_kwh } else { 0.0 };
        let surcharge = (signal.price + peak_price) * full_w / 1e3;
        self.has_instructions |= peak_charge > 0.0
            || surcharge != self.instructions.surcharge
            || signal.setback_k != self.instructions.setback_k;
        self.instructions.surcharge = surcharge;
        self.instructions.setback_k = signal.setback_k;
        self.instructions.shared_reward -= peak_charge;
        if let Some(agent) = &mut self.agent
            && self.measuring
        {
            agent.last.reward += peak_charge;
            agent.surcharge = surcharge;
        }
        let Meter { temperature, output_seconds, .. } = self.meter;
        self.step = StepStart {
            time: self.now,
            walls,
            temperature,
            output_seconds,
            unsettled_j: self.unsettled_j(),
            changed_over_j: 0.0,
        };
    }

    fn unsettled_j(&self) -> f64 {
        self.radiator.as_ref().map_or(0.0, |account| account.unsettled_electricity_j())
    }

    /// Sums up the step so far.
    pub fn step_report(&self) -> StepReport {
        let next = self.instructions.target.next;
        StepReport {
            response: self.plant.response(self.now, self.thermostat.output(), self.water_w()),
            temperature: self.meter.temperature - self.step.temperature,
            energy_j: (self.meter.output_seconds - self.step.output_seconds) * self.power_w
                + (self.unsettled_j() - self.step.unsettled_j)
                + self.step.changed_over_j,
            shortfall_k: self.watch.sign * (self.watch.setpoint - self.sensed_temperature()),
            next_move: SetpointMove {
                due: next.map_or(NEVER, |next| next.due),
                by_k: next.map_or(0.0, |next| next.setpoint - self.watch.setpoint),
            },
        }
    }

    /// Takes the likely answer to its bid as given, if there is one.
    pub fn assume_answer(&mut self) -> Option<bool> {
        let bidder = &mut self.bidding.as_mut()?.bidder;
        let is_granted = bidder.likely_answer()?;
        bidder.hear(self.now, is_granted, true);
        Some(is_granted)
    }

    /// What its agent would be told now, if it has one.
    pub fn turn(&self) -> Option<Turn> {
        let agent = self.agent.as_ref()?;
        Some(Turn {
            time: self.now,
            zone: self.constants.place,
            on: self.thermostat.output().is_on(),
            cooling: self.watch.sign < 0.0,
            temperature_c: self.sensed_temperature(),
            setpoint_c: self.watch.setpoint,
            outdoor_c: self.plant.outdoor(self.now).unwrap_or(f64::NAN),
            price_per_kwh: self.agenda.cost.price,
            surcharge_per_hour: agent.surcharge,
            // Adding to zero leaves no negative zero.
            reward: 0.0 + self.reward() - agent.last.reward,
            seconds: self.now - agent.last.time,
            last: self.now >= self.constants.measured.end,
        })
    }

    /// Takes the agent's answer.
    pub fn act(&mut self, threshold_k: f64) {
        let mark = Mark { time: self.now, reward: self.reward() };
        if let Some(agent) = &mut self.agent {
            agent.end_turn(mark);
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
            memory: self.memory(),
            heat_cool: self.heat_cool_outcome(),
            insight: self.thermostat.insight(self.now),
            turn: self.turn().map(Box::new),
        }
    }
}
