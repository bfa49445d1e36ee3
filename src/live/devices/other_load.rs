//! Works out from a meter's readings what the building draws beside its heaters.
//!
//! The meter is late by an unknown time, so a reading may show the heaters as they were at any recent
//! level. And a heater whose relay is on may draw nothing, because its own thermostat has opened. A fall
//! of just a heater's size is therefore not taken off the other load: that heater may draw again at any moment.

use std::collections::VecDeque;

use crate::time::{HOUR, Seconds};

/// How far a meter may trail the heaters.
pub const LONGEST_LAG: Seconds = 135.0;
/// A smaller step is the house's own noise, W.
const NOISE_W: f64 = 100.0;
/// A heater may draw this share more or less than the building file says.
const RATING_TOLERANCE: f64 = 0.15;
/// An appliance draws the same at its stop as at its start, to within this share.
const APPLIANCE_TOLERANCE: f64 = 0.05;
/// How many rises in the other load are remembered, and for how long.
const RISES_KEPT: usize = 16;
const RISES_KEPT_FOR: Seconds = 24.0 * HOUR;
/// No thermostat stays open for this long in a room that calls for heat, so the fall was something else.
const IDLE_KEPT_FOR: Seconds = 6.0 * HOUR;
/// For this long after a heater may have been idle, a fall of a heater's size is never put down to an appliance.
const FICKLE_FOR: Seconds = HOUR;
/// A relay that has dropped out by itself is known to be off within this time.
const DROPOUT_KNOWN_IN: Seconds = 30.0;
/// Among more running heaters than this, a fall is held against each alone, and not against pairs.
const MOST_PAIRED: usize = 8;

/// A heater that may be drawing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Heater {
    /// Its relay's place in the building.
    pub place: usize,
    pub power_w: f64,
    /// It is on at our word. One that was found on may have been drawing for long.
    pub is_commanded: bool,
    /// Its relay gives no word, so it may have stopped long ago.
    pub is_out_of_touch: bool,
}

/// The heaters that may be drawing from some time on.
#[derive(Clone, Debug, Default)]
struct Level {
    since: Seconds,
    heaters: Vec<Heater>,
    power_w: f64,
}

impl Level {
    fn has(&self, place: usize) -> bool {
        self.power_of(place).is_some()
    }

    fn power_of(&self, place: usize) -> Option<f64> {
        self.heaters.iter().find(|heater| heater.place == place).map(|heater| heater.power_w)
    }
}

/// A step in the meter that no switch accounts for, and the zones whose heaters could be behind it.
#[derive(Clone, Debug)]
struct Step {
    at: Seconds,
    size_w: f64,
    /// The net load before it.
    from_w: f64,
    places: Vec<usize>,
    /// Those heaters were switched just then, and the meter did not follow.
    is_missed_switch: bool,
}

#[derive(Clone, Debug)]
pub struct OtherLoad {
    /// Every level that a reading may still show, oldest first. It is never empty.
    levels: VecDeque<Level>,
    /// The last reading less the heaters, as if all of them drew; none before the first.
    net_w: Option<f64>,
    /// How much more that would be if the reading showed the lowest of `levels`.
    doubt_w: f64,
    /// Until then, a fall only corrects a first reading that could have shown any of several levels.
    guessed_until: Option<Seconds>,
    /// Falls that may be heaters which draw nothing for now.
    idle: Vec<Step>,
    /// When there last was one.
    idle_at: Option<Seconds>,
    /// Rises that have not been undone. Their zones are those that were switched off just then.
    rises: Vec<Step>,
    /// The last rise that a fall was taken to undo, with the time of that fall.
    undone: Option<Step>,
}

fn is_about(size_w: f64, expected_w: f64) -> bool {
    (size_w - expected_w).abs() <= (RATING_TOLERANCE * expected_w).max(NOISE_W / 2.0)
}

impl OtherLoad {
    pub fn new() -> Self {
        Self {
            levels: VecDeque::from([Level::default()]),
            net_w: None,
            doubt_w: 0.0,
            guessed_until: None,
            idle: Vec::new(),
            idle_at: None,
            rises: Vec::new(),
            undone: None,
        }
    }

    /// From `now` on, these heaters may be drawing. Says whether that is a change.
    pub fn set_heaters(&mut self, now: Seconds, heaters: &[Heater]) -> bool {
        if self.levels.back().is_some_and(|level| level.heaters == heaters) {
            return false;
        }
        let power_w = heaters.iter().map(|heater| heater.power_w).sum();
        self.levels.push_back(Level { since: now, heaters: heaters.to_vec(), power_w });
        self.reconsider_fall(now);
        // Without readings nothing else would drop them.
        while self.levels.get(2).is_some_and(|later| later.since < now - 2.0 * LONGEST_LAG) {
            self.levels.remove(1);
        }
        true
    }

    /// A fall that was put down to an appliance may have been the heater that is now known to have stopped.
    fn reconsider_fall(&mut self, now: Seconds) {
        let present = &self.levels[self.levels.len() - 1];
        let stopped = || self.levels[0].heaters.iter().filter(|heater| !present.has(heater.place));
        let is_explained = |step: &mut Step| {
            now - step.at <= DROPOUT_KNOWN_IN && stopped().any(|heater| is_about(step.size_w, heater.power_w))
        };
        if let Some(step) = self.undone.take_if(is_explained) {
            self.net_w = self.net_w.map(|net_w| net_w + step.size_w);
            self.rises.push(step);
        }
    }

    /// The next reading is not to be held against those before it.
    pub fn forget_readings(&mut self) {
        *self = Self { levels: std::mem::take(&mut self.levels), ..Self::new() };
    }

    /// Takes a reading of the whole building that came at this time.
    pub fn measure(&mut self, at: Seconds, total_w: f64) {
        let shown_before = self.levels[0].clone();
        while self.levels.get(1).is_some_and(|next| next.since < at - LONGEST_LAG) {
            self.levels.pop_front();
        }
        let powers_w = || self.levels.iter().map(|level| level.power_w);
        let least_net_w = total_w - powers_w().fold(f64::MIN, f64::max);
        let most_net_w = total_w - powers_w().fold(f64::MAX, f64::min);
        let Some(before_w) = self.net_w else {
            self.net_w = Some(most_net_w);
            self.guessed_until = (most_net_w > least_net_w).then_some(at + 2.0 * LONGEST_LAG);
            return;
        };
        let net_w = match self.level_shown(total_w - before_w, shown_before.power_w) {
            Some(index) => {
                self.levels.drain(..index);
                self.doubt_w = 0.0;
                total_w - self.levels[0].power_w
            }
            None => {
                // The other load moves only as far as it must.
                let net_w = before_w.clamp(least_net_w, most_net_w);
                self.doubt_w = most_net_w - net_w;
                net_w
            }
        };
        self.net_w = Some(net_w);
        if net_w - before_w > NOISE_W {
            self.explain_rise(at, before_w, net_w, &shown_before);
        } else if before_w - net_w > NOISE_W && self.guessed_until.is_none_or(|until| at > until) {
            self.explain_fall(at, before_w, net_w, &shown_before);
        }
        if !self.idle.is_empty() {
            self.idle_at = Some(at);
        }
        // A heater whose stop has shown on the meter was not idle.
        for step in &mut self.idle {
            step.places.retain(|&place| self.levels.iter().any(|level| level.has(place)));
        }
        self.idle.retain(|step| {
            let power_w = |place: &usize| self.levels.iter().find_map(|level| level.power_of(*place));
            let could_be_idle_w: f64 = step.places.iter().filter_map(power_w).sum();
            at - step.at < IDLE_KEPT_FOR
                && (step.size_w < could_be_idle_w || is_about(step.size_w, could_be_idle_w))
        });
        // A rise may also be undone bit by bit.
        let other_w = net_w + self.idle_w();
        self.rises.retain(|step| at - step.at < RISES_KEPT_FOR && other_w > step.from_w + step.size_w / 2.0);
        for step in &mut self.rises {
            step.places.retain(|&place| !self.levels[0].has(place));
        }
    }

    /// The level at which the heaters draw about `heaters_w`, if there is one.
    fn level_shown(&self, heaters_w: f64, shown_before_w: f64) -> Option<usize> {
        let miss_w = |level: &Level| (heaters_w - level.power_w).abs();
        let (index, best) =
            self.levels.iter().enumerate().min_by(|a, b| miss_w(a.1).total_cmp(&miss_w(b.1)))?;
        let tolerance_w = NOISE_W.max(RATING_TOLERANCE * (best.power_w - shown_before_w).abs());
        (miss_w(best) <= tolerance_w).then_some(index)
    }

    fn explain_rise(&mut self, at: Seconds, from_w: f64, to_w: f64, shown_before: &Level) {
        let size_w = to_w - from_w;
        if let Some(index) = self.idle.iter().position(|step| is_about(size_w, step.size_w)) {
            self.idle.remove(index);
        } else if is_about(size_w, self.idle_w()) {
            self.idle.clear();
        } else {
            let stopped = shown_before.heaters.iter().filter(|heater| !self.levels[0].has(heater.place));
            let places = stopped.filter(|heater| is_about(size_w, heater.power_w)).map(|heater| heater.place);
            let places: Vec<usize> = places.collect();
            self.rises.push(Step { at, size_w, from_w, is_missed_switch: !places.is_empty(), places });
            if self.rises.len() > RISES_KEPT {
                self.rises.remove(0);
            }
        }
    }

    fn explain_fall(&mut self, at: Seconds, from_w: f64, to_w: f64, shown_before: &Level) {
        let size_w = from_w - to_w;
        let Level { heaters, power_w, .. } = &self.levels[0];
        let started = || heaters.iter().filter(|heater| !shown_before.has(heater.place));
        let found_on_w: f64 =
            started().filter(|heater| !heater.is_commanded).map(|heater| heater.power_w).sum();
        let leaves_less_than_nothing = to_w + self.idle_w() < -NOISE_W;
        if !leaves_less_than_nothing && size_w <= (1.0 + RATING_TOLERANCE) * found_on_w {
            return;
        }
        let could_be_idle_w = power_w - self.idle_w();
        // A heater that comes and goes may have been taken for an appliance when it came.
        let has_fickle_heater = self.idle_at.is_some_and(|idle_at| at - idle_at < FICKLE_FOR)
            && heaters.iter().any(|heater| is_about(size_w, heater.power_w));
        // An appliance that was seen to start has stopped. Both steps are measured, so they must agree closely.
        let undoes =
            |step: &Step| (size_w - step.size_w).abs() <= (APPLIANCE_TOLERANCE * size_w).max(NOISE_W);
        if let Some(index) = self.rises.iter().rposition(undoes)
            && !leaves_less_than_nothing
            && !has_fickle_heater
        {
            self.undone = Some(Step { at, ..self.rises.remove(index) });
            return;
        }
        let places: Vec<usize> =
            started().filter(|heater| is_about(size_w, heater.power_w)).map(|heater| heater.place).collect();
        if !places.is_empty() {
            self.idle.push(Step { at, size_w, from_w, places, is_missed_switch: true });
            return;
        }
        if size_w > could_be_idle_w && !is_about(size_w, could_be_idle_w) {
            return;
        }
        let explains = |heater: &&Heater| {
            let with_another = |other: &Heater| {
                other.place != heater.place && is_about(size_w, heater.power_w + other.power_w)
            };
            is_about(size_w, heater.power_w)
                || leaves_less_than_nothing
                || is_about(size_w, could_be_idle_w)
                || (heaters.len() <= MOST_PAIRED && heaters.iter().any(with_another))
        };
        let places: Vec<usize> = heaters.iter().filter(explains).map(|heater| heater.place).collect();
        if !places.is_empty() {
            self.idle.push(Step { at, size_w, from_w, places, is_missed_switch: false });
        }
    }

    fn idle_w(&self) -> f64 {
        self.idle.iter().map(|step| step.size_w).sum()
    }

    /// The other load, W; none before the first reading.
    pub fn other_w(&self) -> Option<f64> {
        Some((self.net_w? + self.idle_w()).max(0.0))
    }

    /// How much higher it could be, while the meter may not have caught up with the heaters, W.
    pub fn doubt_w(&self) -> f64 {
        // Until the meter falls, what was put down to a heater that has since been written off may be other load.
        let present = &self.levels[self.levels.len() - 1];
        let is_seen_off = |heater: &Heater| {
            self.misses(*heater) || self.idle.iter().any(|step| step.places.contains(&heater.place))
        };
        let is_written_off =
            |heater: &&Heater| heater.is_out_of_touch && !present.has(heater.place) && !is_seen_off(heater);
        self.doubt_w
            + self.levels[0].heaters.iter().filter(is_written_off).map(|heater| heater.power_w).sum::<f64>()
    }

    /// Whether the meter shows that this heater, or another of its size, draws nothing.
    pub fn may_be_idle(&self, heater: Heater, now: Seconds) -> bool {
        // If it was another heater, that one's relay has said so by now.
        let shows = |step: &Step| {
            step.places == [heater.place]
                || (step.places.contains(&heater.place) && now - step.at > 2.0 * LONGEST_LAG)
        };
        self.misses(heater) || self.idle.iter().any(shows)
    }

    /// Whether it shows so of this very heater: it did not rise at its start, or is below its power.
    pub fn misses(&self, heater: Heater) -> bool {
        let shown = &self.levels[0];
        let shows_too_little = self.net_w.is_some_and(|net_w| net_w + shown.power_w < heater.power_w / 2.0);
        let missed_start =
            self.idle.iter().any(|step| step.is_missed_switch && step.places == [heater.place]);
        shown.has(heater.place) && (shows_too_little || missed_start)
    }

    /// Whether the meter did not fall when this zone was switched off, and has not since.
    pub fn missed_stop(&self, place: usize) -> bool {
        self.rises.iter().any(|step| step.places.contains(&place))
    }
}
