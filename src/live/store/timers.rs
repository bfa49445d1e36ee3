//! What `verify` has seen of each relay's timer, by the relay's identity.

use std::collections::HashMap;
use std::path::Path;

use rusqlite::{Connection, params};

use super::contents::open_read_only;
use super::error::{StoreError, StoreResult};
use super::format::{self, FILE_NAME};
use crate::error::{Error, Result};
use crate::live::clock::wall_clock;
use crate::scenario::devices::TimerTrust;
use crate::time::Seconds;

/// The last trial of a timer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimerTrial {
    pub trust: TimerTrust,
    pub unix: i64,
}

/// The timers that have been tried. A store that is missing or unreadable vouches for none.
pub fn timers(folder: &Path) -> HashMap<String, TimerTrial> {
    let read = || -> StoreResult<_> {
        let connection = open_read_only(&folder.join(FILE_NAME))?;
        format::version(&connection)?;
        let mut statement = connection.prepare("SELECT relay, works, time FROM timers")?;
        let rows = statement.query_map([], |row| {
            let trust = if row.get(1)? { TimerTrust::Works } else { TimerTrust::Fails };
            Ok((row.get(0)?, TimerTrial { trust, unix: row.get(2)? }))
        })?;
        Ok(rows.flatten().collect())
    };
    read().unwrap_or_default()
}

/// Records a trial, with today's date. `Untried` forgets an earlier one.
pub fn record_timer(folder: &Path, identity: &str, trust: TimerTrust) -> Result<()> {
    let path = folder.join(FILE_NAME);
    let write = || -> StoreResult<usize> {
        std::fs::create_dir_all(folder).map_err(|cause| StoreError::Other(cause.to_string()))?;
        let mut connection = Connection::open(&path)?;
        format::migrate(&mut connection)?;
        if trust == TimerTrust::Untried {
            return Ok(connection.execute("DELETE FROM timers WHERE relay = ?", [identity])?);
        }
        let row = params![identity, trust == TimerTrust::Works, wall_clock() as i64];
        Ok(connection.execute("REPLACE INTO timers VALUES (?, ?, ?)", row)?)
    };
    write().map_err(|cause| Error::input(format!("cannot write the store: {cause}")).at(path.display()))?;
    Ok(())
}

/// How long ago a controller or `verify` last wrote the store, and so may have stopped a heater.
pub fn idle_for(folder: &Path) -> Option<Seconds> {
    let written = folder.join(FILE_NAME).metadata().ok()?.modified().ok()?;
    Some(written.elapsed().unwrap_or_default().as_secs_f64())
}
