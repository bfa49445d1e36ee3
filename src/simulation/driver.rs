//! The driver of a simulation: moves time batch by batch, as fast as it can.

use std::time::Instant;

use super::room::Room;
use crate::error::Result;
use crate::runtime::{Agent, Batch, News, Outcome, Plant, Recording, Runtime, executor};
use crate::scenario::Building;
use crate::time::{DAY, MINUTE, Seconds};

/// What a batch should hold for each zone, in bytes. Longer batches need fewer messages and more memory.
const BATCH_BYTES: f64 = 2850.0;
/// The same for zones that move in steps, which get their messages anyway.
const STEPPED_BATCH_BYTES: f64 = 600.0;
/// What a zone's log needs for a switch.
const SWITCH_BYTES: usize = 12;
/// What a batch may hold in all, however few the zones.
const SMALL_BYTES: f64 = 262_144.0;

/// A batch that takes this long to work out is not lengthened, so that the observer can show progress and stop the run.
const BATCH_SECONDS: f64 = 0.3;

/// With no more zones than this, another thread gains nothing.
const FREE_ZONES_FOR_A_THREAD: usize = 32;
const WALLED_ZONES_FOR_A_THREAD: usize = 200;

/// Simulates a building on `threads` threads, and shows `observer` each batch. An error from it ends the run.
pub fn simulate(
    building: &Building,
    recording: Recording,
    threads: usize,
    agent: &mut Agent,
    observer: &mut dyn FnMut(&Batch) -> Result<()>,
) -> Result<Outcome> {
    let executor = executor(threads)?;
    let outcome = executor.block_on(drive(building, Room::new, recording, agent, observer));
    // Its threads take the actors down while the results are written.
    executor.shutdown_background();
    outcome
}

/// The most threads that make this building's simulation faster.
///
/// A message to another thread costs more than a short step of a zone. So zones that move in steps gain only if
/// those are long, and zones that wait for each other's bids never do.
pub fn useful_threads(building: &Building) -> usize {
    if waits_for_others(building) {
        1
    } else if building.walls.is_empty() {
        building.zones.len().div_ceil(FREE_ZONES_FOR_A_THREAD)
    } else if building.coupling().has_long_steps() {
        building.zones.len().div_ceil(WALLED_ZONES_FOR_A_THREAD)
    } else {
        1
    }
}

fn waits_for_others(building: &Building) -> bool {
    building.coordination.binds()
        || !building.sources.is_empty()
        || building.zones.iter().any(|zone| zone.has_agent)
}

fn moves_in_steps(building: &Building) -> bool {
    waits_for_others(building) || !building.walls.is_empty()
}

/// Runs plants that need nothing from outside, from the start to the end.
async fn drive<P: Plant>(
    building: &Building,
    plants: impl Fn(&Building, usize) -> P + Send + Sync + 'static,
    recording: Recording,
    agent: &mut Agent<'_>,
    observer: &mut dyn FnMut(&Batch) -> Result<()>,
) -> Result<Outcome> {
    let mut runtime = Runtime::start(building, plants, recording).await?;
    let each = if moves_in_steps(building) { STEPPED_BATCH_BYTES } else { BATCH_BYTES };
    let budget = SMALL_BYTES.max(each * building.zones.len() as f64);
    let mut now = 0.0;
    for limit in [building.warmup, building.end()] {
        let mut length: Seconds = 15.0 * MINUTE;
        while now < limit {
            let began = Instant::now();
            let batch = runtime.advance_with(now + length, limit, News::default(), agent).await?;
            let pace = BATCH_SECONDS / began.elapsed().as_secs_f64();
            observer(&batch)?;
            let bytes = batch.switches * SWITCH_BYTES
                + 4 * (size_of_val(&*batch.events) + size_of_val(&*batch.samples));
            length = ((batch.until - now) * (budget / bytes as f64).min(pace.max(1.0)).min(12.0))
                .clamp(1.0, 14.0 * DAY)
                .round();
            now = batch.until;
        }
    }
    runtime.outcome().await
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::Output;
    use crate::runtime::{Input, Leg, Stretch};

    /// A room that breaks after an hour, if it is told to.
    #[derive(Clone)]
    struct Fragile(Room, bool);

    impl Plant for Fragile {
        type Input = ();

        fn receive(&mut self, _: Seconds, (): ()) {}

        fn temperature(&self) -> f64 {
            self.0.temperature()
        }

        fn reading(&self) -> Option<f64> {
            None
        }

        fn outdoor(&self, now: Seconds) -> Option<f64> {
            self.0.outdoor(now)
        }

        fn advance(&mut self, leg: &Leg) -> Stretch {
            assert!(!self.1 || leg.from < 3600.0, "the boiler burst");
            self.0.advance(leg)
        }
    }

    #[test]
    fn a_share_of_full_output_reaches_the_air_the_meters_and_the_load() {
        let text = "duration = '2d'\nweather.temperature_c = 0\ntariff.price_per_kwh = 0.3\n[[zone]]\nname = 'room'\n\
                    count = 2\nsetpoint_c = 20\ncapacity_kj_per_k = 200\nloss_w_per_k = 50\nheater.power_w = 2000";
        let building = Building::parse(text, &[]).unwrap();
        let hold = |shares: [f64; 2]| {
            let inputs = shares.map(|share| Input::Hold(Some(Output::new(share))));
            News { zones: inputs.into_iter().enumerate().collect(), ..News::default() }
        };
        let outcome = executor(1).unwrap().block_on(async {
            let mut runtime = Runtime::start(&building, Room::new, Recording::default()).await.unwrap();
            runtime.advance(DAY, DAY, hold([0.25, 0.5])).await.unwrap();
            runtime.advance(2.0 * DAY, 2.0 * DAY, hold([0.75, 0.125])).await.unwrap();
            runtime.outcome().await.unwrap()
        });
        // 1500 W holds a room of 50 W/K at 30 K above outdoors. A day at 500 W and one at 1500 W make 48 kWh.
        let first = &outcome.zones[0];
        assert!((first.temperature_c - 30.0).abs() < 1e-6);
        assert!((first.meter.energy_kwh() - 48.0).abs() < 1e-9);
        assert!((first.meter.cost() - 14.4).abs() < 1e-9);
        assert!((outcome.zones[1].temperature_c - 5.0).abs() < 1e-6);
        assert_eq!(outcome.demand.peak_w, 1750.0);
    }

    #[test]
    fn a_zone_that_panics_ends_the_run_with_its_name() {
        let text = "duration = '2d'\nweather.temperature_c = 0\n[[zone]]\nname = 'room'\ncount = 5\nsetpoint_c = 20\n\
                    capacity_kj_per_k = 400\nloss_w_per_k = 50\nheater.power_w = 2000";
        for sets in [vec![], vec!["coordination={kind='priority',cap_w=6000}"]] {
            let building = Building::parse(text, &sets).unwrap();
            for threads in [1, 4] {
                let plants = |building: &Building, place| Fragile(Room::new(building, place), place == 3);
                let run = executor(threads).unwrap().block_on(drive(
                    &building,
                    plants,
                    Recording::default(),
                    &mut |_| Ok(0.0),
                    &mut |_| Ok(()),
                ));
                let error = run.unwrap_err();
                assert!(!error.is_input());
                assert_eq!(error.to_string(), "zone `room-4` failed: the boiler burst");
            }
        }
    }
}
