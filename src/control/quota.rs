//! What the supervisor allows a zone that plans together with others.

use super::forecast::SLOT;
use crate::time::Seconds;

/// A zone's part of the cap over the next day. It binds the plan. The heater is bound by its grants.
#[derive(Clone, Debug, PartialEq)]
pub struct Quota {
    /// When its first slot began.
    pub start: Seconds,
    /// As many as a forecast has.
    pub slots: Vec<QuotaSlot>,
}

/// Half an hour of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct QuotaSlot {
    /// The mean output that the zone may plan on. From 1 upwards it is no limit.
    pub duty: f64,
    /// What a kWh costs beyond its price, as a multiple of the day's highest price.
    pub surcharge: f64,
}

impl QuotaSlot {
    /// No limit and no surcharge.
    pub const FREE: Self = Self { duty: 1.0, surcharge: 0.0 };
}

impl Quota {
    /// The slot that holds this time.
    pub fn at(&self, time: Seconds) -> QuotaSlot {
        let place = ((time - self.start) / SLOT).max(0.0) as usize;
        self.slots.get(place).copied().unwrap_or(QuotaSlot::FREE)
    }
}
