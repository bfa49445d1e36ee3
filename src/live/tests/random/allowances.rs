//! All that the judge allows for, beside each sensor's own error and rhythm.

use crate::time::{DAY, HOUR, MINUTE, Seconds};

/// Two ticks of the trial and a repeat of a lost command: no response can be asked for sooner.
pub const REACTION: Seconds = 2.0 * MINUTE;
/// The controller hears of an opening no sooner than it happens, so this covers only rounding.
pub const REST_ROUNDING: Seconds = 0.5;
/// Power is summed in floating point.
pub const POWER_ROUNDING_W: f64 = 1.0;

/// A meter may be two minutes late, and is read at the next tick. A load that is younger cannot be known.
pub const METER_DELAY: Seconds = 3.0 * MINUTE;
/// The manual promises to hold the last measured load this long. After that, only the file's is known.
pub const LOAD_HELD_FOR: Seconds = 30.0 * MINUTE;

/// A stuck sensor can be told from a weak heater only by hours of heating without effect.
pub const STUCK_SENSOR_FOUND_IN: Seconds = 6.0 * HOUR;
/// One sample decides nothing, so a spike or an error may cost the next reading too.
pub const SAMPLES_TO_BELIEVE: f64 = 2.0;
/// A device's fault has its effects this long after its end: a tripped relay rests for half an hour, and
/// a sensor may take an hour to report.
pub const AFTERMATH: Seconds = HOUR + 10.0 * MINUTE;
/// A heater that gave no heat is trusted again only when it has been seen to warm its room.
pub const HEATER_TRUSTED_AFTER: Seconds = 3.0 * HOUR;

/// A running heater keeps its power for a packet, or for the ten minutes of `priority`.
pub const GRANT_LASTS: Seconds = 10.0 * MINUTE;
/// A room this close to its `frost_c` has as good a claim to power as one below it.
pub const FROST_RIVAL_K: f64 = 2.0;

/// The slowest room warms by 20 K in under half of this, which leaves time for faults to clear.
pub const RECOVERY: Seconds = DAY;
/// A room's temperature is judged by its mean over this time, which holds a few cycles and their run-on.
pub const SETTLED_FOR: Seconds = 2.0 * HOUR;
/// Half of the usual band, and as much again for run-on and for waiting for power.
pub const SETPOINT_TOLERANCE_K: f64 = 1.0;
