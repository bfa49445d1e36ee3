//! Packetized energy management: a request is granted for a fixed time if it fits, and refused if not.
//!
//! Zones ask more often the colder they are, so the supervisor needs no temperatures. It remembers
//! only whom it has refused: while any are, a packet is not renewed, and power is kept for the zone
//! that has been refused the longest.

use super::bid::Manner;
use super::ledger::Ledger;
use super::strategy::Strategy;
use crate::time::{MINUTE, NEVER, Seconds};

/// A zone that has not asked for this long has lost interest.
const FORGET: Seconds = 2.0 * MINUTE;

/// A zone's run of refusals since its last packet.
#[derive(Clone, Copy, Debug)]
struct Refusals {
    first: Seconds,
    last: Seconds,
}

impl Refusals {
    const NONE: Self = Self { first: -NEVER, last: -NEVER };
}

/// The `packets` strategy.
#[derive(Clone, Debug)]
pub struct Packets {
    length: Seconds,
    /// For each zone: when its packet began.
    started: Vec<Seconds>,
    refused: Vec<Refusals>,
    last_refusal: Seconds,
    /// The zone that power is kept for.
    overdue: Option<usize>,
}

impl Packets {
    /// With packets of this length.
    pub fn new(length: Seconds) -> Self {
        Self { length, started: Vec::new(), refused: Vec::new(), last_refusal: -NEVER, overdue: None }
    }

    fn refuse(&mut self, zone: usize, now: Seconds) {
        let refusals = &mut self.refused[zone];
        if now - refusals.last > FORGET {
            refusals.first = now;
        }
        refusals.last = now;
        let first = refusals.first;
        self.last_refusal = now;
        if now - first > 2.0 * self.length
            && self.overdue.is_none_or(|other| first < self.refused[other].first)
        {
            self.overdue = Some(zone);
        }
    }
}

impl Strategy for Packets {
    fn manner(&self) -> Manner {
        Manner::Packets(self.length)
    }

    fn decide(&mut self, ledger: &mut Ledger) -> Seconds {
        let now = ledger.now();
        let zones = ledger.members().len();
        self.started.resize(zones, -NEVER);
        self.refused.resize(zones, Refusals::NONE);
        if ledger.free_w() < 0.0 {
            // The cap has fallen. The oldest packets end early, and those within `min_on` last.
            let mut order: Vec<usize> = (0..zones).collect();
            order.sort_by_key(|&zone| {
                (self.started[zone] + ledger.members()[zone].min_on > now, self.started[zone] as i64)
            });
            for zone in order {
                if ledger.free_w() < 0.0 {
                    ledger.revoke(zone);
                }
            }
        }
        let power = |ledger: &Ledger, zone: usize| ledger.members()[zone].power_w;
        self.overdue = self.overdue.filter(|&zone| {
            now - self.refused[zone].last <= FORGET && power(ledger, zone) <= ledger.room_w()
        });
        for index in 0..ledger.fresh().len() {
            let zone = ledger.fresh()[index];
            let renews = ledger.is_granted(zone);
            ledger.revoke(zone);
            if !ledger.bid(zone).wants
                || power(ledger, zone) > ledger.room_w()
                || (renews && now - self.last_refusal <= FORGET)
            {
                continue;
            }
            let kept = self.overdue.filter(|&other| other != zone).map_or(0.0, |other| power(ledger, other));
            if power(ledger, zone) + kept <= ledger.free_w() && ledger.grant(zone) {
                self.started[zone] = now;
                self.refused[zone] = Refusals::NONE;
                self.overdue = self.overdue.filter(|&other| other != zone);
            } else {
                self.refuse(zone, now);
            }
        }
        NEVER
    }
}
