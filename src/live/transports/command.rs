//! What the control loop has a transport send. Zones go by their place in the building.

use crate::live::devices::RelayCommand;

/// What one device is to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DeviceCommand {
    Relay { place: usize, command: RelayCommand },
}
