//! The commands that bring the devices in line with what the actors have decided.

use super::Controller;
use crate::live::budget::Budget;
use crate::live::live_source::LiveSource;
use crate::live::live_zone::LiveZone;
use crate::live::transports::DeviceCommand;
use crate::runtime::{Observation, Plant};

impl<P: Plant<Input = Observation>> Controller<P> {
    /// A grant says that a heater fits once others are off. It is started only when they are known to be.
    pub(super) fn due_commands(&mut self, budget: &Budget) -> Vec<DeviceCommand> {
        let mut commands = Vec::new();
        if self.shadow {
            return commands;
        }
        let now = self.now.seconds;
        let connections = self.connections;
        let situation = self.situation(false);
        commands.extend(self.zones.iter_mut().flat_map(|zone| zone.resting_commands(&situation)));
        let mut drive = |zone: &mut LiveZone, fits: bool| {
            let place = zone.relay_place();
            if !connections.is_up(zone.transport()) {
                return;
            }
            let due = zone.due_commands(now, fits);
            commands.extend(due.into_iter().map(|command| DeviceCommand::Relay { place, command }));
        };
        for zone in self.zones.iter_mut().filter(|zone| !zone.is_decided_on()) {
            drive(zone, false);
        }
        let resting_w: f64 = self.zones.iter().map(LiveZone::resting_w).sum();
        let mut may_draw_w = resting_w + self.power_of(LiveZone::may_be_on);
        // Its own share of the cap is its actor's to keep, so a heat pump waits only for heaters that make way.
        let has_heater_to_stop = self.power_of(|zone| zone.may_be_on() && !zone.is_decided_on()) > 0.0;
        let mut to_sources = Vec::new();
        for source in &mut self.sources {
            let added_w = source.start_w();
            let fits = added_w == 0.0
                || !has_heater_to_stop
                || self.most_available_w.is_none()
                || budget.allows(may_draw_w + added_w);
            to_sources.extend(source.due_commands(&situation, &mut self.zones, fits));
            may_draw_w += source.granted_w();
        }
        for zone in self.zones.iter_mut().filter(|zone| zone.is_decided_on()) {
            let added_w = if zone.may_be_on() { 0.0 } else { zone.config.power_w };
            drive(zone, self.most_available_w.is_none() || budget.allows(may_draw_w + added_w));
            if zone.may_be_on() {
                may_draw_w += added_w;
            }
        }
        // A heat pump may have to make way for a heater.
        commands.splice(0..0, to_sources);
        commands
    }

    /// The commands that leave every heater and source off and without our timer, unless it is in other hands.
    pub fn shutdown_commands(&self) -> Vec<DeviceCommand> {
        if self.shadow {
            return Vec::new();
        }
        let of_sources = self.sources.iter().flat_map(LiveSource::shutdown_commands);
        let resting = self.zones.iter().flat_map(LiveZone::resting_shutdown_commands);
        of_sources.chain(self.zones.iter().flat_map(LiveZone::shutdown_commands)).chain(resting).collect()
    }
}
