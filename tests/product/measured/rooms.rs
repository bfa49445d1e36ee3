//! Random rooms with gains that no thermostat is told of, and the sensors that people own.

use std::fmt::Write;

use jiff::SignedDuration;
use jiff::civil::{DateTime, date};

use crate::building::*;

pub const ROOMS: usize = 24;
pub const WARMUP_DAYS: u32 = 4;
pub const SCORED_DAYS: u32 = 10;
pub const SETBACK: [&str; 2] =
    ["schedule.day={base_c=17,periods=[{from='07:00',to='22:00',setpoint_c=21}]}", "zone.*.schedule=day"];
/// Gains change only on a multiple of this time.
pub const QUARTER: f64 = HOUR / 4.0;

/// Tune the thermostat on other seeds, so that these rooms stay new to it.
const SEED: u64 = 2026;
const MOST_GAIN_W: f64 = 400.0;
const START: DateTime = date(2026, 1, 1).at(0, 0, 0, 0);

/// How a sensor reports. Each rounds to 0.1 K.
#[derive(Clone, Copy, Debug)]
pub enum Sensor {
    Every {
        minutes: u32,
    },
    /// It measures each minute, and reports at least hourly.
    OnChange {
        kelvin: f64,
    },
}

impl Sensor {
    pub const ALL: [Self; 6] = [
        Self::Every { minutes: 1 },
        Self::Every { minutes: 5 },
        Self::Every { minutes: 10 },
        Self::Every { minutes: 20 },
        Self::OnChange { kelvin: 0.5 },
        Self::OnChange { kelvin: 1.0 },
    ];

    /// How the manual's tables name it.
    pub fn row(self) -> String {
        match self {
            Self::Every { minutes: 1 } => "Every minute".to_owned(),
            Self::Every { minutes } => format!("Every {minutes} min"),
            Self::OnChange { kelvin } => format!("On a change of {kelvin} K"),
        }
    }

    /// The override that gives it to every zone.
    pub fn set(self) -> String {
        match self {
            Self::Every { minutes } => {
                format!("defaults.sensor={{resolution_k=0.1,sample_every='{minutes}min'}}")
            }
            Self::OnChange { kelvin } => {
                format!("defaults.sensor={{resolution_k=0.1,report_change_k={kelvin}}}")
            }
        }
    }
}

/// Rooms in Chicago from New Year, and the files that they need.
pub struct Trial {
    pub rooms: Vec<Room>,
    /// For each room, W in each quarter hour.
    pub gains: Vec<Vec<f64>>,
    /// For whatever else a test leaves to chance.
    pub dice: Dice,
    scored_days: u32,
    folder: tempfile::TempDir,
}

impl Trial {
    pub fn new(scored_days: u32) -> Self {
        Self::of(ROOMS, scored_days)
    }

    pub fn of(rooms: usize, scored_days: u32) -> Self {
        let mut dice = Dice::new(SEED);
        let rooms: Vec<Room> = (0..rooms).map(|_| Room::random(&mut dice)).collect();
        // A plan looks a day past the end.
        let quarters = 96 * (WARMUP_DAYS + scored_days + 2) as usize;
        let gains = rooms.iter().map(|_| random_gains(&mut dice, quarters)).collect();
        let trial = Self { rooms, gains, dice, scored_days, folder: folder(&[]) };
        for (number, gains) in trial.gains.iter().enumerate() {
            trial.write_table(&format!("gains{number}.csv"), "power_w", gains);
        }
        trial
    }

    /// Writes a value for each quarter hour, and gives the file's path in quotes.
    pub fn write_table(&self, name: &str, column: &str, values: &[f64]) -> String {
        let mut text = format!("time,{column}\n");
        for (quarter, value) in values.iter().enumerate() {
            writeln!(text, "{}-06:00,{value}", local_time(15 * quarter as u32)).unwrap();
        }
        std::fs::write(self.folder.path().join(name), text).unwrap();
        format!("{:?}", self.folder.path().join(name))
    }

    /// The keys of the building, without its zones.
    pub fn top(&self) -> String {
        format!(
            "start = '{START}'\ntimezone = 'America/Chicago'\nwarmup = '{WARMUP_DAYS}d'\nduration = '{}d'\n\
             weather = {{ file = {:?}, latitude_deg = 41.98, longitude_deg = -87.92 }}\n",
            self.scored_days,
            scenario("chicago.csv")
        )
    }

    /// A room's entry. More keys may follow it.
    pub fn entry(&self, number: usize) -> String {
        let gains = self.folder.path().join(format!("gains{number}.csv"));
        format!("{}gains.file = {gains:?}\n", self.rooms[number].entry(number))
    }

    /// The building file, with `more` keys for each room.
    pub fn file(&self, mut more: impl FnMut(usize) -> String) -> String {
        self.top()
            + &(0..self.rooms.len()).map(|number| self.entry(number) + &more(number)).collect::<String>()
    }

    /// For each room, a window that faces east, south or west, of 1 m² for each 20 to 50 W/K of its loss.
    pub fn sunny_windows(&mut self) -> Vec<String> {
        let window = |room: &Room| {
            let area = room.loss / self.dice.between(20.0, 50.0);
            format!("windows = [{{ area_m2 = {area}, facing_deg = {} }}]\n", self.dice.between(90.0, 270.0))
        };
        self.rooms.iter().map(window).collect()
    }
}

/// The local time so many minutes after the start, before daylight saving begins.
pub fn local_time(minutes: u32) -> DateTime {
    START + SignedDuration::from_mins(minutes.into())
}

/// Steps that last from half an hour to four hours. Half of them are at nothing.
fn random_gains(dice: &mut Dice, quarters: usize) -> Vec<f64> {
    let mut gains = Vec::new();
    while gains.len() < quarters {
        let watts = if dice.chance(0.5) { dice.between(0.0, MOST_GAIN_W).round() } else { 0.0 };
        gains.extend(std::iter::repeat_n(watts, dice.between(2.0, 17.0) as usize));
    }
    gains.truncate(quarters);
    gains
}

/// What each zone's reward costs an hour.
pub fn costs(file: &str, sets: &[&str]) -> Vec<f64> {
    run(&parse(file, sets)).zones.iter().map(|zone| -zone.reward_per_hour).collect()
}

/// The median and the largest of the ratios, room by room.
pub fn ratios(own: &[f64], other: &[f64]) -> (f64, f64) {
    spread(own.iter().zip(other).map(|(own, other)| own / other))
}
