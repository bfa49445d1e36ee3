//! One run of one building.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::PathBuf;

use super::threads::cores;
use crate::control::Kind;
use crate::energyplus;
use crate::error::Result;
use crate::report::explanation::Explanation;
use crate::report::{Recorder, Summary};
use crate::runtime::{Agent, Batch, Outcome, Recording, Turn};
use crate::scenario::{Building, Learned};
use crate::simulation::{simulate, useful_threads};
use crate::time::Seconds;

/// A simulation that is about to start.
#[must_use]
pub struct Run<'a> {
    building: Cow<'a, Building>,
    /// None for as many as help.
    threads: Option<usize>,
    agent: Box<Agent<'a>>,
    out: Option<PathBuf>,
    recording: Recording,
}

/// What a run has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Results {
    /// Its figures.
    pub summary: Summary,
    pub(crate) outcome: Outcome,
}

impl Results {
    /// What the learners had learned by the end.
    pub fn learned(&self) -> Learned {
        let zones = self
            .summary
            .zones
            .iter()
            .zip(&self.outcome.zones)
            .filter(|(_, outcome)| outcome.memory.kind() != Kind::Fixed);
        Learned::new(zones.map(|(zone, outcome)| (zone.name.clone(), outcome.memory.clone())))
    }
}

/// How each thermostat of this building stands at the end of its run, as JSON by the zone's name.
pub fn thermostats_json(building: &Building, results: &Results) -> String {
    let zones = building.zones.iter().zip(&results.outcome.zones);
    let explanations: BTreeMap<&str, Explanation> = zones
        .filter_map(|(zone, outcome)| Some((&*zone.name, Explanation::after_run(building, zone, outcome)?)))
        .collect();
    serde_json::to_string(&explanations).expect("an explanation holds only numbers and text")
}

impl<'a> Run<'a> {
    /// A run on as many threads as help, which writes no files.
    pub fn new(building: &'a Building) -> Self {
        Self {
            building: Cow::Borrowed(building),
            threads: None,
            agent: Box::new(|_| Ok(0.0)),
            out: None,
            recording: Recording::default(),
        }
    }

    /// Uses exactly this many threads. No result depends on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Lets `learner` pick the thresholds of the named zones, in place of their controllers.
    ///
    /// A zone has a [`Turn`] when the warm-up ends, at each of its switches, after six hours without one,
    /// and at the end. Turns come in time order. The answer is the threshold that ends the heater's present
    /// state, in K from the set point; an error stops the run. Hard limits and coordination still apply.
    pub fn learner(
        self,
        zones: &[&str],
        learner: impl FnMut(&Turn) -> Result<f64> + Send + 'a,
    ) -> Result<Self> {
        Ok(Self { building: Cow::Owned(self.building.with_agent(zones)?), agent: Box::new(learner), ..self })
    }

    /// Writes `summary.json`, `events.csv`, `series.csv` and `report.html` into a folder.
    pub fn out(self, folder: impl Into<PathBuf>) -> Self {
        Self { out: Some(folder.into()), ..self }
    }

    /// Records every switch, for [`Run::watch`].
    pub fn events(self) -> Self {
        Self { recording: Recording { events: true, ..self.recording }, ..self }
    }

    /// Samples each zone every so many seconds (at least one), for `series.csv` and [`Run::watch`].
    pub fn series_every(self, seconds: Seconds) -> Self {
        Self { recording: Recording { series_every: Some(seconds.max(1.0)), ..self.recording }, ..self }
    }

    /// Samples each zone at the interval that `series.csv` has unless it is told otherwise.
    pub fn series(self) -> Self {
        let every = Recorder::usual_interval(&self.building);
        self.series_every(every)
    }

    /// Runs to the end. This blocks, so call it outside any async task.
    pub fn finish(self) -> Result<Results> {
        self.watch(|_| Ok(()))
    }

    /// Runs to the end, and shows `observer` what happens batch by batch. An error from it stops the run.
    pub fn watch(mut self, mut observer: impl FnMut(&Batch) -> Result<()>) -> Result<Results> {
        let building = &*self.building;
        let threads = self.threads.unwrap_or_else(|| cores().min(useful_threads(building)));
        building.check_simulable()?;
        let every = self.recording.series_every.unwrap_or_else(|| Recorder::usual_interval(building));
        let mut recorder = self.out.map(|folder| Recorder::new(building, &folder, every)).transpose()?;
        let recording = recorder.as_ref().map_or(self.recording, Recorder::recording);
        let mut take = |batch: &Batch| {
            if let Some(recorder) = &mut recorder {
                recorder.take(batch)?;
            }
            observer(batch)
        };
        let outcome = match &building.energyplus {
            Some(model) => energyplus::simulate(building, model, recording, &mut self.agent, &mut take)?,
            None => simulate(building, recording, threads, &mut self.agent, &mut take)?,
        };
        for turn in outcome.zones.iter().filter_map(|zone| zone.turn.as_deref()) {
            (self.agent)(turn)?;
        }
        let summary = Summary::new(building, &outcome);
        if let Some(recorder) = recorder {
            recorder.finish(&summary, &outcome)?;
        }
        Ok(Results { summary, outcome })
    }
}
