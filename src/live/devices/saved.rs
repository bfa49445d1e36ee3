//! What is known of devices, in the form that outlasts a restart. Its times are Unix times.

use serde::{Deserialize, Serialize};

/// What is known of a zone's devices.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct SavedDevices {}

/// What is known of the building's feeds.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default)]
pub struct SavedFeeds {}
