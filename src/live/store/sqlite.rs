//! The SQLite file: its format, and the queries that write and read it.
//!
//! Rows go by zone name, and those of a zone that has left the building are left as they are.

use std::collections::HashMap;
use std::path::Path;

use rusqlite::types::Type;
use rusqlite::{Connection, OpenFlags, Transaction, params};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::error::{StoreError, StoreResult};
use super::records::{Checkpoint, History, Minute, Row, StoredZone, Totals};
use crate::control::Memory;
use crate::live::choice::Choice;

pub const FILE_NAME: &str = "hypocaust.sqlite";
pub const VERSION: i64 = 1;
/// SQLite's `application_id`: "hypo".
const STORE_ID: i64 = 0x6879_706f;

/// Powers and `decided` are means over the minute that ends at `time`; the rest stand at that instant.
const SCHEMA: &str = "
    CREATE TABLE choices (zone TEXT PRIMARY KEY, choice TEXT NOT NULL);
    CREATE TABLE totals (zone TEXT PRIMARY KEY, energy_kwh REAL NOT NULL, switches INTEGER NOT NULL, was_on INTEGER NOT NULL);
    CREATE TABLE learned (zone TEXT NOT NULL, kind TEXT NOT NULL, memory TEXT NOT NULL, PRIMARY KEY (zone, kind));
    CREATE TABLE history (
        id INTEGER PRIMARY KEY, zone TEXT NOT NULL, time INTEGER NOT NULL,
        temperature_c REAL, outdoor_c REAL, setpoint_c REAL, power_w REAL, decided REAL, UNIQUE (zone, time));
    CREATE TABLE load (id INTEGER PRIMARY KEY, time INTEGER NOT NULL UNIQUE, power_w REAL, other_w REAL, cap_w REAL);";

/// The most rows of history, however many zones there are: about 200 MB.
const MAX_HISTORY_ROWS: i64 = 2_000_000;
/// The most points in an answer.
const MAX_POINTS: i64 = 360;

fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("stored values hold only numbers and text")
}

/// Reads the second column.
fn from_json<T: DeserializeOwned>(row: &rusqlite::Row) -> rusqlite::Result<T> {
    serde_json::from_str(&row.get::<_, String>(1)?)
        .map_err(|cause| rusqlite::Error::FromSqlConversionFailure(1, Type::Text, cause.into()))
}

pub struct Database {
    connection: Connection,
}

impl Database {
    /// Opens or makes the store, and reads all that it keeps of the zones.
    pub fn open(path: &Path) -> StoreResult<(Self, HashMap<String, StoredZone>)> {
        let connection = Connection::open(path)?;
        let number = |query: &str| connection.query_row(query, [], |row| row.get::<_, i64>(0));
        connection.execute_batch(
            "PRAGMA synchronous = EXTRA; PRAGMA cache_size = -1024; PRAGMA temp_store = MEMORY",
        )?;
        match (number("PRAGMA application_id")?, number("PRAGMA user_version")?) {
            (0, 0) if number("SELECT count(*) FROM sqlite_schema")? == 0 => connection.execute_batch(&format!(
                "BEGIN; {SCHEMA} PRAGMA application_id = {STORE_ID}; PRAGMA user_version = {VERSION}; COMMIT"
            ))?,
            (STORE_ID, VERSION) => {}
            (STORE_ID, later) if later > VERSION => return Err(StoreError::LaterFormat { found: later, supported: VERSION }),
            _ => return Err(StoreError::Damaged("it is another program's database".into())),
        }
        let verdict: String = connection.query_row("PRAGMA quick_check(1)", [], |row| row.get(0))?;
        if verdict != "ok" {
            return Err(StoreError::Damaged(verdict.replace('\n', " ")));
        }
        let database = Self { connection };
        let zones = database.read_zones()?;
        if !zones.values().flat_map(|zone| &zone.memories).all(Memory::is_plausible) {
            return Err(StoreError::Damaged("its learned state has impossible values".into()));
        }
        Ok((database, zones))
    }

    /// The choices that can still be read from a damaged store.
    pub fn salvage(path: &Path) -> HashMap<String, Choice> {
        let read = || -> rusqlite::Result<_> {
            let connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?;
            let mut statement = connection.prepare("SELECT zone, choice FROM choices")?;
            Ok(statement.query_map([], |row| Ok((row.get(0)?, from_json(row)?)))?.flatten().collect())
        };
        read().unwrap_or_default()
    }

    fn read_zones(&self) -> rusqlite::Result<HashMap<String, StoredZone>> {
        let mut zones: HashMap<String, StoredZone> = HashMap::new();
        self.for_each_row("SELECT zone, choice FROM choices", |row| {
            zones.entry(row.get(0)?).or_default().choice = from_json(row)?;
            Ok(())
        })?;
        self.for_each_row("SELECT zone, memory FROM learned", |row| {
            zones.entry(row.get(0)?).or_default().memories.push(from_json(row)?);
            Ok(())
        })?;
        self.for_each_row("SELECT zone, energy_kwh, switches, was_on FROM totals", |row| {
            zones.entry(row.get(0)?).or_default().totals =
                Totals { energy_kwh: row.get(1)?, switches: row.get::<_, i64>(2)? as u64, on: row.get(3)? };
            Ok(())
        })?;
        Ok(zones)
    }

    fn for_each_row(
        &self,
        query: &str,
        mut take: impl FnMut(&rusqlite::Row) -> rusqlite::Result<()>,
    ) -> rusqlite::Result<()> {
        let mut statement = self.connection.prepare(query)?;
        let mut rows = statement.query([])?;
        while let Some(row) = rows.next()? {
            take(row)?;
        }
        Ok(())
    }

    /// Once this returns, the choice survives a power cut.
    pub fn save_choice(&self, zone: &str, choice: &Choice) -> StoreResult<()> {
        self.connection.execute("REPLACE INTO choices VALUES (?, ?)", params![zone, to_json(choice)])?;
        Ok(())
    }

    /// Stores a checkpoint, and drops history beyond so many minutes. Rows are counted, not dated,
    /// so that a clock that jumps ahead wipes out nothing.
    pub fn save_checkpoint(&mut self, checkpoint: &Checkpoint, history_minutes: i64) -> StoreResult<()> {
        let transaction = self.connection.transaction()?;
        write_zones(&transaction, checkpoint)?;
        write_minutes(&transaction, checkpoint)?;
        let history_rows = (history_minutes * checkpoint.totals.len() as i64).min(MAX_HISTORY_ROWS);
        keep_newest(&transaction, "history", history_rows)?;
        keep_newest(&transaction, "load", history_minutes)?;
        Ok(transaction.commit()?)
    }

    /// A zone's history between two Unix times, or else the building's, in means over equal intervals.
    pub fn history(&self, zone: Option<&str>, from: i64, to: i64) -> StoreResult<History> {
        let names: &[&str] = match zone {
            Some(_) => &["time", "temperature_c", "outdoor_c", "setpoint_c", "power_w", "decided"],
            None => &["time", "power_w", "other_w", "cap_w"],
        };
        let source = if zone.is_some() { "history WHERE zone = ?1" } else { "load WHERE ?1 IS NULL" };
        let means: Vec<String> = names.iter().map(|name| format!("round(avg({name}), 3)")).collect();
        let query = format!(
            "SELECT {} FROM {source} AND time BETWEEN ?2 AND ?3 GROUP BY time / ?4 ORDER BY 1",
            means.join(", ")
        );
        let mut columns = vec![Vec::new(); names.len()];
        let mut statement = self.connection.prepare(&query)?;
        let mut rows = statement.query(params![zone, from, to, ((to - from) / MAX_POINTS).max(1)])?;
        while let Some(row) = rows.next()? {
            for (index, column) in columns.iter_mut().enumerate() {
                column.push(row.get(index)?);
            }
        }
        Ok(names.iter().map(|name| name.to_string()).zip(columns).collect())
    }
}

fn write_zones(transaction: &Transaction, checkpoint: &Checkpoint) -> rusqlite::Result<()> {
    let mut totals = transaction.prepare("REPLACE INTO totals VALUES (?, ?, ?, ?)")?;
    for (zone, Totals { energy_kwh, switches, on }) in &checkpoint.totals {
        totals.execute(params![zone, energy_kwh, *switches as i64, on])?;
    }
    let mut learned = transaction.prepare("REPLACE INTO learned VALUES (?, ?, ?)")?;
    for (zone, memory) in checkpoint.learned.memories() {
        learned.execute(params![zone, memory.kind().name(), to_json(memory)])?;
    }
    Ok(())
}

fn write_minutes(transaction: &Transaction, checkpoint: &Checkpoint) -> rusqlite::Result<()> {
    let mut history = transaction.prepare("REPLACE INTO history VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)")?;
    let mut load = transaction.prepare("REPLACE INTO load VALUES (NULL, ?, ?, ?, ?)")?;
    for Minute { unix, outdoor_c, cap_w, other_w, rows } in &checkpoint.minutes {
        for ((zone, _), row) in checkpoint.totals.iter().zip(rows) {
            let Row { temperature_c, setpoint_c, power_w, decided } = row;
            history.execute(params![zone, unix, temperature_c, outdoor_c, setpoint_c, power_w, decided])?;
        }
        let power_w: f64 = rows.iter().filter_map(|row| row.power_w).sum();
        load.execute(params![unix, power_w, other_w, cap_w])?;
    }
    Ok(())
}

fn keep_newest(transaction: &Transaction, table: &str, rows: i64) -> rusqlite::Result<()> {
    transaction
        .execute(&format!("DELETE FROM {table} WHERE id <= (SELECT max(id) FROM {table}) - ?"), [rows])?;
    Ok(())
}
