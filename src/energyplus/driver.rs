//! Moves the runtime in step with EnergyPlus: temperatures in at the end of a step, heaters out for the next.
//!
//! Before the run begins, EnergyPlus settles and catches up from midnight. Frozen thermostats heat it
//! meanwhile, in a runtime of their own, so that this time is neither scored nor learned from.

use std::sync::mpsc::SyncSender;

use super::api::{Handle, Session};
use crate::control::Output;
use crate::error::{Error, Result};
use crate::runtime::{
    Agent, Batch, Input, News, Observation, Observed, Outcome, Recording, Runtime, Sensor, executor,
};
use crate::scenario::{Building, random_stream};
use crate::time::{DAY, HOUR, Seconds};

const OUTDOOR: (&str, &str) = ("Site Outdoor Air Drybulb Temperature", "Environment");

/// Each zone's temperature, and then the outdoor one.
pub fn variables(building: &Building) -> Vec<(&str, &str)> {
    let links = building.zones.iter().flat_map(|zone| &zone.fittings.energyplus);
    links.map(|link| ("Zone Mean Air Temperature", link.zone.as_str())).chain([OUTDOOR]).collect()
}

/// A runtime, its time, and its zones' sensors.
struct SensedRuntime {
    runtime: Runtime<Observed>,
    now: Seconds,
    sensors: Vec<Option<Sensor>>,
}

impl SensedRuntime {
    async fn start(building: &Building, recording: Recording, temperatures: &[f64]) -> Result<Self> {
        let sensors = building.zones.iter().zip(temperatures).map(|(zone, &air)| {
            let random = random_stream(building.seed, &zone.name, "sensor");
            zone.fittings.sensor.map(|sensing| Sensor::new(sensing, random, air))
        });
        Ok(Self {
            sensors: sensors.collect(),
            runtime: Runtime::start(building, Observed::new, recording).await?,
            now: 0.0,
        })
    }

    async fn advance(
        &mut self,
        until: Seconds,
        temperatures: &[f64],
        skew: Seconds,
        agent: &mut Agent<'_>,
    ) -> Result<Batch> {
        let mut zones = Vec::new();
        let outdoor = Observation::Outdoor(temperatures.last().copied());
        for (place, (sensor, &air)) in self.sensors.iter_mut().zip(temperatures).enumerate() {
            if let Some(sensor) = sensor
                && self.now >= sensor.due
            {
                sensor.measure(self.now, air);
            }
            let shown = sensor
                .as_ref()
                .map(|sensor| Observation::Report { temperature_c: sensor.reading, at: sensor.reported });
            zones.extend(
                [Observation::Indoor(air), outdoor]
                    .into_iter()
                    .chain(shown)
                    .map(|seen| (place, Input::Plant(seen))),
            );
        }
        self.now = until;
        self.runtime.advance_with(until, until, News { zones, skew, ..News::default() }, agent).await
    }
}

pub struct Driver<'a> {
    building: &'a Building,
    recording: Recording,
    /// How long before the run EnergyPlus starts.
    lead: Seconds,
    variables: Vec<Handle>,
    /// What switches each zone's equipment.
    schedules: Vec<Option<Handle>>,
    /// Steps so far while settling, and since.
    settling_steps: f64,
    steps: f64,
    temperatures: Vec<f64>,
    prelude: Option<SensedRuntime>,
    run: Option<SensedRuntime>,
    /// What has happened and is yet to be shown to the observer.
    gathered: Batch,
    agent: &'a mut Agent<'a>,
    observer: SyncSender<Batch>,
}

impl<'a> Driver<'a> {
    /// What to do at each step, and where the outcome is put when the run is over.
    pub fn stepper(
        building: &'a Building,
        recording: Recording,
        lead: Seconds,
        agent: &'a mut Agent<'a>,
        observer: SyncSender<Batch>,
        outcome: &'a mut Option<Result<Outcome>>,
    ) -> Result<impl FnMut(&Session) -> bool + 'a> {
        let mut driver = Self {
            building,
            recording,
            lead,
            variables: Vec::new(),
            schedules: Vec::new(),
            settling_steps: 0.0,
            steps: 0.0,
            temperatures: Vec::new(),
            prelude: None,
            run: None,
            gathered: Batch::default(),
            agent,
            observer,
        };
        let executor = executor(1)?;
        Ok(move |session: &Session| {
            *outcome = executor.block_on(driver.step(session)).transpose();
            outcome.is_none()
        })
    }

    fn connect(&mut self, session: &Session) -> Result<()> {
        let lacks =
            |what: &str, name: &str| Error::input(format!("EnergyPlus offers no {what} for `{name}`"));
        for variable in variables(self.building) {
            self.variables.push(session.variable(variable).ok_or_else(|| lacks(variable.0, variable.1))?);
        }
        for link in self.building.zones.iter().flat_map(|zone| &zone.fittings.energyplus) {
            let find = |(class, name): &(String, String)| {
                session.schedule(class, name).ok_or_else(|| lacks("actuator", name))
            };
            self.schedules.push(link.schedule.as_ref().map(find).transpose()?);
        }
        Ok(())
    }

    async fn step(&mut self, session: &Session<'_>) -> Result<Option<Outcome>> {
        if self.variables.is_empty() {
            self.connect(session)?;
        }
        let temperatures: Vec<f64> = self.variables.iter().map(|&handle| session.read(handle)).collect();
        if !temperatures.iter().all(|value| value.is_finite()) {
            return Err(Error::input("EnergyPlus gave a temperature that is not a number"));
        }
        let before = std::mem::replace(&mut self.temperatures, temperatures);
        let step = HOUR / session.steps_per_hour();
        let settling = session.is_settling();
        let elapsed = if settling {
            self.settling_steps += 1.0;
            self.steps = 0.0;
            self.settling_steps * step % DAY
        } else {
            self.steps += 1.0;
            self.steps * step
        };
        let now = elapsed - self.lead;

        let outputs = if settling || now + step <= 0.0 {
            self.heat_prelude(now, step).await?
        } else {
            let mut stage = match self.run.take() {
                Some(stage) => stage,
                None => {
                    // That the settling is over shows only after the run's first step.
                    let first =
                        if now > 0.0 && !before.is_empty() { before } else { self.temperatures.clone() };
                    let mut stage = SensedRuntime::start(self.building, self.recording, &first).await?;
                    self.gather(&mut stage, now, &first).await?;
                    stage
                }
            };
            if now >= self.building.end() {
                stage.advance(stage.now, &self.temperatures, 0.0, self.agent).await?;
                self.show()?;
                return stage.runtime.outcome().await.map(Some);
            }
            self.gather(&mut stage, now + step, &self.temperatures.clone()).await?;
            self.run = Some(stage);
            std::mem::take(&mut self.gathered.outputs)
        };
        for (schedule, output) in self.schedules.iter().zip(outputs) {
            if let Some(schedule) = *schedule {
                session.write(schedule, output.share());
            }
        }
        if (now + self.lead) % (6.0 * HOUR) == 0.0 && self.gathered.until < self.building.end() {
            self.show()?;
        }
        Ok(None)
    }

    async fn heat_prelude(&mut self, now: Seconds, step: Seconds) -> Result<Vec<Output>> {
        let stage = match &mut self.prelude {
            Some(stage) => stage,
            empty => {
                let mut frozen = Building { warmup: 0.0, duration: 1e4 * DAY, ..self.building.clone() };
                frozen.freeze();
                for zone in &mut frozen.zones {
                    zone.has_agent = false;
                }
                empty.insert(SensedRuntime::start(&frozen, Recording::default(), &self.temperatures).await?)
            }
        };
        Ok(stage.advance(stage.now + step, &self.temperatures, now - stage.now, self.agent).await?.outputs)
    }

    /// Moves the run on to `until`, stopping at the end of its warm-up on the way.
    async fn gather(
        &mut self,
        stage: &mut SensedRuntime,
        until: Seconds,
        temperatures: &[f64],
    ) -> Result<()> {
        let all = &mut self.gathered;
        let building = self.building;
        for limit in [building.warmup, building.end()].map(|limit| limit.min(until)) {
            if stage.now < limit {
                let mut batch = stage.advance(limit, temperatures, 0.0, self.agent).await?;
                all.events.append(&mut batch.events);
                all.samples.append(&mut batch.samples);
                all.planned.append(&mut batch.planned);
                all.until = batch.until;
                all.switches += batch.switches;
                all.outputs = batch.outputs;
            }
        }
        Ok(())
    }

    fn show(&mut self) -> Result<()> {
        let next = Batch { until: self.gathered.until, ..Batch::default() };
        let batch = std::mem::replace(&mut self.gathered, next);
        self.observer.send(batch).map_err(|_| Error::failure("the run was stopped"))
    }
}
