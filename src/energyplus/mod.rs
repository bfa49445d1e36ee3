//! EnergyPlus as a plant of the runtime.
//!
//! EnergyPlus owns its loop, so it gets a thread, and the runtime is moved from its callback.

mod api;
mod driver;
mod folder;
mod pool;

use self::driver::Driver;
use self::pool::Lease;
use crate::error::{Error, Result};
use crate::runtime::{Agent, Batch, Outcome, Recording};
use crate::scenario::{Building, EnergyPlus};

/// EnergyPlus expects the stack of a main thread.
const STACK_BYTES: usize = 64 << 20;

/// Simulates a building, and shows `observer` each batch. An error from it ends the run.
pub fn simulate(
    building: &Building,
    model: &EnergyPlus,
    recording: Recording,
    agent: &mut Agent,
    observer: &mut dyn FnMut(&Batch) -> Result<()>,
) -> Result<Outcome> {
    let lease = Lease::take()?;
    let api = lease.api;
    // EnergyPlus would abort the process if it had to make this folder and could not.
    let scratch = tempfile::TempDir::with_prefix("hypocaust-energyplus-")
        .map_err(|cause| Error::failure(format!("cannot make a folder for EnergyPlus: {cause}")))?;
    let path = scratch.path();
    let (sender, batches) = std::sync::mpsc::sync_channel(1);
    folder::fill(path, building, model)?;
    let run = move || {
        let [out, weather, idf] =
            ["", folder::WEATHER, folder::MODEL].map(|name| path.join(name).display().to_string());
        let mut outcome = None;
        let step =
            Driver::stepper(building, recording, folder::lead(building, model), agent, sender, &mut outcome)?;
        let succeeded = api.run(&["-d", &out, "-w", &weather, &idf], &driver::variables(building), step);
        match outcome {
            Some(outcome) => outcome,
            None if succeeded => Err(Error::failure("EnergyPlus ended before the run did")),
            None => Err(folder::failure(path, model)),
        }
    };
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run);
        let thread = thread.map_err(|cause| Error::failure(format!("cannot start EnergyPlus: {cause}")))?;
        let watched = batches.into_iter().try_for_each(|batch| observer(&batch));
        watched.and(thread.join().unwrap_or_else(|_| Err(Error::failure("EnergyPlus's thread failed"))))
    })
}
