//! The building file and `--set`, through to a short run.

use std::sync::LazyLock;

use crate::inputs::Text;
use crate::live::fuzzing::{START_UNIX, control_briefly};
use crate::scenario::Building;
use crate::scenario::fuzzing::{
    Verdict, assert_finite, live_building, simulated_building, text, unless_refused,
};
use crate::study::Run;
use crate::time::{HOUR, MINUTE, Seconds};

/// A larger building is only read.
const MOST_ZONES: usize = 12;
const LONGEST_WARMUP: Seconds = 10.0 * MINUTE;
const LONGEST_DURATION: Seconds = 2.0 * HOUR;
/// The scenarios need no more of Chicago's year.
const CHICAGO_HOURS: usize = 21 * 24;

/// The files that the sample buildings name.
static BESIDE: LazyLock<[Text; 4]> = LazyLock::new(|| {
    let chicago = include_str!("../../../scenarios/chicago.csv").split_inclusive('\n');
    [
        text("chicago.csv", &chicago.take(CHICAGO_HOURS).collect::<String>()),
        text("table.csv", include_str!("../../../tests/released/v0_1/samples/table.csv")),
        text("weather.epw", include_str!("../../../tests/released/v0_1/samples/weather.epw")),
        text("model.idf", include_str!("../../../tests/released/v0_1/samples/model.idf")),
    ]
});

/// A building file, as `run` and as `serve` read it.
pub fn building(input: &[u8]) -> Verdict {
    let Some(file) = unless_refused(Text::decode("building.toml", input)) else { return Verdict::Refused };
    let simulated = unless_refused(simulated_building(&file, &*BESIDE, &[])).map(run_briefly);
    let live = unless_refused(live_building(&file, &*BESIDE, START_UNIX));
    let is_taken = simulated.is_some() || live.is_some();
    if let Some(building) = live.filter(|building| building.zones.len() <= MOST_ZONES) {
        control_briefly(building);
    }
    Verdict::taken_if(is_taken)
}

/// An override on each line.
pub fn set(input: &[u8]) -> Verdict {
    let lines = String::from_utf8_lossy(input);
    let overrides: Vec<&str> = lines.lines().collect();
    let file = text("building.toml", include_str!("overridden.toml"));
    let building = unless_refused(simulated_building(&file, &*BESIDE, &overrides));
    Verdict::taken_if(building.map(run_briefly).is_some())
}

/// Simulates the first hours of a building, if it is small and does not need EnergyPlus.
pub(super) fn run_briefly(mut building: Building) {
    if building.zones.len() > MOST_ZONES || building.energyplus.is_some() {
        return;
    }
    building.warmup = building.warmup.min(LONGEST_WARMUP);
    building.duration = building.duration.min(LONGEST_DURATION);
    if let Some(results) = unless_refused(Run::new(&building).threads(1).finish()) {
        assert_finite(&results.summary);
    }
}
