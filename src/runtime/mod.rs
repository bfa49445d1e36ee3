//! The one runtime: a zone actor for each zone, and a supervisor actor over them.
//!
//! A driver owns the clock. It calls [`Runtime::advance`] with a stretch of time and gets back what
//! happened in it. Simulation, EnergyPlus and live control differ in that driver and in the [`Plant`].
//!
//! - The supervisor's side: `supervisor` is the actor, `scheduler` moves time, `coordinator` shares
//!   the power that `cap` leaves, `planning` has zones plan together, and `load` totals it.
//! - A zone's side: `zone_actor` is the actor, and `zone` joins a plant to a thermostat, with its `agenda`,
//!   `bidding`, `meter`, `sampler` and `log`. Its `day_ahead` holds no more than `foresight` allows.
//! - Water: `source_actor` is the actor of a boiler or a heat pump, `source_coordinator` is the supervisor's side, and `radiator` a zone's.
//! - A zone with both a heater and a cooler keeps the one that rests in `heat_cool`, and has its own `two_setpoints`.
//! - Between them go `messages`. A driver sends `input`, and gets what is in `record`.

mod agenda;
mod bid_queue;
mod bidding;
mod cap;
mod coordinator;
mod day_ahead;
mod demand;
mod foresight;
mod heat_cool;
mod input;
mod load;
mod log;
mod lookahead;
mod messages;
mod meter;
mod observed;
mod periods;
mod planning;
mod plant;
mod radiator;
mod record;
mod sampler;
mod scheduler;
mod sensor;
mod source_actor;
mod source_coordinator;
mod supervisor;
mod turn;
mod two_setpoints;
mod usual_load;
mod zone;
mod zone_actor;

pub use day_ahead::DayAhead;
pub use input::{Input, LivePrice, News};
pub use observed::{Observation, Observed};
pub use plant::{Leg, Plant, SensorKind, Stretch};
pub use record::{
    Batch, Change, Event, Outcome, PlannedLoad, Recording, Sample, SourceDecision, SourceOutcome, ZoneOutcome,
};
pub use sensor::Sensor;
pub use supervisor::{Runtime, executor};
pub use turn::{Agent, Turn};
