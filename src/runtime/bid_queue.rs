//! The bid that each zone has said it will make next, in time order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::messages::TimedBid;
use crate::coordination::Bid;
use crate::time::{NEVER, Seconds};

pub(super) struct BidQueue {
    by_zone: Vec<Option<TimedBid>>,
    /// The bits of a time, which sort as it is not negative, and a zone. An entry for a forecast that has been
    /// replaced stays until it comes to the top.
    queue: BinaryHeap<Reverse<(u64, usize)>>,
}

impl BidQueue {
    pub fn new(zones: usize) -> Self {
        Self { by_zone: vec![None; zones], queue: BinaryHeap::new() }
    }

    /// Takes a zone's forecast in place of its last.
    pub fn replace(&mut self, zone: usize, bid: Option<TimedBid>) {
        let Some(slot) = self.by_zone.get_mut(zone) else { return };
        let last = std::mem::replace(slot, bid);
        if let Some(bid) = bid {
            self.queue.push(Reverse((bid.time.to_bits(), zone)));
        }
        if last.is_some() {
            self.drop_replaced();
        }
    }

    /// The time of the first.
    pub fn next(&self) -> Seconds {
        self.queue.peek().map_or(NEVER, |Reverse((time, _))| f64::from_bits(*time))
    }

    /// Takes out the first, with its zone, if it is due by `now`.
    pub fn take_due(&mut self, now: Seconds) -> Option<(usize, Bid)> {
        if self.next() > now {
            return None;
        }
        let Reverse((_, zone)) = self.queue.pop()?;
        let forecast = self.by_zone[zone].take()?;
        self.drop_replaced();
        Some((zone, forecast.bid))
    }

    fn drop_replaced(&mut self) {
        while let Some(&Reverse((time, zone))) = self.queue.peek()
            && self.by_zone[zone].is_none_or(|forecast| forecast.time.to_bits() != time)
        {
            self.queue.pop();
        }
    }
}
