//! A study's runs, done on this machine.

use std::path::Path;
use std::sync::{Mutex, PoisonError};

use rayon::iter::{ParallelBridge, ParallelIterator};

use super::comparison::Comparison;
use super::progress::Progress;
use super::study_file::Study;
use super::threads::pool;
use crate::error::Result;

impl Study {
    /// Does the runs that `folder` does not hold yet, on `threads` threads, and writes the results there.
    /// `report` hears runs done and runs in all.
    pub fn run(
        &self,
        folder: &Path,
        threads: usize,
        mut report: impl FnMut(usize, usize) + Send,
    ) -> Result<Comparison> {
        let mut progress = Progress::open(self, Some(folder))?;
        let pending = progress.pending();
        let mut done = self.runs() - pending.len();
        let record = Mutex::new(|run, result| {
            done += 1;
            report(done, self.runs());
            progress.record(run, result)
        });
        // The bridge hands out the runs one at a time, in order. Each is stored as soon as it ends, so an
        // interruption loses only those under way. A run that fails is a result; a failure to store it stops the rest.
        pool(threads, pending.len())?.install(|| {
            pending.iter().par_bridge().try_for_each(|&run| {
                let result = self.job(run).run().map_err(|error| error.to_string());
                let mut record = record.lock().unwrap_or_else(PoisonError::into_inner);
                record(run, result)
            })
        })?;
        progress.finish(self)
    }
}
