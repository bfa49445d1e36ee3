//! A loaded library for each run that is under way.
//!
//! Runs side by side in one library share some of its static data, and then differ from time to time.
//! So each further run loads a copy of the file, which has static data of its own.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::api::Api;
use crate::error::{Error, Result};
use crate::inputs::installation;

/// The loaded libraries. None is ever unloaded.
struct Pool {
    idle: Vec<&'static Api>,
    /// The installed file is loaded, so any more must be copies.
    loaded: bool,
}

static POOL: Mutex<Pool> = Mutex::new(Pool { idle: Vec::new(), loaded: false });

fn pool() -> MutexGuard<'static, Pool> {
    POOL.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A library that no other run uses until this is dropped.
pub struct Lease {
    pub api: &'static Api,
}

impl Lease {
    pub fn take() -> Result<Self> {
        let mut pool = pool();
        if let Some(api) = pool.idle.pop() {
            return Ok(Self { api });
        }
        let path = installation::library()?;
        let open = |path: &std::path::Path| {
            Api::open(path).map_err(|error| {
                std::error::Error::source(&error).map_or(error.to_string(), ToString::to_string)
            })
        };
        let api = if pool.loaded {
            let copy = tempfile::NamedTempFile::with_prefix("hypocaust-energyplus-")
                .map(|file| file.into_temp_path());
            let copy = copy.and_then(|copy| std::fs::copy(&path, &copy).map(|_| copy));
            copy.map_err(|cause| cause.to_string()).and_then(|copy| open(&copy)).map_err(|cause| {
                Error::failure(format!("cannot load a copy of EnergyPlus for a second run at once: {cause}"))
                    .help("use --threads 1, or set TMPDIR to a folder that programs may run from")
            })?
        } else {
            open(&path).map_err(|cause| {
                Error::failure(format!("cannot load {} as EnergyPlus: {cause}", path.display()))
            })?
        };
        pool.loaded = true;
        Ok(Self { api: Box::leak(Box::new(api)) })
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        pool().idle.push(self.api);
    }
}
