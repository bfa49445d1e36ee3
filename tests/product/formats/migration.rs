//! The store of release 0.1.0 comes through a kill at any moment of its migration.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{STORE, samples, stored_rows};
use crate::building::{assert_near, checkout, folder, json, wait_until};
use crate::service::{Controller, Process, serving};

const JOURNAL: &str = "state/simulated/hypocaust.sqlite-journal";
/// So slowly that no minute passes, which would add to the history.
const STANDING_STILL: [&str; 3] = ["--simulate", "--speed", "0.01"];
/// All of format 1 but its totals. A controller leaves this as it is while no time passes.
const KEPT: [&str; 4] = [
    "SELECT zone, choice FROM choices ORDER BY zone",
    "SELECT zone, kind, memory FROM learned ORDER BY zone",
    "SELECT id, zone, time, temperature_c, outdoor_c, setpoint_c, power_w, decided FROM history ORDER BY id",
    "SELECT id, time, power_w, other_w, cap_w FROM load ORDER BY id",
];
const SIGXFSZ: i32 = 25;

/// How far the migration had come when its process died.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Before,
    /// It had begun its journal, and not touched the file.
    Journal,
    /// It had written to the file, which only the journal can mend.
    File,
    After,
}

/// It looks at a copy, so that the mending is left to the product.
fn stage(samples: &TempDir) -> Stage {
    let store = fs::read(samples.path().join(STORE)).unwrap();
    let journal = fs::read(samples.path().join(JOURNAL));
    let copy = folder(&[]);
    fs::write(copy.path().join("store"), &store).unwrap();
    if let Ok(journal) = &journal {
        fs::write(copy.path().join("store-journal"), journal).unwrap();
    }
    if stored_rows(&copy.path().join("store"), "PRAGMA user_version") != [json!([1])] {
        Stage::After
    } else if store != fs::read(checkout("tests/formats/1/hypocaust.sqlite")).unwrap() {
        Stage::File
    } else if journal.is_ok() {
        Stage::Journal
    } else {
        Stage::Before
    }
}

/// Starts a controller on what a kill has left. It must show, and keep, all that the sample holds.
fn assert_whole(killed: &TempDir) {
    let untouched = samples();
    let sample = |query: &str| stored_rows(&untouched.path().join(STORE), query);

    let mut controller = Controller::start(serving(killed.path(), &STANDING_STILL));
    assert_eq!(controller.json("/api/status")["faults"], json!([]));
    let zone = |name: &Value| controller.json(&format!("/api/zones/{}", name.as_str().unwrap()));
    let balance = zone(&json!("balance"));
    assert_eq!([&balance["mode"], &balance["preset"]], ["off", "away"]);
    assert_eq!(zone(&json!("copdac"))["setpoint_c"], 22.5);
    for row in sample("SELECT zone, energy_kwh, switches FROM totals") {
        let shown = zone(&row[0]);
        assert_near(shown["energy_kwh"].as_f64().unwrap(), row[1].as_f64().unwrap(), 1e-3);
        // The start itself may switch a heater.
        let stored = row[2].as_u64().unwrap();
        assert!((stored..=stored + 1).contains(&shown["switches"].as_u64().unwrap()), "{row}: {shown}");
    }
    let learned = controller.json("/api/learned");
    for row in sample("SELECT zone, memory FROM learned") {
        assert_eq!(learned["zones"][row[0].as_str().unwrap()], row[1]);
    }
    assert!(controller.process.terminate().success());

    let migrated = |query: &str| stored_rows(&killed.path().join(STORE), query);
    assert_ne!(migrated("PRAGMA user_version"), [json!([1])]);
    assert_eq!(migrated("PRAGMA integrity_check"), [json!(["ok"])]);
    for query in KEPT {
        assert!(!sample(query).is_empty() && migrated(query) == sample(query), "{query}");
    }
}

/// The migration takes milliseconds, however long the history. So a reader keeps it from committing until it is
/// known to have begun, and SIGKILL comes this long after the reader has let go.
fn kill_while_migrating(samples: &Path, delay: Duration) {
    let reader = rusqlite::Connection::open(samples.join(STORE)).unwrap();
    reader.execute_batch("BEGIN").unwrap();
    reader.query_row("SELECT count(*) FROM choices", [], |_| Ok(())).unwrap();
    let process = Process::start(serving(samples, &STANDING_STILL), samples.join("killed.log"));
    // The longer SQLite has waited for a lock, the less often it tries. So this looks more often than `wait_until`.
    let began = Instant::now();
    while !samples.join(JOURNAL).exists() {
        assert!(began.elapsed().as_secs() < 60, "the migration has not begun");
        std::thread::sleep(Duration::from_micros(100));
    }
    drop(reader);
    std::thread::sleep(delay);
    drop(process);
}

#[test]
fn sigkill_during_the_migration_loses_nothing() {
    let mut stages = Vec::new();
    let mut delay = Duration::ZERO;
    // Ever later, until a kill comes too late, and then again from the start.
    wait_until("twelve kills have come within the migration, and one after it", || {
        let samples = samples();
        kill_while_migrating(samples.path(), delay);
        let stage = stage(&samples);
        println!("a kill after {delay:?}: {stage:?}");
        assert_ne!(stage, Stage::Before);
        assert_whole(&samples);
        stages.push(stage);
        delay =
            if stage == Stage::After { Duration::ZERO } else { delay * 3 / 2 + Duration::from_micros(100) };
        stages.iter().filter(|stage| **stage != Stage::After).count() >= 12 && stages.contains(&Stage::After)
    });
}

/// No timing can pick one write. A limit on the size of files can: the system kills the process at the write that
/// passes it, and none of its code runs after that.
fn kill_at_size(samples: &Path, bytes: u64) {
    let serve = serving(samples, &STANDING_STILL);
    let mut command = Command::new("sh");
    command.args(["-c", &format!("ulimit -c 0; ulimit -f {}; exec \"$@\"", bytes / 512), "sh"]);
    command.arg(serve.get_program()).args(serve.get_args()).current_dir(samples);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let began = Instant::now();
    while child.try_wait().unwrap().is_none() && began.elapsed().as_secs() < 60 {
        std::thread::sleep(Duration::from_millis(10));
    }
    child.kill().unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(SIGXFSZ), "at {bytes} bytes");
}

fn sample_bytes() -> u64 {
    checkout("tests/formats/1/hypocaust.sqlite").metadata().unwrap().len()
}

#[test]
fn a_migration_that_dies_within_a_write_loses_nothing() {
    // The journal holds a header and a page of 4096 bytes. The file gains a page for each of seven new tables.
    let in_journal = [512, 2048, 4096].map(|bytes| (bytes, Stage::Journal));
    let in_file = (0..7).map(|page| (sample_bytes() + 4096 * page + 2048, Stage::File));
    for (bytes, expected) in in_journal.into_iter().chain(in_file) {
        let samples = samples();
        kill_at_size(samples.path(), bytes);
        assert_eq!(stage(&samples), expected, "at {bytes} bytes");
        assert_whole(&samples);
    }
}

#[test]
fn fit_and_shadow_mode_read_a_store_that_a_kill_left_half_written() {
    let half_written = || {
        let samples = samples();
        kill_at_size(samples.path(), sample_bytes() + 2048);
        assert_eq!(stage(&samples), Stage::File);
        samples
    };
    let fitted = json(half_written().path(), &["fit", "state/simulated", "--zone", "copdac"]);
    assert!(fitted["zone"].is_object());

    let samples = half_written();
    let shadow = Controller::start(serving(samples.path(), &["--simulate", "--shadow"]));
    assert_eq!(shadow.json("/api/zones/balance")["mode"], "off");
}
