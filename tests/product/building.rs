//! Buildings for tests, and ways to run them.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use hypocaust::{Building, Event, Run, Summary};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub const HOUR: f64 = 3600.0;

pub fn checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn scenario(name: &str) -> PathBuf {
    checkout("scenarios").join(name)
}

/// A file of the public data that lies beside the checkout.
pub fn shared(name: &str) -> PathBuf {
    checkout("../shared").join(name)
}

pub fn parse(text: &str, sets: &[&str]) -> Building {
    Building::parse(text, sets).unwrap()
}

pub fn load(name: &str, sets: &[&str]) -> Building {
    Building::load(scenario(name), sets).unwrap()
}

pub fn run(building: &Building) -> Summary {
    Run::new(building).finish().unwrap().summary
}

pub fn run_with_events(building: &Building) -> (Summary, Vec<Event>) {
    let mut events = Vec::new();
    let results = Run::new(building).events().watch(|batch| {
        events.extend(&batch.events);
        Ok(())
    });
    (results.unwrap().summary, events)
}

/// Runs the command in `folder`.
pub fn command(folder: &Path, arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_hypocaust")).current_dir(folder).args(arguments).output().unwrap()
}

/// The standard output of a command that must succeed.
pub fn succeed(folder: &Path, arguments: &[&str]) -> String {
    let output = command(folder, arguments);
    assert!(output.status.success(), "{arguments:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// What a command that must succeed prints, as JSON.
pub fn json(folder: &Path, arguments: &[&str]) -> serde_json::Value {
    serde_json::from_str(&succeed(folder, &[arguments, &["--json"]].concat())).unwrap()
}

/// The message of a command that must refuse its input.
pub fn refusal(folder: &Path, arguments: &[&str]) -> String {
    let output = command(folder, arguments);
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2), "{arguments:?}: {message}");
    assert!(output.stdout.is_empty());
    message
}

/// The rows of a CSV file, by column name.
pub fn rows(path: impl AsRef<Path>) -> Vec<std::collections::HashMap<String, String>> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

/// A fresh folder that holds these files.
pub fn folder(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, content)| std::fs::write(folder.path().join(name), content).unwrap());
    folder
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

/// The median and the largest.
pub fn spread(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2].midpoint(values[values.len() / 2]), values[values.len() - 1])
}

/// The smallest and the largest.
pub fn range(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    values.into_iter().fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)))
}

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0.random_range(low..high)
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.between(0.0, 1.0) < probability
    }
}

/// A room in SI units.
#[derive(Clone, Copy, Debug)]
pub struct Room {
    pub capacity: f64,
    pub loss: f64,
    /// Capacity and coupling.
    pub mass: Option<(f64, f64)>,
    pub power: f64,
    pub lag: f64,
    pub setpoint: f64,
}

impl Room {
    /// With mass, a lag of 3 to 60 minutes, and a heater that can hold 45 to 80 K above outdoors.
    pub fn random(dice: &mut Dice) -> Self {
        let loss = dice.between(20.0, 100.0);
        let capacity = loss * dice.between(3e3, 10e3);
        Self {
            capacity,
            loss,
            mass: Some((capacity * dice.between(5.0, 20.0), loss * dice.between(3.0, 8.0))),
            power: (loss * dice.between(45.0, 80.0)).round(),
            lag: (180.0 * 20_f64.powf(dice.between(0.0, 1.0))).round(),
            setpoint: dice.between(18.0, 22.0),
        }
    }

    /// The same, but at times without mass or lag.
    pub fn any(dice: &mut Dice) -> Self {
        let room = Self::random(dice);
        Self {
            mass: room.mass.filter(|_| dice.chance(0.7)),
            lag: if dice.chance(0.7) { room.lag } else { 0.0 },
            ..room
        }
    }

    /// Its entry in a building file, as the zone `z<number>`.
    pub fn entry(&self, number: usize) -> String {
        let Self { capacity, loss, mass, power, lag, setpoint } = self;
        let mass = mass.map_or(String::new(), |(capacity, coupling)| {
            format!("mass = {{ capacity_kj_per_k = {}, coupling_w_per_k = {coupling} }}\n", capacity / 1e3)
        });
        format!(
            "[[zone]]\nname = 'z{number}'\nsetpoint_c = {setpoint}\ncapacity_kj_per_k = {}\nloss_w_per_k = {loss}\n{mass}\
             heater = {{ power_w = {power}, lag = '{lag}s' }}\n",
            capacity / 1e3
        )
    }
}

pub fn entries(rooms: &[Room]) -> String {
    rooms.iter().enumerate().map(|(number, room)| room.entry(number)).collect()
}

/// The keys of a Chicago January, after a warm-up.
pub fn january(warmup: &str, duration: &str) -> String {
    let weather = scenario("chicago.csv");
    format!(
        "start = '2026-01-10T00:00'\ntimezone = 'America/Chicago'\nwarmup = '{warmup}'\nduration = '{duration}'\nweather.file = {weather:?}\n"
    )
}

/// The zones' combined power after each row of an `events.csv`, with that row's time.
pub fn load_from_events(path: &Path) -> Vec<(f64, f64)> {
    let mut powers = std::collections::HashMap::new();
    let step = |row: std::collections::HashMap<String, String>| {
        powers.insert(row["zone"].clone(), row["power_w"].parse::<f64>().unwrap());
        (row["elapsed_s"].parse().unwrap(), powers.values().sum())
    };
    rows(path).into_iter().map(step).collect()
}

/// The energy of such a load between two times, J.
pub fn energy_between(load: &[(f64, f64)], from: f64, to: f64) -> f64 {
    let ends = load.iter().skip(1).map(|step| step.0).chain([f64::INFINITY]);
    load.iter().zip(ends).map(|(&(start, watts), end)| watts * (end.min(to) - start.max(from)).max(0.0)).sum()
}

pub fn assert_same_output(a: &Path, b: &Path) {
    for name in ["summary.json", "events.csv", "series.csv", "report.html"] {
        assert!(
            std::fs::read(a.join(name)).unwrap() == std::fs::read(b.join(name)).unwrap(),
            "{name} differs"
        );
    }
}

/// Waits for something that another process does, and fails after a minute.
#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = std::time::Instant::now();
    while !condition() {
        assert!(start.elapsed().as_secs() < 60, "gave up waiting until {what}");
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
}
