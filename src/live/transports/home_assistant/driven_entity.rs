//! What the session asks of each entity that takes commands.
//!
//! A call succeeds even if its entity is missing or does nothing, so only the entity's state confirms anything.

use super::call::Call;
use super::states::States;
use crate::live::transports::command::DeviceCommand;
use crate::live::transports::event::DeviceEvent;

/// What comes of a command.
#[derive(Default)]
pub struct Reaction {
    pub calls: Vec<Call>,
    /// The device's answer, where that waits for no call.
    pub events: Vec<DeviceEvent>,
}

pub trait DrivenEntity {
    fn entity(&self) -> &str;

    /// The controller is to be told all anew.
    fn on_disconnect(&mut self);

    /// What has changed since the controller was last told.
    fn news(&mut self, states: &States) -> Vec<DeviceEvent>;

    /// None if the command is for another.
    fn on_command(&mut self, command: DeviceCommand, states: &States) -> Option<Reaction>;

    /// Home Assistant has finished one of its calls. A slow device has yet to obey by then, so only agreement is told.
    fn on_answer(&mut self, states: &States) -> Vec<DeviceEvent>;

    /// What it has to say at intervals.
    fn on_poll(&mut self, _: &States) -> Vec<DeviceEvent> {
        Vec::new()
    }

    /// Takes what its entity is called now, if that has been renamed.
    fn set_new_id(&mut self, _: Option<&str>) {}

    /// The calls that switch it off under its new id, while that is needed and can be done.
    fn calls_to_new_id(&self, _: &States) -> Vec<Call> {
        Vec::new()
    }

    /// What should be done to it if the controller died now.
    fn calls_for_safety(&self, _: &States) -> Vec<Call> {
        Vec::new()
    }

    /// The same, when nothing is known of its state. It has such calls only if it makes heat.
    fn blind_calls_for_safety(&self) -> Vec<Call> {
        Vec::new()
    }

    /// Whether it is a source that is told to stop, and whose state does not show that yet.
    fn has_yet_to_stop(&self) -> bool {
        false
    }
}
