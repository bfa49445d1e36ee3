//! The store's history, as measurements for `fit`.

use std::io::Read;
use std::path::Path;

use rusqlite::{Connection, OpenFlags};

use super::error::StoreError;
use super::sqlite::{FILE_NAME, VERSION};
use crate::error::{Error, Result};
use crate::fit::{Signals, Timing, pick};

/// A zone's history, if `path` is a store or its folder. It is only read, so the controller may be running.
pub fn recorded(path: &Path, zone: Option<&str>) -> Result<Option<Signals>> {
    let path = if path.is_dir() { path.join(FILE_NAME) } else { path.to_owned() };
    if !is_sqlite(&path) {
        return Ok(None);
    }
    let name = path.display().to_string();
    let failed = |cause: rusqlite::Error| Error::input(format!("cannot read the store: {cause}")).at(&name);
    let store = Connection::open_with_flags(&path, OpenFlags::SQLITE_OPEN_READ_ONLY).map_err(failed)?;
    let version: i64 = store.query_row("PRAGMA user_version", [], |row| row.get(0)).map_err(failed)?;
    if version > VERSION {
        let cause = StoreError::LaterFormat { found: version, supported: VERSION };
        return Err(Error::input(format!("cannot read the store: {cause}")).at(&name));
    }
    let zones: Vec<String> = store
        .prepare("SELECT DISTINCT zone FROM history")
        .and_then(|mut query| query.query_map([], |row| row.get(0))?.collect())
        .map_err(failed)?;
    let zone = pick(&zones.iter().map(String::as_str).collect::<Vec<_>>(), zone, "zone", "zone")
        .map_err(|error| error.at(&name))?;
    let read = |column: &str| {
        let query = store.prepare(&format!("SELECT time, {column} FROM history WHERE zone = ?"));
        query
            .and_then(|mut query| query.query_map([zone], |row| Ok((row.get(0)?, row.get(1)?)))?.collect())
            .map_err(failed)
    };
    let indoor = read("temperature_c")?;
    let outdoor = read("outdoor_c")?;
    let power = read("power_w")?;
    Ok(Some(Signals {
        name,
        indoor,
        outdoor,
        power,
        sun: None,
        timing: Timing::Before,
        warnings: Vec::new(),
    }))
}

fn is_sqlite(path: &Path) -> bool {
    let mut magic = [0; 16];
    // What is read from a pipe would be lost to the reader of tables.
    path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut magic)).is_ok()
        && &magic == b"SQLite format 3\0"
}
