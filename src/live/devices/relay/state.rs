//! Whether a relay does as it is told.

use crate::time::Seconds;

/// The state that a relay has been told to be in, and how far the telling has got.
#[derive(Clone, Copy, Debug)]
pub struct Order {
    pub on: bool,
    pub given_at: Seconds,
    /// None if it is to be sent at once.
    pub sent_at: Option<Seconds>,
    /// The relay may have missed it.
    pub needs_retry: bool,
    /// The relay is to be released once it has confirmed this.
    pub then_release: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum RelayState {
    /// It has no order: before the first, and with hands off.
    Released { reported: Option<bool> },
    /// It has not answered yet, or has no way to.
    Commanded { order: Order },
    /// It has reported the state that was ordered.
    Confirmed { order: Order },
    /// It has reported the other state. If that lasts, it is stuck.
    Mismatched { order: Order, since: Seconds },
    /// It should have answered, and has not. It may obey all the same.
    Silent { order: Order },
}

impl RelayState {
    pub fn order(mut self) -> Option<Order> {
        self.order_mut().copied()
    }

    pub fn order_mut(&mut self) -> Option<&mut Order> {
        match self {
            Self::Released { .. } => None,
            Self::Commanded { order }
            | Self::Confirmed { order }
            | Self::Mismatched { order, .. }
            | Self::Silent { order } => Some(order),
        }
    }

    pub fn reported(self) -> Option<bool> {
        match self {
            Self::Released { reported } => reported,
            Self::Confirmed { order } => Some(order.on),
            Self::Mismatched { order, .. } => Some(!order.on),
            Self::Commanded { .. } | Self::Silent { .. } => None,
        }
    }

    pub fn mismatched_since(self) -> Option<Seconds> {
        match self {
            Self::Mismatched { since, .. } => Some(since),
            _ => None,
        }
    }

    /// The state once the relay has a new order.
    pub fn after_order(self, now: Seconds, on: bool) -> Self {
        let order = Order { on, given_at: now, sent_at: None, needs_retry: false, then_release: false };
        match self {
            Self::Silent { .. } => Self::Silent { order },
            // Some relays report only a change, and there will be none.
            _ if self.reported() == Some(on) => Self::Confirmed { order },
            _ => Self::Commanded { order },
        }
    }

    /// The state once the relay has reported `on`.
    pub fn after_report(self, now: Seconds, on: bool) -> Self {
        match self.order() {
            None => Self::Released { reported: Some(on) },
            Some(order) if order.on == on => Self::Confirmed { order },
            Some(order) => Self::Mismatched {
                order: Order { needs_retry: true, ..order },
                since: self.mismatched_since().unwrap_or(now),
            },
        }
    }
}
