//! Reads all that a store holds but its history, in any released format.

use std::collections::{BTreeMap, HashMap};
use std::path::Path;

use rusqlite::types::Type;
use rusqlite::{Connection, OpenFlags, Row};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::error::{StoreError, StoreResult};
use super::format;
use super::identity::Identity;
use super::records::{Stored, StoredZone, Totals};
use crate::control::Memory;
use crate::live::everyday::Household;

#[derive(Default)]
pub struct Contents {
    pub stored: Stored,
    /// What each zone's name last stood for. Format 1 has none.
    pub identities: BTreeMap<String, Identity>,
}

impl Contents {
    pub fn read(connection: &Connection) -> StoreResult<Self> {
        let version = format::version(connection)?;
        let mut contents = Self::default();
        if version >= 1 {
            contents.stored.zones = read_zones(connection)?;
        }
        if version >= 2 {
            contents.identities = readable_rows(connection, "SELECT zone, identity FROM identities")?;
            for (zone, devices) in readable_rows(connection, "SELECT zone, saved FROM devices")? {
                contents.stored.zones.entry(zone).or_default().devices = devices;
            }
            contents.stored.events = readable_rows(connection, "SELECT id, event FROM events")?;
            let mut feeds = readable_rows(connection, "SELECT 'feeds', saved FROM feeds")?;
            contents.stored.feeds = feeds.remove("feeds").unwrap_or_default();
            contents.stored.household = read_household(connection)?;
        }
        if !contents.stored.zones.values().flat_map(|zone| &zone.memories).all(Memory::is_plausible) {
            return Err(StoreError::Damaged("its learned state has impossible values".into()));
        }
        Ok(contents)
    }

    /// The choices that can still be read from a damaged store, whose they are, and the events.
    pub fn salvage(path: &Path) -> Self {
        let mut contents = Self::default();
        let Ok(connection) = open_read_only(path) else { return contents };
        for (zone, choice) in
            readable_rows(&connection, "SELECT zone, choice FROM choices").unwrap_or_default()
        {
            contents
                .stored
                .zones
                .insert(zone, StoredZone { choice, has_chosen: true, ..StoredZone::default() });
        }
        contents.stored.events =
            readable_rows(&connection, "SELECT id, event FROM events").unwrap_or_default();
        contents.stored.household = read_household(&connection).unwrap_or_default();
        contents.identities =
            readable_rows(&connection, "SELECT zone, identity FROM identities").unwrap_or_default();
        contents
    }
}

/// No statement can write through it. SQLite itself may, to undo a write that a kill cut short: until it has,
/// nothing can be read. A file that this user may not write is still opened.
pub fn open_read_only(path: &Path) -> rusqlite::Result<Connection> {
    let connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    connection.pragma_update(None, "query_only", true)?;
    Ok(connection)
}

fn read_household(connection: &Connection) -> rusqlite::Result<Household> {
    if !format::has_table(connection, "household")? {
        return Ok(Household::default());
    }
    let mut rows = readable_rows(connection, "SELECT 'household', choice FROM household")?;
    Ok(rows.remove("household").unwrap_or_default())
}

fn read_zones(connection: &Connection) -> rusqlite::Result<HashMap<String, StoredZone>> {
    let mut zones: HashMap<String, StoredZone> = HashMap::new();
    for_each_row(connection, "SELECT zone, choice FROM choices", |row| {
        let zone = zones.entry(row.get(0)?).or_default();
        zone.choice = from_json(row)?;
        zone.has_chosen = true;
        Ok(())
    })?;
    for_each_row(connection, "SELECT zone, memory FROM learned", |row| {
        zones.entry(row.get(0)?).or_default().memories.push(read_memory(row)?);
        Ok(())
    })?;
    for_each_row(connection, "SELECT zone, energy_kwh, switches, was_on FROM totals", |row| {
        zones.entry(row.get(0)?).or_default().totals =
            Totals { energy_kwh: row.get(1)?, switches: row.get::<_, i64>(2)? as u64, on: row.get(3)? };
        Ok(())
    })?;
    Ok(zones)
}

/// A room's model is learned again within hours, so one that makes no sense is dropped, and costs nothing else.
fn read_memory(row: &Row) -> rusqlite::Result<Memory> {
    if let Some(memory) = from_json::<Memory>(row).ok().filter(|memory| !memory.has_impossible_model()) {
        return Ok(memory);
    }
    let mut keys: Map<String, Value> = from_json(row)?;
    keys.remove("room");
    let memory = serde_json::from_value(keys.into()).map_err(unreadable)?;
    let zone: String = row.get(0)?;
    tracing::warn!("{zone}: the stored model of its room makes no sense, so it is learned anew");
    Ok(memory)
}

/// Pairs of a name and JSON. A row that makes no sense is left out, so that it costs no other.
fn readable_rows<T: DeserializeOwned>(
    connection: &Connection,
    query: &str,
) -> rusqlite::Result<BTreeMap<String, T>> {
    let mut statement = connection.prepare(query)?;
    let mut values = BTreeMap::new();
    for row in statement.query_map([], |row| Ok((row.get::<_, String>(0)?, from_json(row))))?.flatten() {
        match row {
            (name, Ok(value)) => _ = values.insert(name, value),
            (name, Err(cause)) => {
                tracing::warn!("{name}: a row of the store is unreadable, and left out: {cause}")
            }
        }
    }
    Ok(values)
}

/// Reads the second column.
fn from_json<T: DeserializeOwned>(row: &Row) -> rusqlite::Result<T> {
    serde_json::from_str(&row.get::<_, String>(1)?).map_err(unreadable)
}

fn unreadable(cause: serde_json::Error) -> rusqlite::Error {
    rusqlite::Error::FromSqlConversionFailure(1, Type::Text, cause.into())
}

fn for_each_row(
    connection: &Connection,
    query: &str,
    mut take: impl FnMut(&Row) -> rusqlite::Result<()>,
) -> rusqlite::Result<()> {
    let mut statement = connection.prepare(query)?;
    let mut rows = statement.query([])?;
    while let Some(row) = rows.next()? {
        take(row)?;
    }
    Ok(())
}
