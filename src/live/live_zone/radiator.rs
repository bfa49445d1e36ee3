//! A zone that is heated by water: its valve, and what its source does for it.

use super::valve::{Supplied, ValveDevice};
use super::zone::LiveZone;
use crate::control::Output;
use crate::live::choice::Mode;
use crate::live::clock::Now;
use crate::live::devices::{Room, SuppliedRoom, Urgency, ValveEvent, ValvePlan, ValveView};
use crate::live::situation::Situation;
use crate::live::status::RadiatorStatus;
use crate::live::transports::DeviceCommand;
use crate::time::{MINUTE, Seconds};
use crate::water::Emission;

/// The opening of a valve that is opened only for its source's sake, if it takes any.
const KEPT_OPENING: f64 = 0.5;
/// A valve strays if it is this far from its thermostat's opening, and misleads that once it has for this long.
const STRAY: f64 = 0.1;
const STRAYS_FOR: Seconds = 10.0 * MINUTE;

impl LiveZone {
    pub fn on_valve_event(&mut self, now: Now, event: ValveEvent) {
        if let Some(valve) = self.valve.as_mut().and_then(|valve| valve.motorised_mut()) {
            valve.on_event(now, event);
        }
    }

    /// Takes the name of its source.
    pub fn set_source(&mut self, name: &str) {
        if let Some(valve) = &mut self.valve {
            valve.source = name.to_owned();
        }
    }

    /// Takes what its source does for it.
    pub fn set_supplied(&mut self, supplied: Supplied) {
        if let Some(valve) = &mut self.valve {
            valve.supplied = supplied;
        }
    }

    /// Moves its valve on. `setpoint_c` is the one that its thermostat now has.
    pub fn tick_valve(&mut self, situation: &Situation, setpoint_c: f64) {
        let now = situation.now.seconds;
        let room = Room { temperature_c: self.temperature_c(now), setpoint_c };
        let is_connected = self.is_connected(situation);
        let commanded = self.commanded_opening();
        let strays = (self.opening(now).share() - self.output.share()).abs() > STRAY;
        let Some(valve) = &mut self.valve else { return };
        valve.room = room;
        if let Some((opening, radiator)) =
            commanded.filter(|opening| opening.is_on()).zip(self.config.radiator)
        {
            valve.last_open = (opening, now + radiator.travel);
        }
        match (&mut valve.device, &self.relay) {
            (ValveDevice::Motorised(device), _) => device.on_tick(now, is_connected, room),
            (ValveDevice::Actuator(actuator), Some(relay)) => actuator.follow(now, relay),
            _ => {}
        }
        valve.stroke.follow(now, commanded);
        valve.strays_since = strays.then(|| valve.strays_since.unwrap_or(now));
    }

    /// What its valve was last told.
    fn commanded_opening(&self) -> Option<Output> {
        match &self.valve.as_ref()?.device {
            ValveDevice::Motorised(valve) => valve.commanded(),
            ValveDevice::Actuator(_) => self.relay.as_ref()?.commanded().map(Output::of_relay),
            ValveDevice::AlwaysOpen => Some(Output::FULL),
            ValveDevice::Unnamed => None,
        }
    }

    /// What its valve says.
    fn reported_opening(&self) -> Option<Output> {
        match &self.valve.as_ref()?.device {
            ValveDevice::Motorised(valve) => valve.reported(),
            _ => self.relay.as_ref()?.reported().map(Output::of_relay),
        }
    }

    /// How far its valve is open, as far as anyone knows.
    pub fn opening(&self, now: Seconds) -> Output {
        let (commanded, reported) = (self.commanded_opening(), self.reported_opening());
        if self.has_faulty_valve(now) { reported.or(commanded) } else { commanded.or(reported) }
            .unwrap_or_default()
    }

    /// The same, but a valve that is on its way to shut still counts as open.
    pub fn widest_opening(&self, now: Seconds) -> Output {
        match (self.opening(now), self.valve.as_ref().map(|valve| valve.last_open)) {
            (Output::OFF, Some((opening, shut_at))) if now < shut_at => opening,
            (opening, _) => opening,
        }
    }

    /// What its radiator gives at this opening and this flow, if there is one.
    pub fn emission(&self, opening: Output, flow_c: Option<f64>) -> Emission {
        let emission = || {
            let room = self.valve.as_ref()?.room;
            let air_c = room.temperature_c.unwrap_or(room.setpoint_c);
            Some(self.config.radiator?.emission(opening.share(), flow_c?, air_c))
        };
        emission().unwrap_or_default()
    }

    /// Its room, if that should be getting heat and can show whether it does.
    pub fn supplied_room(&self, now: Seconds) -> Option<SuppliedRoom> {
        let Room { temperature_c, setpoint_c } = self.valve.as_ref()?.room;
        let can_show = !self.has_faulty_valve(now) && !self.room_check.is_sensor_stuck();
        (can_show && self.output.is_on())
            .then_some(SuppliedRoom { temperature_c: temperature_c?, setpoint_c })
    }

    pub(super) fn has_faulty_motor(&self, now: Seconds) -> bool {
        self.valve.as_ref().and_then(|valve| valve.motorised()).is_some_and(|valve| valve.is_in_doubt(now))
    }

    fn has_faulty_valve(&self, now: Seconds) -> bool {
        self.has_faulty_motor(now)
            || self.relay.as_ref().is_some_and(|relay| relay.is_in_doubt() || relay.is_out_of_service(now))
    }

    /// Whether its radiator may not be giving what its thermostat thinks.
    pub(super) fn is_radiator_in_doubt(&self, now: Seconds) -> bool {
        let Some(valve) = &self.valve else { return false };
        let strays = valve.is_overruled || valve.strays_since.is_some_and(|since| now - since >= STRAYS_FOR);
        valve.supplied.is_in_doubt || self.has_faulty_valve(now) || (strays && valve.supplied.is_flowing)
    }

    /// The end of its stroke that its valve is due to go to, of those that it may.
    pub fn due_stroke(&self, now: Seconds, may_shut: bool) -> Option<Output> {
        let valve = self.valve.as_ref().filter(|valve| valve.can_move())?;
        let is_free = self.choice.mode != Mode::HandsOff && !self.has_faulty_valve(now);
        valve.stroke.due(now, may_shut).filter(|_| is_free)
    }

    /// How its valve stands, with this `stroke` to make.
    pub fn valve_view(&self, situation: &Situation, stroke: Option<Output>) -> ValveView {
        let now = situation.now.seconds;
        let is_hands_off = self.choice.mode == Mode::HandsOff;
        let is_ours = !is_hands_off || self.commanded_opening().is_some();
        let room = self.valve.as_ref().map(|valve| valve.room);
        let view = ValveView {
            wanted: if is_hands_off { Output::OFF } else { stroke.unwrap_or(self.output) },
            is_open: false,
            is_usable: is_ours && self.is_connected(situation) && !self.has_faulty_valve(now),
            holds_still: true,
            is_hands_off,
            surplus_k: room.and_then(|room| Some(room.temperature_c? - room.setpoint_c)).unwrap_or(0.0),
        };
        match self.valve.as_ref().map(|valve| &valve.device) {
            Some(ValveDevice::Motorised(valve)) => {
                ValveView { is_open: valve.is_open(now), holds_still: valve.holds_still(), ..view }
            }
            Some(ValveDevice::Actuator(actuator)) => ValveView { is_open: actuator.is_open(now), ..view },
            Some(ValveDevice::AlwaysOpen) => ValveView { wanted: Output::FULL, is_open: true, ..view },
            Some(ValveDevice::Unnamed) | None => ValveView { is_usable: false, ..view },
        }
    }

    /// What must be sent now for its valve to follow the plan.
    pub fn drive_valve(
        &mut self,
        situation: &Situation,
        view: &ValveView,
        plan: ValvePlan,
    ) -> Vec<DeviceCommand> {
        let (now, place) = (situation.now.seconds, self.place);
        let before = self.commanded_opening();
        let is_connected = self.is_connected(situation);
        let modulates = self.config.radiator.is_some_and(|radiator| radiator.modulates());
        let Some(valve) = self.valve.as_mut().filter(|_| is_connected) else { return Vec::new() };
        valve.plan = plan;
        valve.is_overruled = valve.can_move() && !view.is_hands_off && view.wanted != self.output;
        // None lets go of it.
        let opening = match plan {
            ValvePlan::Follow => (!view.is_hands_off).then_some(view.wanted),
            ValvePlan::Stay if before.is_none() => return Vec::new(),
            ValvePlan::Stay => before.filter(|before| before.is_on() || !view.is_hands_off),
            ValvePlan::KeepOpen => {
                let usual = if modulates { Output::new(KEPT_OPENING) } else { Output::FULL };
                before.filter(|before| before.is_on()).or(Some(usual))
            }
        };
        let commands = match (&mut valve.device, &mut self.relay) {
            (ValveDevice::Motorised(device), _) => {
                let haste = if plan == ValvePlan::KeepOpen { Urgency::Urgent } else { Urgency::Usual };
                let due = match opening {
                    Some(opening) => device.drive(now, opening, haste),
                    None => device.hand_back(),
                };
                due.into_iter().map(|command| DeviceCommand::Valve { place, command }).collect()
            }
            (ValveDevice::Actuator(actuator), Some(relay)) => {
                let due = match opening {
                    Some(opening) => relay.switch(now, opening.is_on()),
                    None => relay.release(now),
                };
                actuator.follow(now, relay);
                due.into_iter().map(|command| DeviceCommand::Relay { place, command }).collect()
            }
            _ => Vec::new(),
        };
        let after = self.commanded_opening();
        self.totals.switches += u64::from(before.is_some() && after.is_some() && before != after);
        commands
    }

    /// Leaves its valve as it is, and tells it no more.
    pub fn let_go_of_valve(&mut self) {
        if let Some(valve) = self.valve.as_mut().and_then(|valve| valve.motorised_mut()) {
            valve.let_go();
        }
        if let Some(relay) = &mut self.relay {
            relay.let_go();
        }
    }

    pub(super) fn radiator_status(&self) -> Option<RadiatorStatus> {
        let valve = self.valve.as_ref()?;
        Some(RadiatorStatus {
            source: valve.source.clone(),
            opening: self.commanded_opening().unwrap_or(self.output).share(),
            reported_opening: self.reported_opening().map(Output::share),
            kept_open: self.is_kept_open(),
            heat_w: valve.supplied.heat_w,
            battery_percent: valve.motorised().and_then(|valve| valve.battery_percent()),
        })
    }

    /// Whether its valve is open only for its source's sake.
    pub(super) fn is_kept_open(&self) -> bool {
        self.valve.as_ref().is_some_and(|valve| valve.plan != ValvePlan::Follow)
            && self.commanded_opening().is_some_and(Output::is_on)
    }
}
