//! The `hypocaust` command: arguments, progress and exit codes.

mod arguments;
mod examples;
mod fit;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
mod home_assistant;
mod terminal;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use self::arguments::{Arguments, BuildingArguments, Command, RunArguments};
use self::terminal::{Bar, print, warn};
use crate::error::{Error, Result};
use crate::live::{self, Settings};
use crate::report::Draft;
use crate::scenario::{Building, Learned};
use crate::simulation::useful_threads;
use crate::study::{Run, Study, Sweep, cores};
use crate::time::show_duration;

/// Runs the command that the process was given.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    terminal::start_log(arguments.command.log_level());
    match dispatch(arguments.command) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::print_error(&error);
            ExitCode::from(if error.is_input() { 2 } else { 1 })
        }
    }
}

fn dispatch(command: Command) -> Result<()> {
    match command {
        Command::Init { example, folder } => examples::init(&example, &folder),
        Command::Check { source } => {
            let building = source.load()?;
            warn(&building.warnings);
            if building.lacks.is_some() {
                tracing::warn!(
                    "it can be served, but needs thermal keys, weather and a duration to be simulated"
                );
            }
            let zones = building.zones.len();
            let walls = building.walls.len();
            let warnings = building.warnings.len();
            print(format_args!(
                "{} is valid: {zones} zone(s), {walls} wall(s), {warnings} warning(s)\n",
                source.file.display()
            ))?;
            print(crate::scenario::tables_text(&building))
        }
        Command::Run(arguments) => run(arguments),
        Command::Sweep { source, json, out, threads } => {
            let building = source.load()?;
            warn(&building.warnings);
            let bar = Bar::new();
            let sweep = Sweep::find(&building, threads.count(), out.as_deref(), |done, all| {
                bar.show(done as f64 / all as f64)
            })?;
            drop(bar);
            print(if json { sweep.to_json() } else { sweep.to_string() })
        }
        Command::Study { file, out, threads } => {
            let study = Study::load(&file)?;
            warn(&study.warnings);
            let folder = out.unwrap_or_else(|| {
                PathBuf::from(format!("{}-results", file.file_stem().unwrap_or_default().display()))
            });
            let bar = Bar::new();
            let comparison =
                study.run(&folder, threads.count(), |done, all| bar.show(done as f64 / all as f64))?;
            drop(bar);
            print(format_args!("{comparison}The CSV files and report.html are in {}\n", folder.display()))?;
            match comparison.failures().len() {
                0 => Ok(()),
                failed => Err(Error::failure(format!("{failed} of {} runs failed", study.runs()))),
            }
        }
        Command::Fit(arguments) => arguments.run(),
        Command::Setup(arguments) => arguments.run(),
        Command::AddOn(arguments) => arguments.run(),
        Command::Automation { config, building } => {
            let settings = Settings::load(or_default_settings(config).as_deref(), &[("building", building)])?;
            print(live::heartbeat_automation(&settings)?)
        }
        Command::Serve { service, building, state_dir, listen, learned, simulate, faults, shadow } => {
            let mut flags = service.flags();
            flags.extend([
                ("building", building),
                ("state_dir", state_dir),
                ("http.listen", listen),
                ("learned", learned),
            ]);
            flags.extend(
                [("simulate", simulate), ("shadow", shadow)]
                    .map(|(key, on)| (key, on.then(|| "true".into()))),
            );
            let settings = Settings::load(or_default_settings(service.config).as_deref(), &flags)?;
            live::serve(&settings, &faults.parsed()?)
        }
        Command::Verify { service, building, state_dir, zone, listen_for, yes } => {
            let mut flags = service.flags();
            flags.extend([("building", building), ("state_dir", state_dir)]);
            let options = live::VerifyOptions {
                zone,
                listen_for,
                ask: &|question| yes || terminal::confirm(question),
                // A line that cannot be shown must not stop it while a heater is on.
                print: &|line| _ = print(format_args!("{line}\n")),
            };
            live::verify(&Settings::load(or_default_settings(service.config).as_deref(), &flags)?, &options)
        }
        // It reads no settings unasked, lest it play on the broker of a real home.
        Command::Emulate { file, faults, service } => {
            let settings = Settings::load(service.config.as_deref(), &service.flags())?;
            live::emulate(&file, &settings, &faults.parsed()?)
        }
        Command::Schema => print(crate::scenario::schema()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "hypocaust", &mut script);
            print(String::from_utf8_lossy(&script))
        }
        Command::Health { config, listen } => print(live::probe(&Settings::load(
            or_default_settings(config).as_deref(),
            &[("http.listen", listen)],
        )?)?),
    }
}

fn or_default_settings(settings: Option<PathBuf>) -> Option<PathBuf> {
    settings.or_else(|| Some(PathBuf::from("config/controller.toml")).filter(|path| path.exists()))
}

impl BuildingArguments {
    fn load(&self) -> Result<Building> {
        let seed = self.seed.map(|seed| format!("seed={seed}"));
        let overrides: Vec<&str> = self.set.iter().chain(&seed).map(String::as_str).collect();
        Building::load(&self.file, &overrides)
    }
}

fn run(arguments: RunArguments) -> Result<()> {
    let mut building = arguments.source.load()?;
    if let Some(path) = &arguments.learned {
        building.recall(&Learned::load(path)?)?;
    }
    if arguments.frozen {
        building.freeze();
    }
    warn(&building.warnings);
    let mut run = Run::new(&building)
        .threads(arguments.threads.count().min(useful_threads(&building)).min(4 * cores()));
    if let Some(folder) = arguments.out {
        crate::report::make_folder(&folder)?;
        run = run.out(folder);
    }
    if let Some(seconds) = arguments.series_every {
        run = run.series_every(seconds);
    }
    let saved = arguments.save_learned.map(Draft::new).transpose()?;
    let bar = Bar::new();
    let results = run.watch(|batch| {
        bar.show(batch.until / building.end());
        Ok(())
    })?;
    drop(bar);
    if let Some(mut draft) = saved {
        write!(draft, "{}", results.learned().to_json())?;
        draft.finish()?;
    }
    if arguments.json {
        return print(results.summary.to_json());
    }
    let start = building.surroundings.calendar.local(building.warmup).strftime("%Y-%m-%d %H:%M");
    print(format_args!(
        "{}: {} from {start}, seed {}\n\n{}",
        building.name,
        show_duration(building.duration),
        building.seed,
        results.summary
    ))
}
