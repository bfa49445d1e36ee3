//! What a zone does that has both a heater and a cooler. The zone's own fields are those of the one that acts.

use super::Zone;
use crate::control::{Decision, Equipment, Memory, Operation, Output};
use crate::inputs::Profile;
use crate::runtime::agenda::Overrides;
use crate::runtime::log::Log;
use crate::runtime::plant::{Plant, SensorKind};
use crate::runtime::record::HeatCoolOutcome;

impl<P: Plant> Zone<P> {
    /// Whether a cooler acts in place of the zone's heater.
    pub fn is_changed_over(&self) -> bool {
        self.heat_cool.as_ref().is_some_and(|both| both.changeover.acting() == Equipment::Cooler)
    }

    /// Reads the calendar for the equipment that acts, and tells its thermostat how far it may go.
    pub(super) fn read_agenda_of_both(&mut self) {
        let Some(both) = &mut self.heat_cool else { return };
        let constants = &self.constants;
        let no_overrides = Overrides::default();
        let overrides = self.overrides.as_deref().unwrap_or(&no_overrides);
        let heating = overrides.setpoint.as_deref().unwrap_or(&constants.fittings.setpoint);
        let (_, highest_c) = heating.range();
        let cooling_c = both.operation.cooling_setpoint_c(both.chosen_cooling_c, highest_c);
        both.changeover.instruct(both.operation, highest_c, cooling_c);

        let acting = both.changeover.acting();
        let cooling = Overrides { setpoint: Some(Profile::Constant(cooling_c).into()), ..overrides.clone() };
        self.agenda.read(
            self.now,
            &constants.fittings,
            self.thermostat.settings(),
            &constants.surroundings,
            if acting == Equipment::Cooler { &cooling } else { overrides },
            &mut self.instructions,
        );
        let level = heating.level(&constants.surroundings.calendar.skewed(overrides.skew), self.now);
        both.resting_watch.setpoint = if acting == Equipment::Cooler { level.value } else { cooling_c };
        let (boundary_c, boundary_until) = both.changeover.boundary_c(self.now);
        self.instructions.boundary_c = boundary_c;
        self.instructions.standby = both.standby || !both.operation.uses(acting);
        self.agenda.due = self.agenda.due.min(level.until).min(boundary_until);
    }

    /// Tells the changeover how the room and the equipment stand.
    fn follow_room(&mut self) {
        let room_c = self.thermostat.estimate_c().unwrap_or(self.sensed_temperature());
        if let Some(both) = &mut self.heat_cool {
            both.changeover.follow(self.now, self.thermostat.output().is_on(), room_c);
        }
    }

    /// Lets the other equipment take over, if that is due.
    #[inline(never)]
    pub(super) fn review_changeover(&mut self, log: &mut Log) {
        self.follow_room();
        let Some(both) = &self.heat_cool else { return };
        let is_held_on = self.instructions.hold.is_some_and(Output::is_on);
        let awaits_reading = both.operation == Operation::HeatCool
            && self.plant.sensor() == SensorKind::Reporting { last_at: None };
        if !is_held_on && !awaits_reading && both.changeover.is_due(self.now, self.sensed_temperature()) {
            self.change_over();
            self.read_agenda(log);
        }
    }

    /// Goes on from where an earlier actor of this zone left off.
    pub(super) fn start_with(&mut self, equipment: Equipment, has_just_run: bool) {
        if self.is_changed_over() != (equipment == Equipment::Cooler) {
            self.change_over();
        }
        if let Some(both) = self.heat_cool.as_mut().filter(|_| has_just_run) {
            both.changeover.note_earlier_run();
        }
    }

    /// Swaps the two, of which neither is on. The agenda is due afterwards.
    fn change_over(&mut self) {
        let senses = self.senses::<false>();
        let Some(both) = &mut self.heat_cool else { return };
        both.changeover.hand_over();
        let acting = both.changeover.acting();
        self.thermostat.rest(&senses);
        std::mem::swap(&mut self.thermostat, &mut both.resting);
        self.thermostat.resume(self.now, std::mem::replace(&mut both.resting_since, self.now));
        self.watch.sign = acting.sign();
        both.resting_watch.sign = acting.other().sign();
        self.plant.change_over(self.now);

        let step_seconds = self.meter.output_seconds - self.step.output_seconds;
        self.step.changed_over_j += step_seconds * self.power_w;
        self.step.output_seconds = self.meter.output_seconds;
        self.instructions.surcharge *= both.resting_power_w / self.power_w;
        std::mem::swap(&mut self.power_w, &mut both.resting_power_w);
        // These were meant for the other equipment.
        self.instructions.quota = None;
        self.instructions.threshold_k = None;
        if let Some(bidding) = &mut self.bidding {
            bidding.bidder.change_over(self.thermostat.settings().limits.min_on);
            bidding.waited = None;
        }
        if let Some(sampler) = &mut self.sampler {
            sampler.power_w = self.power_w;
        }
        if let Some(agent) = &mut self.agent
            && self.measuring
        {
            agent.surcharge = self.instructions.surcharge;
            agent.due = self.now;
        }
        self.agenda.expire();
    }

    /// The same decision, which also ends wherever the other equipment may take over.
    #[inline(never)]
    pub(super) fn narrow_for_changeover(&mut self, decision: Decision) -> Decision {
        self.follow_room();
        let Some(both) = &self.heat_cool else { return decision };
        both.changeover.narrow(decision, self.now, self.sensed_temperature())
    }

    /// What its thermostats have learned.
    pub(super) fn memory(&self) -> Memory {
        let acting = self.thermostat.memory();
        match &self.heat_cool {
            None => acting,
            Some(both) if self.is_changed_over() => both.resting.memory().with_cooler(acting),
            Some(both) => acting.with_cooler(both.resting.memory()),
        }
    }

    pub(super) fn heat_cool_outcome(&self) -> Option<HeatCoolOutcome> {
        let both = self.heat_cool.as_ref()?;
        let acting = both.changeover.acting();
        let (own_c, other_c) = (self.watch.setpoint, both.resting_watch.setpoint);
        let (heating_setpoint_c, cooling_setpoint_c) =
            if acting == Equipment::Heater { (own_c, other_c) } else { (other_c, own_c) };
        Some(HeatCoolOutcome { acting, heating_setpoint_c, cooling_setpoint_c, cooling_j: both.cooling_j })
    }
}
