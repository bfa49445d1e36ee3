//! What outlives a restart: choices, totals, learned state and a bounded history.
//!
//! - [`records`]: what is stored.
//! - [`sqlite`]: the file, its format and its queries. [`error`] says how they fail.
//! - [`recovery`]: carries on when the file is damaged or the disk is full.
//! - [`store_thread`]: the thread that does all of this, and the handle that others hold.
//! - [`mod@recorded`]: the history, read by `fit`.

mod error;
mod recorded;
mod records;
mod recovery;
mod sqlite;
mod store_thread;

pub use recorded::recorded;
pub use records::{Checkpoint, History, Minute, Row, Stored, StoredZone, Totals};
pub use store_thread::StoreThread;
