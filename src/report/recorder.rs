//! The folder of `run --out`, written as the run goes.

use std::fmt;
use std::path::{Path, PathBuf};

use super::trace::Trace;
use super::{Draft, Summary, as_text, make_folder, run_page, write_whole};
use crate::error::Result;
use crate::runtime::{Batch, Outcome, Recording};
use crate::scenario::{Building, has_changeover};
use crate::time::{DAY, HOUR, MINUTE, Seconds};

/// The default interval of the series is the shortest that keeps it within this many rows.
const SERIES_ROWS: f64 = 1e6;

/// A number to so many decimals; an empty cell for NaN.
struct Cell {
    value: f64,
    decimals: usize,
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { value, decimals } = *self;
        if value.is_nan() {
            return Ok(());
        }
        // Whole numbers print several times faster than floats do.
        let scale = 10_u64.pow(decimals as u32);
        let units = (value.abs() * scale as f64).round() as u64;
        let sign = if value < 0.0 && units > 0 { "-" } else { "" };
        write!(f, "{sign}{}.{:0decimals$}", units / scale, units % scale)
    }
}

/// Writes `events.csv` and `series.csv`, and gathers what `report.html` shows.
#[derive(Debug)]
pub struct Recorder<'a> {
    building: &'a Building,
    folder: PathBuf,
    every: Seconds,
    /// The tables have the column `cooling`.
    shows_cooling: bool,
    events: Draft,
    series: Draft,
    trace: Trace,
}

impl<'a> Recorder<'a> {
    /// The interval of the series unless the user sets one.
    pub fn usual_interval(building: &Building) -> Seconds {
        let needed = building.duration * building.zones.len() as f64 / SERIES_ROWS;
        let round = [5.0 * MINUTE, 15.0 * MINUTE, HOUR, 3.0 * HOUR, 6.0 * HOUR]
            .into_iter()
            .find(|&step| step >= needed);
        round.unwrap_or((needed / DAY).ceil() * DAY)
    }

    /// Makes the folder and starts its files, with a row of the series `every` so often.
    pub fn new(building: &'a Building, folder: &Path, every: Seconds) -> Result<Self> {
        make_folder(folder)?;
        let mut events = Draft::new(folder.join("events.csv"))?;
        let mut series = Draft::new(folder.join("series.csv"))?;
        let shows_cooling = has_changeover(building);
        let cooling = if shows_cooling { ",cooling" } else { "" };
        let water = if building.sources.is_empty() { "" } else { ",flow_c,opening" };
        writeln!(
            events,
            "time,elapsed_s,zone,event,power_w,temperature_c,setpoint_c,below_k,above_k{cooling}"
        )?;
        writeln!(
            series,
            "time,elapsed_s,zone,temperature_c,min_c,max_c,setpoint_c,outdoor_c,power_w,reward,below_k,above_k,sigma_k,estimate_per_hour,reading_c,estimate_c{water}{cooling}"
        )?;
        Ok(Self {
            building,
            folder: folder.to_owned(),
            every,
            shows_cooling,
            events,
            series,
            trace: Trace::new(building, every),
        })
    }

    /// What the runtime must record for it.
    pub fn recording(&self) -> Recording {
        Recording { events: true, series_every: Some(self.every) }
    }

    /// Takes in a batch.
    pub fn take(&mut self, batch: &Batch) -> Result<()> {
        let zones = &self.building.zones;
        let calendar = &self.building.surroundings.calendar;
        let shows_cooling = self.shows_cooling;
        let cooling_cell = |cooling| match (shows_cooling, cooling) {
            (false, _) => "",
            (true, false) => ",0",
            (true, true) => ",1",
        };
        for event in &batch.events {
            let zone = &zones[event.zone];
            let change = event.change.name();
            let power_w = event.power_w;
            let [air, setpoint, below, above] =
                [event.temperature_c, event.setpoint_c, event.below_k, event.above_k]
                    .map(|value| Cell { value, decimals: 4 });
            let time = calendar.show(event.time);
            let name = as_text(&zone.name);
            writeln!(
                self.events,
                "{time},{},{name},{change},{power_w},{air},{setpoint},{below},{above}{}",
                event.time,
                cooling_cell(event.cooling)
            )?;
        }
        for s in &batch.samples {
            let zone = &zones[s.zone];
            write!(self.series, "{},{},{}", calendar.show(s.time), s.time, as_text(&zone.name))?;
            let temperatures = [s.temperature_c, s.min_c, s.max_c, s.setpoint_c, s.outdoor_c]
                .map(|value| Cell { value, decimals: 3 });
            let learned = [s.below_k, s.above_k, s.sigma_k, s.estimate_per_hour]
                .map(|value| Cell { value, decimals: 4 });
            let power = Cell { value: s.power_w, decimals: 2 };
            let reward = Cell { value: s.reward, decimals: 6 };
            let sensed = [s.reading_c, s.estimate_c].map(|value| Cell { value, decimals: 3 });
            for cell in temperatures.into_iter().chain([power, reward]).chain(learned).chain(sensed) {
                write!(self.series, ",{cell}")?;
            }
            if !self.building.sources.is_empty() {
                let opening = if zone.radiator.is_some() { s.duty } else { f64::NAN };
                let flow = Cell { value: s.flow_c, decimals: 2 };
                write!(self.series, ",{flow},{}", Cell { value: opening, decimals: 3 })?;
            }
            writeln!(self.series, "{}", cooling_cell(s.cooling))?;
        }
        self.trace.take(self.building, batch);
        Ok(())
    }

    /// Completes the folder. `summary.json` comes last, so its presence shows that the rest belongs to it.
    pub fn finish(self, summary: &Summary, outcome: &Outcome) -> Result<()> {
        let page = run_page::render(self.building, summary, outcome, &self.trace);
        let _ = std::fs::remove_file(self.folder.join("summary.json"));
        self.events.finish()?;
        self.series.finish()?;
        write_whole(self.folder.join("report.html"), &page)?;
        write_whole(self.folder.join("summary.json"), &summary.to_json())
    }
}
