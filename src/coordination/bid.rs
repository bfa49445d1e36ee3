//! How zones come by power, and what they say to get it.

use crate::time::{MINUTE, Seconds};

/// How often the supervisor measures the load, and sends prices and peaks to the zones.
pub const REVIEW: Seconds = 2.0 * MINUTE;

/// How zones come by power.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Manner {
    /// They switch as they like, and hear a price every two minutes.
    Free,
    /// They need a grant, and say how cold they are.
    Need,
    /// They ask at random for grants of this length, and say only whether they are urgent.
    Packets(Seconds),
    /// As under `Need`, and those with `flex` also send their plans for the next day.
    Plans,
}

/// What a zone tells the supervisor.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Bid {
    /// It wants power. If not, its grant has been given back.
    pub wants: bool,
    /// How far it is past its threshold for switching on, to within 0.25 K. Zero under packets.
    pub need_k: f64,
    /// It is at its hard limit, or heats against frost. No release holds it back.
    pub urgent: bool,
    /// If it heats against frost, which comes before all else: how far it has yet to warm, to within 0.25 K.
    pub frost_k: Option<f64>,
    /// How far its plan has it aim past its set point, to store heat. Zero unless zones plan together.
    pub storing_k: f64,
    /// It is for the cooler of a zone that has a heater too.
    pub(crate) is_changed_over: bool,
}
