//! A fit: the chosen room, its errors on the held-out end of the log, and what to beware of.

use super::descent::{Candidate, log_deviations};
use super::log::{Log, Signals, Timing};
use super::room::{KEYS, Parameter, Room};
use super::search::Search;
use crate::error::{Error, Result};
use crate::time::{DAY, Seconds, show_duration};

/// A parameter whose logarithm has a larger standard deviation is not known even to within a half.
const MAX_LOG_DEVIATION: f64 = 0.25;

/// How much of a log's end is kept out of the fit, to test it on.
#[derive(Clone, Copy, Debug)]
pub enum Holdout {
    /// Of its readings.
    Share(f64),
    Time(Seconds),
}

/// A structure at its best, with the root mean square errors of its free runs, K.
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    pub room: Room,
    pub train: f64,
    pub test: f64,
}

impl Trial {
    /// Its parts, in words.
    pub fn structure(&self) -> String {
        use Parameter::*;
        let parts = [
            (Capacity, "air"),
            (MassCapacity, "mass"),
            (MassLoss, "mass loss"),
            (Lag, "lag"),
            (Aperture, "sun"),
            (Gains, "gains"),
        ];
        let names: Vec<&str> =
            parts.into_iter().filter(|&(part, _)| self.room[part] > 0.0).map(|(_, name)| name).collect();
        let air_loss = if self.room[Loss] > 0.0 { "" } else { ", no air loss" };
        let timing = if self.room.looks_back { ", power before its row" } else { "" };
        names.join(" + ") + air_loss + timing
    }
}

/// What a log says of its room.
#[derive(Clone, Debug)]
pub struct Fit {
    pub log: Log,
    /// The Unix time of the last reading that was fitted.
    pub split: f64,
    pub chosen: Trial,
    /// Every structure that was tried, the chosen one among them.
    pub trials: Vec<Trial>,
    /// The chosen room's air at each row of the log.
    pub predicted_c: Vec<f64>,
    /// The standard deviation of each parameter's logarithm.
    log_deviations: [f64; 8],
    pub warnings: Vec<String>,
}

impl Fit {
    pub fn find(signals: &Signals, holdout: Holdout) -> Result<Self> {
        let log = Log::new(signals)?;
        let times: Vec<f64> = log.readings().map(|(time, _)| time).collect();
        let fitted = match holdout {
            Holdout::Share(share) => {
                times.len() - ((times.len() as f64 * share).round() as usize).clamp(1, times.len())
            }
            Holdout::Time(seconds) => times.partition_point(|&time| time <= times[times.len() - 1] - seconds),
        };
        if fitted < 16 {
            let length = show_duration(times[times.len() - 1] - times[0]);
            return Err(Error::input(format!("--test leaves too little of the log's {length} to fit"))
                .at(&signals.name));
        }
        let split = times[fitted - 1];
        let train = log.until(split);
        let mut search = Search::new(&train);
        let best = search.choose(signals.sun.is_some(), signals.timing == Timing::Either);

        let trial = |candidate: &Candidate| {
            let predicted_c = candidate.room.predict(&log, split, search.full_w);
            let tested = log.rows().zip(predicted_c).filter(|(row, _)| row.time > split);
            let squares: f64 = tested.filter_map(|(row, air)| Some((air - row.indoor?).powi(2))).sum();
            Trial {
                room: candidate.room,
                train: candidate.error,
                test: (squares / (times.len() - fitted) as f64).sqrt(),
            }
        };
        let chosen = trial(&best);
        let trials = search.tried.iter().map(trial).collect();
        let predicted_c = best.room.predict(&log, split, search.full_w);
        let log_deviations = log_deviations(&train, search.full_w, &best);
        let mut fit = Self {
            log,
            split,
            chosen,
            trials,
            predicted_c,
            log_deviations,
            warnings: signals.warnings.clone(),
        };
        fit.advise(&train);
        Ok(fit)
    }

    /// The 95% interval of a parameter, in SI units.
    pub fn interval(&self, parameter: Parameter) -> [f64; 2] {
        [-1.96, 1.96]
            .map(|z| self.chosen.room[parameter] * (z * self.log_deviations[parameter as usize]).exp())
    }

    fn advise(&mut self, train: &Log) {
        let powers = || train.stretches.iter().flat_map(|rows| &rows[1..]).map(|row| row.power[0]);
        let least = powers().fold(f64::MAX, f64::min);
        let most = powers().fold(0.0, f64::max);
        if most - least <= 0.1 * most {
            self.warnings.push("the heater never switched, so the log cannot tell capacity from loss, or the heater from other gains".into());
        }
        let length = train.rows().next().map_or(0.0, |first| self.split - first.time);
        if length < DAY {
            self.warnings.push(format!(
                "{} is too short a log to trust; a room shows its mass only over days",
                show_duration(length)
            ));
        }
        let unknown: Vec<&str> = KEYS
            .iter()
            .filter(|key| self.log_deviations[key.parameter as usize] > MAX_LOG_DEVIATION)
            .map(|key| key.name)
            .collect();
        if !unknown.is_empty() {
            self.warnings.push(format!(
                "the log cannot tell `{}`; a longer one would help, with a night's setback in it",
                unknown.join("`, `")
            ));
        }
        if self.log.stretches.len() > 1 {
            let gaps = self.log.stretches.len() - 1;
            self.warnings.push(format!(
                "the log has {gaps} gap(s) in power or weather; the run starts afresh after each"
            ));
        }
        if self.chosen.test > 1.0_f64.max(2.0 * self.chosen.train) {
            self.warnings.push(
                "the fit does far worse on the held-out end; the log may be too short, or miss a source of heat".into(),
            );
        }
    }
}
