//! What a real zone with both a heater and a cooler keeps of the one that is not in use.

use crate::control::{Equipment, Operation};
use crate::live::clock::Now;
use crate::live::devices::{Relay, RoomCheck, SavedCooler};
use crate::live::transports::{relay_spec, zone_transport};
use crate::scenario::Zone;
use crate::scenario::devices::TransportKind;

/// The zone's own `config`, `place`, `relay` and `room_check` are those of the equipment that is in use. That is the
/// one whose relay may be on, or else the one that its actor goes by. These are the other's.
pub struct Resting {
    pub equipment: Equipment,
    pub config: Zone,
    /// Of its relay.
    pub place: usize,
    pub relay: Option<Relay>,
    pub room_check: RoomCheck,
    /// The equipment that the zone's actor goes by.
    pub acting: Equipment,
    /// The one that last had a call, even before a restart.
    pub last_used: Equipment,
    /// The cooling set point that its people ask for, °C.
    pub cooling_c: f64,
    /// What its actor has been told of the mode and of that.
    pub told: Option<(Operation, f64)>,
}

impl Resting {
    /// The cooler, whose relay has this `place`. None unless the zone has a heater too.
    pub fn cooler(zone: &Zone, place: usize, saved: SavedCooler, speed: f64, now: Now) -> Option<Box<Self>> {
        let cooling_c = zone.cooler.as_ref()?.setpoint_c;
        let mut config = zone.as_acting(true).into_owned();
        let devices = config.devices_mut();
        devices.relay = devices.cooler_relay.take();
        let min_off = config.settings.limits.min_off;
        let relay = |relay| Relay::new(relay_spec(relay), min_off, speed, &saved.relay, now);
        Some(Box::new(Self {
            equipment: Equipment::Cooler,
            relay: config.fittings.devices.relay.as_ref().map(relay),
            config,
            place,
            room_check: saved.room_check,
            acting: saved.last_used,
            last_used: saved.last_used,
            cooling_c,
            told: None,
        }))
    }

    pub fn transport(&self) -> TransportKind {
        zone_transport(&self.config.fittings.devices)
    }

    pub fn may_be_on(&self) -> bool {
        self.relay.as_ref().is_some_and(Relay::may_be_on)
    }

    /// Whether its relay can be expected to confirm an `off`, and has yet to.
    pub fn owes_answer(&self) -> bool {
        let reports =
            self.config.fittings.devices.relay.as_ref().is_some_and(|relay| relay.confirms_on().is_some());
        reports
            && self.relay.as_ref().is_some_and(|relay| relay.reported().is_none() && !relay.is_out_of_touch())
    }
}
