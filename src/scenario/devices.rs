//! Real sensors and relays: their topics and payloads.

use std::collections::BTreeMap;

use crate::inputs::Unit;
use crate::time::Seconds;

/// Where a number comes from.
#[derive(Clone, Debug)]
pub struct Source {
    pub topic: String,
    /// The dotted path to it in a JSON payload; none for a bare number.
    pub field: Option<String>,
    pub unit: Unit,
    /// The path to the name of its unit, if the payload gives that.
    pub unit_field: Option<String>,
    /// The path to the time of the measurement, if the payload gives that.
    pub time_field: Option<String>,
    /// Where a bridge says that it has started, and is about to send old values again.
    pub bridge_topic: Option<String>,
    pub stale_after: Seconds,
    /// `stale_after` is the make's or the default, so the sensor's own rhythm may shorten it.
    pub learns_rhythm: bool,
}

/// A topic and what to send to it.
pub type Command = (String, String);

/// How a relay is switched, and how it answers.
#[derive(Clone, Debug)]
pub struct Relay {
    pub topic: String,
    pub on: String,
    pub off: String,
    pub repeat_every: Seconds,
    /// How long after an `on` it goes off by itself, if it does.
    pub auto_off: Option<Seconds>,
    /// What sets that timer, where `on` does not.
    pub timer: Option<Command>,
    pub state: Option<Feedback>,
    /// What makes it report its state.
    pub ask: Option<Command>,
    pub availability_topic: Option<String>,
    /// Where its bridge says whether it is online.
    pub bridge_topic: Option<String>,
    /// What `verify` has seen of its timer.
    pub timer_trust: TimerTrust,
}

impl Relay {
    /// What tells it from every other relay, whatever its zone is called.
    pub fn identity(&self) -> String {
        format!("{} {}", self.topic, self.off)
    }
}

/// Whether a relay's timer was seen to switch it off.
#[derive(Clone, Copy, Debug, Default, Eq, PartialEq)]
pub enum TimerTrust {
    #[default]
    Untried,
    Works,
    Fails,
}

/// How a relay reports its state.
#[derive(Clone, Debug)]
pub struct Feedback {
    pub topic: String,
    pub field: Option<String>,
    pub on: String,
    pub off: String,
    /// The path to the time at which its bridge last heard from it, if the payload gives that.
    pub time_field: Option<String>,
}

/// What live control needs of a zone.
#[derive(Clone, Debug)]
pub struct Devices {
    pub sensor: Option<Source>,
    pub relay: Option<Relay>,
    /// The share of time on while there is no valid reading.
    pub fallback_duty: f64,
    /// The set points that its file names, °C.
    pub presets: BTreeMap<String, f64>,
}

/// What a whole building is told from outside.
#[derive(Clone, Debug, Default)]
pub struct Feeds {
    pub outdoor: Option<Source>,
    /// All that the building draws, heaters included.
    pub power: Option<Source>,
    /// The other load to reckon with once that meter has been out for long, W.
    pub fallback_other_w: Option<f64>,
    pub price: Option<Source>,
}
