//! `verify`: tries each real zone before it is trusted.
//!
//! - [`run`]: the order of the work, and leaving every relay off.
//! - [`session`]: the connection, and what each device has said on it.
//! - [`sensor`], [`relay`], [`timer`], [`meter`]: the checks.
//! - [`finding`]: what they tell the user.

mod finding;
mod meter;
mod relay;
mod run;
mod sensor;
mod session;
mod timer;

pub use run::{VerifyOptions, verify};
