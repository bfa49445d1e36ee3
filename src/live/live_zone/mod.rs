//! One real zone: its devices and its people's choice.
//!
//! `zone` holds them, and has the relay follow the decision of the zone's actor. `inputs` tells that actor what it
//! must know, and `hold` says when it is overruled.
//! `setpoints` lays out its set points, `warm_weather` says when it needs no heat, and `windows` when one is open.
//! In a zone on water, `valve` takes the place of the relay, and `radiator` has it follow its source's plan.
//! With both a heater and a cooler, one of them is `resting`, and `heat_cool` keeps their relays apart.
//! `fallback` runs the heater without a sensor. `history` books its time, and `rows` ends each minute of that.
//! `power`, `saving`, `report` and `explanation` say how it stands: to the cap, to the store and to people.
//! `takeover` carries its devices over a reload.

mod explanation;
mod fallback;
mod heat_cool;
mod history;
mod hold;
mod inputs;
mod power;
mod radiator;
mod report;
mod resting;
mod rows;
mod saving;
mod setpoints;
mod takeover;
mod valve;
mod warm_weather;
mod windows;
mod zone;

pub use valve::Supplied;
pub use zone::LiveZone;
