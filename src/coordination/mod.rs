//! Who may draw power.
//!
//! A zone tells the supervisor when its need changes. The supervisor writes the [`Bid`]
//! into the [`Ledger`] and lets a [`Strategy`] decide. Zones that plan
//! also tell it what they mean to draw over the next day, which it writes into the [`Plans`].
//! Everything here is pure, and is given the time.

mod bid;
mod bidder;
mod cap_window;
mod ledger;
mod packets;
mod peak;
mod plans;
mod price;
mod priority;
mod quotas;
mod release;
mod strategy;

pub(crate) use bid::REVIEW;
pub use bid::{Bid, Manner};
pub(crate) use bidder::{BidInputs, Bidder};
pub(crate) use cap_window::{CapWindow, LEAST_BURST, Savings, affordable_burst};
pub use ledger::{Ledger, Member};
pub(crate) use ledger::{Notice, milliwatts};
pub(crate) use packets::Packets;
pub(crate) use peak::{Peak, PeakPart};
pub(crate) use plans::MOST_ROUNDS;
pub use plans::{Plans, Slot};
pub(crate) use price::Price;
pub(crate) use priority::Priority;
pub(crate) use quotas::Quotas;
pub(crate) use release::{Easing, Interval, Release};
pub use strategy::Strategy;
