//! A winter of healthy devices, in which no fault may show.

use std::collections::BTreeMap;

use super::site::Site;
use crate::time::{DAY, MINUTE, Seconds};

const WINTER: Seconds = 120.0 * DAY;
/// As often as the quickest sensor reports.
const STEP: Seconds = MINUTE;
const STEPS_PER_STATUS: usize = 5;
/// The places of two zones in `winter.toml`.
const LIVING: usize = 0;
const PORCH: usize = 3;

#[test]
fn a_winter_of_sun_cooking_and_a_weak_heater_raises_no_fault() {
    let weather = concat!(env!("CARGO_MANIFEST_DIR"), "/scenarios/chicago.csv");
    let file = include_str!("winter.toml").replace("\"scenarios/chicago.csv\"", &format!("{weather:?}"));
    let mut site = Site::new(&file, &[]);
    site.start(&file, &[]);
    // The first of each kind in each zone.
    let mut faults = BTreeMap::new();
    let mut sunniest_c = f64::MIN;
    let mut cold_for = 0.0;
    let mut cold_and_heated_for = 0.0;
    while site.now < WINTER {
        for _ in 0..STEPS_PER_STATUS {
            site.wait(STEP);
            site.tick();
            sunniest_c = sunniest_c.max(site.emulator.truth(LIVING).temperature_c);
            let porch = site.emulator.truth(PORCH);
            if porch.temperature_c < 17.0 {
                cold_for += STEP;
                cold_and_heated_for += if porch.is_heating { STEP } else { 0.0 };
            }
        }
        let status = site.status().unwrap();
        let zones = status.zones.iter().map(|zone| (&zone.name, &zone.faults));
        for (subject, shown) in zones.chain([(&status.name, &status.faults)]) {
            for fault in shown {
                let first = || format!("{}: {}", status.time, fault.message);
                faults.entry(format!("{subject}: {}", fault.kind.name())).or_insert_with(first);
            }
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
    assert!(
        sunniest_c > 26.0 && cold_for > 20.0 * DAY,
        "the winter was too easy: {sunniest_c} °C, {cold_for} s"
    );
    assert!(
        cold_and_heated_for > 0.98 * cold_for,
        "the weak heater had {cold_and_heated_for} s of {cold_for} s"
    );
}
