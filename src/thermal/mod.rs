//! A zone's equations, their integration, and the search for threshold crossings.
//!
//! ```text
//! air      C  dT/dt  = q + gains + K (To − T) + L (To − T) √|To − T| + Km (Tm − T)
//! mass     Cm dTm/dt = Km (T − Tm) + Kmo (To − Tm)
//! emitter  lag dq/dt = heat − q
//! ```
//!
//! Heat through walls arrives as part of `gains`. Everything here is pure, and in SI units.

mod exact;
mod model;
mod ode;
mod ramp;
mod scan;
mod single;
mod solver;
mod walls;
mod watch;

pub use model::{Drive, Mass, Model, State};
pub use ramp::Ramp;
pub use single::Approach;
pub use solver::Solver;
pub use walls::{Response, Wall, Walls};
pub use watch::{Tally, Watch};

#[cfg(test)]
mod tests;
