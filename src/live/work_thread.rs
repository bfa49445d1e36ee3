//! The thread that makes the thermostats' fits and plans, so that no command waits for one.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, Sender, channel};

use crate::control::{Finished, Work};
use crate::error::{Error, Result};

/// Each task and each result goes with its zone's place. The thread ends when this is dropped.
pub struct WorkThread {
    tasks: Sender<(usize, Work)>,
    results: Receiver<(usize, Finished)>,
}

impl WorkThread {
    pub fn start() -> Result<Self> {
        let (tasks, inbox) = channel::<(usize, Work)>();
        let (outbox, results) = channel();
        let run = move || {
            for (place, work) in inbox {
                // A thermostat does without a result that never comes, and asks again in time.
                let Ok(finished) = catch_unwind(AssertUnwindSafe(|| work.run())) else {
                    tracing::error!("a fit or a plan has failed; please report this, with the log");
                    continue;
                };
                if outbox.send((place, finished)).is_err() {
                    return;
                }
            }
        };
        let spawned = std::thread::Builder::new().name("work".into()).spawn(run);
        spawned.map_err(|cause| Error::failure(format!("cannot start a thread: {cause}")))?;
        Ok(Self { tasks, results })
    }

    /// Queues the work, and returns what has been finished since the last call. It never waits.
    pub fn exchange(&self, work: Vec<(usize, Work)>) -> Vec<(usize, Finished)> {
        for task in work {
            let _ = self.tasks.send(task);
        }
        self.results.try_iter().collect()
    }
}
