//! The commands and their flags.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};
use tracing::Level;

use super::examples;
use crate::live::ScriptedFault;
use crate::study::cores;
use crate::time::{DAY, Seconds, parse_duration};

#[derive(Parser)]
#[command(version, about)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Write a built-in example to DIR/building.toml, with the files it needs
    Init {
        /// Which example
        #[arg(value_parser = examples::names())]
        example: String,
        /// Where to write it
        #[arg(value_name = "DIR")]
        folder: PathBuf,
    },
    /// Validate a building file, and warn of the implausible
    Check {
        #[command(flatten)]
        source: BuildingArguments,
    },
    /// Simulate a building
    Run(RunArguments),
    /// Find the best fixed thresholds by brute force
    Sweep {
        #[command(flatten)]
        source: BuildingArguments,
        /// Print JSON instead of a table
        #[arg(long)]
        json: bool,
        /// Write sweep.json, surface.csv and report.html here
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
        #[command(flatten)]
        threads: Threads,
    },
    /// Run variants × seeds and compare them
    Study {
        /// The study file
        file: PathBuf,
        /// Where to keep progress and results [default: FILE's name with -results]
        #[arg(long, value_name = "DIR")]
        out: Option<PathBuf>,
        #[command(flatten)]
        threads: Threads,
    },
    /// Fit a zone's thermal keys to measurements
    Fit(Box<super::fit::FitArguments>),
    /// Find the rooms in Home Assistant, and write the files that `serve` needs
    Setup(super::home_assistant::SetupArguments),
    /// Print the automation with which Home Assistant switches heaters off if the controller dies
    Automation {
        /// The controller's settings [default: config/controller.toml, if it is there]
        #[arg(long, value_name = "FILE")]
        config: Option<PathBuf>,
        /// The building file
        #[arg(long, value_name = "FILE")]
        building: Option<String>,
    },
    /// Run as Home Assistant's add-on
    #[command(hide = true)]
    AddOn(super::home_assistant::AddOnArguments),
    /// Control a real building, or with --simulate a simulated one
    Serve {
        #[command(flatten)]
        service: Service,
        /// The building file
        #[arg(long, value_name = "FILE")]
        building: Option<String>,
        /// Where the store is kept
        #[arg(long, value_name = "DIR")]
        state_dir: Option<String>,
        /// The address of the dashboard and the API [default: 127.0.0.1:8080]
        #[arg(long, value_name = "ADDRESS")]
        listen: Option<String>,
        /// Seed the learners that have nothing in the store from this file
        #[arg(long, value_name = "FILE")]
        learned: Option<String>,
        /// Simulate the building, with no broker
        #[arg(long)]
        simulate: bool,
        #[command(flatten)]
        faults: Faults,
        /// Decide and record, but switch nothing
        #[arg(long)]
        shadow: bool,
    },
    /// Try each real zone's sensor, relay and timer, and say what works
    Verify {
        #[command(flatten)]
        service: Service,
        /// The building file
        #[arg(long, value_name = "FILE")]
        building: Option<String>,
        /// Where the store is kept
        #[arg(long, value_name = "DIR")]
        state_dir: Option<String>,
        /// Try only this zone
        #[arg(long, value_name = "NAME")]
        zone: Option<String>,
        /// How long to listen to the sensors [default: until each has reported three times, at most 2min]
        #[arg(long, value_name = "DURATION", value_parser = listening_time)]
        listen_for: Option<Seconds>,
        /// Switch heaters without asking. With neither this nor a terminal, it only listens
        #[arg(long, short)]
        yes: bool,
    },
    /// Play a simulated building as the MQTT devices that its file names
    Emulate {
        /// The building file
        file: PathBuf,
        #[command(flatten)]
        faults: Faults,
        #[command(flatten)]
        service: Service,
    },
    /// Ask a running controller whether it is healthy
    Health {
        /// The controller's settings [default: config/controller.toml, if it is there]
        #[arg(long, value_name = "FILE")]
        config: Option<PathBuf>,
        /// The address that it listens on, if its settings do not give that
        #[arg(long, value_name = "ADDRESS")]
        listen: Option<String>,
    },
    /// Print the JSON Schema of the building file, for editors
    Schema,
    /// Print a script that completes these commands in a shell
    Completions {
        /// Which shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct Service {
    /// The settings; for `serve` and `verify`, config/controller.toml if it is there
    #[arg(long, value_name = "FILE")]
    pub config: Option<PathBuf>,
    /// The broker [default: mqtt://127.0.0.1:1883]
    #[arg(long, value_name = "URL")]
    mqtt_url: Option<String>,
    /// Run this many times as fast as real time
    #[arg(long, value_name = "N")]
    speed: Option<f64>,
}

impl Service {
    /// The settings that its flags give.
    pub fn flags(&self) -> Vec<(&'static str, Option<String>)> {
        vec![("mqtt.url", self.mqtt_url.clone()), ("speed", self.speed.map(|speed| speed.to_string()))]
    }
}

#[derive(Args)]
pub struct Faults {
    /// Have a simulated device fail, as in office:sensor_stuck,from=2h,for=6h; may be repeated
    #[arg(long, value_name = "[ZONE:]FAULT[,KEY=VALUE]")]
    fault: Vec<String>,
}

impl Faults {
    pub fn parsed(&self) -> crate::error::Result<Vec<ScriptedFault>> {
        self.fault.iter().map(|text| text.parse()).collect()
    }
}

impl Command {
    pub fn log_level(&self) -> Level {
        if matches!(self, Self::Serve { .. } | Self::Emulate { .. } | Self::AddOn(_)) {
            Level::INFO
        } else {
            Level::WARN
        }
    }
}

#[derive(Args)]
pub struct BuildingArguments {
    /// The building file
    pub file: PathBuf,
    /// Override a key, such as zone.living.controller.kind=copdac; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// Override the file's seed
    #[arg(long, value_name = "N")]
    pub seed: Option<u64>,
}

#[derive(Args)]
pub struct Threads {
    /// The most threads to use [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

impl Threads {
    pub fn count(&self) -> usize {
        self.threads.map_or_else(cores, |count| count.get().min(1024))
    }
}

#[derive(Args)]
pub struct RunArguments {
    #[command(flatten)]
    pub source: BuildingArguments,
    /// Print JSON instead of a table
    #[arg(long)]
    pub json: bool,
    /// Write summary.json, events.csv, series.csv and report.html here
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// The interval of series.csv [default: 5min, or longer to keep within a million rows]
    #[arg(long, value_name = "DURATION", value_parser = interval, requires = "out")]
    pub series_every: Option<Seconds>,
    /// Start the learners from this file
    #[arg(long, value_name = "FILE")]
    pub learned: Option<PathBuf>,
    /// Neither explore nor learn
    #[arg(long)]
    pub frozen: bool,
    /// Write what the learners end with to this file
    #[arg(long, value_name = "FILE")]
    pub save_learned: Option<PathBuf>,
    #[command(flatten)]
    pub threads: Threads,
}

fn interval(text: &str) -> Result<Seconds, String> {
    let seconds = parse_duration(text).map_err(|error| error.to_string())?;
    if seconds >= 1.0 { Ok(seconds) } else { Err("it must be at least 1s".to_owned()) }
}

fn listening_time(text: &str) -> Result<Seconds, String> {
    let seconds = interval(text)?;
    if seconds <= 7.0 * DAY { Ok(seconds) } else { Err("it must be at most 7d".to_owned()) }
}
