//! Who may draw power.
//!
//! A zone tells the supervisor when its need changes. The supervisor writes the [`Bid`]
//! into the [`Ledger`] and lets a [`Strategy`] decide. Everything here is pure, and is given the time.

mod bid;
mod bidder;
mod ledger;
mod packets;
mod price;
mod priority;
mod release;
mod strategy;

pub(crate) use bid::REVIEW;
pub use bid::{Bid, Manner};
pub(crate) use bidder::{Bidder, Need};
pub use ledger::{Ledger, Member};
pub(crate) use ledger::{Notice, milliwatts};
pub(crate) use packets::Packets;
pub(crate) use price::Price;
pub(crate) use priority::Priority;
pub(crate) use release::{Easing, Interval, Release};
pub use strategy::Strategy;
