//! Packetized energy management: a request is granted for a fixed time if it fits, and refused if not.
//!
//! Zones ask more often the colder they are, so the supervisor needs no temperatures. It remembers
//! only whom it has refused: while any are, a packet is not renewed, and power is kept for the zone
//! that has been refused the longest. A zone that heats against frost ends others' packets to make room.

use std::collections::BTreeSet;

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
    /// The zones that heat against frost, or would.
    frosty: BTreeSet<usize>,
}

impl Packets {
    /// With packets of this length.
    pub fn new(length: Seconds) -> Self {
        Self {
            length,
            started: Vec::new(),
            refused: Vec::new(),
            last_refusal: -NEVER,
            overdue: None,
            frosty: BTreeSet::new(),
        }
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

    fn is_within_min_on(&self, ledger: &Ledger, zone: usize) -> bool {
        self.started[zone] + ledger.members()[zone].min_on > ledger.now()
    }

    /// The zones with a packet, in the order in which they lose it: the oldest first, those within `min_on` late,
    /// and those in frost last.
    fn running(&self, ledger: &Ledger) -> Vec<usize> {
        let mut zones: Vec<usize> = (0..self.started.len()).filter(|&zone| ledger.is_granted(zone)).collect();
        zones.sort_by_key(|&zone| {
            (self.frosty.contains(&zone), self.is_within_min_on(ledger, zone), self.started[zone] as i64)
        });
        zones
    }

    /// The power that is kept for others when this zone asks, W.
    fn kept_w(&self, ledger: &Ledger, zone: usize) -> f64 {
        let is_frosty = self.frosty.contains(&zone);
        let waits_since = |zone: usize| {
            let Refusals { first, last } = self.refused[zone];
            if ledger.now() - last <= FORGET { first } else { ledger.now() }
        };
        let comes_first = |&other: &usize| {
            !ledger.is_granted(other)
                && can_ever_fit(ledger, other)
                && (!is_frosty || waits_since(other) < waits_since(zone))
        };
        let overdue =
            self.overdue.filter(|other| *other != zone && !is_frosty && !self.frosty.contains(other));
        self.frosty.iter().copied().filter(comes_first).chain(overdue).map(|other| power(ledger, other)).sum()
    }

    /// Ends packets until `needed_w` is free for a zone in frost, if that can be done.
    fn make_room(&self, ledger: &mut Ledger, zone: usize, needed_w: f64) {
        let mut lacking_w = needed_w - ledger.free_for_w(zone);
        if lacking_w <= 0.0 {
            return;
        }
        let mut rivals = Vec::new();
        for other in self.running(ledger) {
            if lacking_w > 0.0 && !self.frosty.contains(&other) && !self.is_within_min_on(ledger, other) {
                lacking_w -= power(ledger, other);
                rivals.push(other);
            }
        }
        if lacking_w <= 0.0 {
            rivals.into_iter().for_each(|other| ledger.revoke(other));
        }
    }

    /// Answers a zone's bid.
    fn answer(&mut self, ledger: &mut Ledger, zone: usize) {
        let now = ledger.now();
        let is_frosty = self.frosty.contains(&zone);
        let gives_way = ledger.is_granted(zone) && !is_frosty && now - self.last_refusal <= FORGET;
        ledger.revoke(zone);
        if !ledger.bid(zone).wants || !can_ever_fit(ledger, zone) || gives_way {
            return;
        }
        let needed_w = power(ledger, zone) + self.kept_w(ledger, zone);
        if is_frosty {
            self.make_room(ledger, zone, needed_w);
        }
        if needed_w <= ledger.free_for_w(zone) && ledger.grant(zone) {
            self.started[zone] = now;
            self.refused[zone] = Refusals::NONE;
            self.overdue = self.overdue.filter(|&other| other != zone);
        } else {
            self.refuse(zone, now);
        }
    }
}

fn power(ledger: &Ledger, zone: usize) -> f64 {
    ledger.members()[zone].power_w
}

fn can_ever_fit(ledger: &Ledger, zone: usize) -> bool {
    power(ledger, zone) <= ledger.room_for_w(zone)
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
        for &zone in ledger.fresh() {
            if ledger.bid(zone).frost_k.is_some() {
                self.frosty.insert(zone);
            } else {
                self.frosty.remove(&zone);
            }
        }
        if ledger.free_w() < 0.0 {
            // The cap has fallen.
            for zone in self.running(ledger) {
                if ledger.free_w() < 0.0 {
                    ledger.revoke(zone);
                }
            }
        }
        self.overdue = self
            .overdue
            .filter(|&zone| now - self.refused[zone].last <= FORGET && can_ever_fit(ledger, zone));
        for index in 0..ledger.fresh().len() {
            self.answer(ledger, ledger.fresh()[index]);
        }
        NEVER
    }
}
