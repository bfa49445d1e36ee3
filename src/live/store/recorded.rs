//! What others read of a store. They change nothing, so its controller may be running.

use std::io::Read;
use std::path::Path;

use super::contents::{Contents, open_read_only};
use super::edit::carry_over;
use super::error::StoreError;
use super::format::{FILE_NAME, VERSION};
use super::identity::Identities;
use super::records::Stored;
use crate::error::{Error, Result};
use crate::fit::{Signals, Timing, pick};

/// Where shadow mode keeps its store, within the live one's folder.
pub const SHADOW_FOLDER: &str = "shadow";

/// What the store in `folder` holds for the `current` zones. Nothing, if it is missing or unreadable.
pub fn peek(folder: &Path, current: &Identities) -> Stored {
    let connection = open_read_only(&folder.join(FILE_NAME)).ok();
    let contents = connection.and_then(|connection| Contents::read(&connection).ok());
    carry_over(contents.unwrap_or_default(), current).0
}

/// A zone's history, if `path` is a store or its folder. In a folder that only shadow mode has used, it is
/// that of shadow mode.
pub fn recorded(path: &Path, zone: Option<&str>) -> Result<Option<Signals>> {
    let within = [path.join(FILE_NAME), path.join(SHADOW_FOLDER).join(FILE_NAME)];
    let path = within.into_iter().find(|file| file.exists()).unwrap_or_else(|| path.to_owned());
    if !is_sqlite(&path) {
        return Ok(None);
    }
    let name = path.display().to_string();
    let failed = |cause: rusqlite::Error| Error::input(format!("cannot read the store: {cause}")).at(&name);
    let store = open_read_only(&path).map_err(failed)?;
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
