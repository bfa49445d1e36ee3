//! Finds the structure of a room by adding or dropping one part at a time.
//!
//! A structure can imitate any that has fewer parts, so it must never fit worse. Where it does, its descent
//! has ended in a local minimum, and it starts again from the simpler fit.

use super::descent::{Candidate, MIN_ERROR_K, descend, root_mean_square};
use super::log::Log;
use super::room::Parameter::*;
use super::room::{KEYS, Room};
use crate::time::{DAY, HOUR, MINUTE};

/// The share of the air's capacity that a mass of no effect has.
const NEGLIGIBLE_MASS: f64 = 1e-5;
/// Errors that differ by less than this share count as equal.
const TOLERANCE: f64 = 1e-3;

pub struct Search<'a> {
    log: &'a Log,
    /// The heater's power, or something like a heater's if it was never on.
    pub full_w: f64,
    /// The best of each structure that has been tried.
    pub tried: Vec<Candidate>,
}

/// Which parameters a room has, and how it reads the power.
#[derive(PartialEq)]
struct Structure {
    has: [bool; 8],
    looks_back: bool,
}

impl Structure {
    /// Whether this has every part of `other`, and more.
    fn is_richer_than(&self, other: &Self) -> bool {
        self != other
            && self.looks_back == other.looks_back
            && self.has.iter().zip(other.has).all(|(&own, other)| own || !other)
    }

    /// A room of this structure that behaves as the simpler one does.
    fn imitating(&self, simpler: Room) -> Room {
        let mut room = simpler;
        for part in KEYS.map(|key| key.parameter) {
            if self.has[part as usize] && simpler[part] == 0.0 {
                room.values[part as usize] = match part {
                    MassCapacity => NEGLIGIBLE_MASS * simpler[Capacity],
                    _ => part.least(),
                };
            }
        }
        room
    }
}

fn structure(room: &Room) -> Structure {
    Structure { has: room.values.map(|value| value > 0.0), looks_back: room.looks_back }
}

/// The room with little air and a long lag. Seen from the heater, that is much like heavy air and a short lag,
/// and no descent leads from the one to the other.
fn with_slow_emitter(room: Room) -> Room {
    let whole = room[Capacity] + room[MassCapacity];
    let coupling = room[Coupling].max(6.0 * room.model().steady_need(1.0));
    room.with(&[(Capacity, 0.1 * whole), (MassCapacity, 0.9 * whole), (Coupling, coupling), (Lag, HOUR)])
}

/// How many things were fitted.
fn size(candidate: &Candidate) -> usize {
    candidate.room.values.iter().filter(|&&value| value > 0.0).count()
        + usize::from(candidate.room.looks_back)
}

/// The fall in Schwarz's criterion per independent reading, by the count of the larger structure.
fn gain(from: &Candidate, to: &Candidate) -> f64 {
    let added = size(to) as f64 - size(from) as f64;
    let readings = if added > 0.0 { to.effective_readings } else { from.effective_readings };
    2.0 * (from.error.max(MIN_ERROR_K) / to.error.max(MIN_ERROR_K)).ln() - added * readings.ln() / readings
}

impl<'a> Search<'a> {
    pub fn new(log: &'a Log) -> Self {
        let full_w = log.full_power();
        Self { log, full_w: if full_w > 0.0 { full_w } else { 1e3 }, tried: Vec::new() }
    }

    /// The place in `tried` of this room's structure.
    fn place_of(&self, room: &Room) -> Option<usize> {
        self.tried.iter().position(|known| structure(&known.room) == structure(room))
    }

    /// Descends from `start`, and keeps the result if it is the best of its structure. Returns its place in `tried`.
    fn try_from(&mut self, start: Room) -> usize {
        let found = descend(self.log, self.full_w, start);
        let Some(place) = self.place_of(&start) else {
            self.tried.push(found);
            return self.tried.len() - 1;
        };
        if found.error < self.tried[place].error {
            self.tried[place] = found;
        }
        place
    }

    /// Fits a structure from several starts, and returns its place in `tried`.
    /// One that has been fitted before is tried again only from a start that already does better.
    fn fit(&mut self, starts: &[Room]) -> usize {
        let known = self.place_of(&starts[0]);
        let mut place = known.unwrap_or_default();
        for &start in starts {
            let error = || root_mean_square(&start.errors(self.log, self.full_w));
            if known.is_none() || error() < self.tried[place].error {
                place = self.try_from(start);
            }
        }
        let found = self.tried[place].room;
        if known.is_none() && found[Lag] > 0.0 && found[MassCapacity] > 0.0 {
            self.try_from(with_slow_emitter(found));
        }
        place
    }

    /// Starts each structure again from the best of the simpler ones, if that fits better.
    fn catch_up_with_simpler(&mut self) {
        let mut places: Vec<usize> = (0..self.tried.len()).collect();
        places.sort_by_key(|&place| size(&self.tried[place]));
        for place in places {
            let own = structure(&self.tried[place].room);
            let simpler = self.tried.iter().filter(|other| own.is_richer_than(&structure(&other.room)));
            if let Some(best) = simpler.min_by(|a, b| a.error.total_cmp(&b.error))
                && best.error * (1.0 + TOLERANCE) < self.tried[place].error
            {
                self.try_from(own.imitating(best.room));
            }
        }
    }

    /// The structures that differ from this room's in one part, each as the rooms to start from.
    fn neighbours(&self, room: Room, sunlit: bool, either_timing: bool) -> Vec<Vec<Room>> {
        let capacity = room[Capacity];
        let loss = room[Loss];
        let mean_w = self.log.mean(|row| row.power[0]).max(0.01 * self.full_w);
        let toggle = |part, values: &[f64]| {
            let values = if room[part] > 0.0 { &[0.0] } else { values };
            values.iter().map(|&value| room.with(&[(part, value)])).collect::<Vec<_>>()
        };
        let mut all = vec![toggle(Lag, &[5.0 * MINUTE, HOUR]), toggle(Gains, &[0.1 * mean_w])];
        if room[MassCapacity] > 0.0 {
            let whole = capacity + room[MassCapacity];
            let through = room.model().steady_need(1.0);
            let bare = room.with(&[(MassCapacity, 0.0), (Coupling, 0.0), (MassLoss, 0.0), (Loss, through)]);
            all.push(vec![bare, bare.with(&[(Capacity, whole)])]);
            // The same steady loss, with a share of it through the mass, which cannot pass more than its coupling.
            let through_mass = |share: f64| {
                let series = (share * through).min(0.9 * room[Coupling]);
                let mass_loss = series * room[Coupling] / (room[Coupling] - series);
                room.with(&[(Loss, (1.0 - share) * through), (MassLoss, mass_loss)])
            };
            // The loss is from the air, from the mass, or from both.
            let losses = [through_mass(0.0), through_mass(0.5), through_mass(1.0)];
            let others = losses.into_iter().filter(|other| structure(other) != structure(&room));
            all.extend(others.map(|other| vec![other]));
        } else {
            let split = |(air, mass, coupling): (f64, f64, f64)| {
                room.with(&[
                    (Capacity, air * capacity),
                    (MassCapacity, mass * capacity),
                    (Coupling, coupling * loss),
                ])
            };
            all.push([(0.1, 1.0, 6.0), (0.7, 8.0, 3.0)].map(split).into());
        }
        if sunlit {
            all.push(toggle(Aperture, &[0.1 * mean_w / self.log.mean(|row| row.sun).max(1.0)]));
        }
        if either_timing {
            all.push(vec![Room { looks_back: !room.looks_back, ..room }]);
        }
        all
    }

    /// The structure that the log bears out.
    pub fn choose(&mut self, sunlit: bool, either_timing: bool) -> Candidate {
        let indoor = self.log.mean_indoor_c();
        let lift = (indoor - self.log.mean(|row| row.outdoor)).max(3.0);
        let loss = self.log.mean(|row| row.power[0]).max(0.05 * self.full_w) / lift;
        let mut best = self.fit(
            &[3.0 * HOUR, 2.0 * DAY].map(|tau| Room::default().with(&[(Loss, loss), (Capacity, loss * tau)])),
        );
        let mut visited = vec![best];
        loop {
            let near = self.fit_neighbours(best, sunlit, either_timing);
            let mut better = self.most_gainful(best, &near, &visited);
            // Two parts may explain together what neither does alone, so look one step past the closest fit.
            let error = |place: &usize| self.tried[*place].error;
            let closest = near.into_iter().min_by(|a, b| error(a).total_cmp(&error(b)));
            if better.is_none()
                && let Some(closest) = closest
            {
                let further = self.fit_neighbours(closest, sunlit, either_timing);
                better = self.most_gainful(best, &further, &visited);
            }
            match better {
                Some(other) => best = other,
                None => return self.tried[best].clone(),
            }
            visited.push(best);
        }
    }

    /// Fits the structures next to the one at `place` in `tried`, and returns their places.
    fn fit_neighbours(&mut self, place: usize, sunlit: bool, either_timing: bool) -> Vec<usize> {
        let neighbours = self.neighbours(self.tried[place].room, sunlit, either_timing);
        let places = neighbours.iter().map(|starts| self.fit(starts)).collect();
        self.catch_up_with_simpler();
        places
    }

    /// Which of `others` improves most on `best` by Schwarz's criterion, if any does. All are places in `tried`.
    fn most_gainful(&self, best: usize, others: &[usize], visited: &[usize]) -> Option<usize> {
        let gain_of = |other: usize| gain(&self.tried[best], &self.tried[other]);
        let better =
            others.iter().copied().filter(|&other| gain_of(other) > 0.0 && !visited.contains(&other));
        better.max_by(|&a, &b| gain_of(a).total_cmp(&gain_of(b)))
    }
}
