//! Live time. Durations follow the monotonic clock; only the calendar follows the wall clock.

use std::time::{Instant, SystemTime, UNIX_EPOCH};

use crate::time::Seconds;

/// The wall clock must be this far out before the calendar is moved.
const MIN_JUMP: Seconds = 2.0;

/// An instant on both clocks.
#[derive(Clone, Copy, Debug)]
pub struct Now {
    /// Since the start.
    pub seconds: Seconds,
    pub unix: f64,
    /// How far the wall clock has jumped since the start, in whole seconds.
    pub skew: Seconds,
}

impl Now {
    /// The Unix time of an earlier instant, to the millisecond.
    pub fn unix_at(&self, seconds: Seconds) -> f64 {
        ((self.unix - (self.seconds - seconds)) * 1e3).round() / 1e3
    }

    /// The instant of an earlier Unix time. If the clock has been put back since, that is the present.
    pub fn seconds_at(&self, unix: f64) -> Seconds {
        self.seconds - (self.unix - unix).max(0.0)
    }
}

/// The wall clock, in Unix time.
pub fn wall_clock() -> f64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0.0, |since| since.as_secs_f64())
}

pub struct Clock {
    start: Instant,
    speed: f64,
    /// Unix time at the start.
    origin: f64,
    /// None where the dates are a simulation's.
    skew: Option<Seconds>,
}

impl Clock {
    /// One that starts now, at the date `origin`.
    pub fn new(origin: f64, speed: f64, follows_wall_clock: bool) -> Self {
        Self { start: Instant::now(), speed, origin, skew: follows_wall_clock.then_some(0.0) }
    }

    pub fn now(&mut self) -> Now {
        let seconds = self.start.elapsed().as_secs_f64() * self.speed;
        if let Some(skew) = &mut self.skew {
            let jump = wall_clock() - (self.origin + seconds + *skew);
            if jump.abs() > MIN_JUMP {
                *skew += jump.round();
                tracing::info!("the system clock has moved by {jump:.0} s; schedules follow it");
            }
        }
        self.at(seconds)
    }

    /// The instant so many seconds after the start.
    pub fn at(&self, seconds: Seconds) -> Now {
        let skew = self.skew.unwrap_or(0.0);
        Now { seconds, unix: self.origin + seconds + skew, skew }
    }
}
