//! A building file → a checked building.
//!
//! `file` has the keys as they are written, and `resolve` checks them for meaning. What comes of that is in
//! `building`, `zone`, `coordination`, `devices` and `energyplus`, which know nothing of keys.

mod address;
mod building;
mod characters;
mod coordination;
pub mod devices;
mod document;
mod energyplus;
mod file;
mod file_cache;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod learned;
mod load;
mod overrides;
mod resolve;
pub mod template;
mod water_devices;
mod zone;

pub use building::{Building, Foresight, HeatSource, Surroundings, has_changeover, tables_text};
pub use coordination::{Allowance, Coordination, DemandEvent};
pub(crate) use document::Document;
pub use energyplus::EnergyPlus;
pub use file::schema;
pub use file_cache::{Files, fingerprint};
pub use learned::Learned;
pub use zone::{Cooler, Fittings, Sensing, Zone, random_stream};
