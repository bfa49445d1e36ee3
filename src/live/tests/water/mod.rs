//! Valves and sources, on an emulated house. [`house`] is the harness.

pub mod house;
mod keys;
mod makes;
mod reloads;
mod sources;
mod valves;
