//! The threads that independent runs share.

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{Error, Result};

/// The number of threads that this machine runs at once.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// A pool of `threads` threads, or of fewer if there are not that many `runs` to do at once.
///
/// rayon's global pool would ignore `--threads`, and belongs to the program that embeds this crate.
pub(super) fn pool(threads: usize, runs: usize) -> Result<ThreadPool> {
    // To rayon, zero means one for each core.
    let threads = threads.min(runs).max(1);
    ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .map_err(|cause| Error::failure(format!("cannot start {threads} thread(s): {cause}")))
}
