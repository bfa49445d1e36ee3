//! The files of tests/tables load unedited, under the manual's lines, and give their values at the right instants.
//!
//! Each holds one of the series below, counted in steps from its first row.

use super::manual::{sample, trial};
use super::readback::{Role, Trial, utc};
use super::sunlight::assert_sunlight;
use crate::building::assert_near;

const BERLIN: &str = "Europe/Berlin";
const CHICAGO: &str = "America/Chicago";
const DENVER: &str = "America/Denver";
const LONDON: &str = "Europe/London";
/// A building whose clock is not the market's.
const HELSINKI: &str = "Europe/Helsinki";

fn series(value: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..24).map(|step| value(f64::from(step))).collect()
}

fn celsius() -> Vec<f64> {
    series(|step| -4.0 + 0.5 * step)
}

fn euros() -> Vec<f64> {
    series(|step| (-10.0 + 7.5 * step) / 1e3)
}

fn pence() -> Vec<f64> {
    series(|step| -1.0 + 0.75 * step)
}

fn grams() -> Vec<f64> {
    series(|step| 120.0 + 10.0 * step)
}

fn watts() -> Vec<f64> {
    series(|step| 300.0 + 120.0 * (5.0 * step % 13.0))
}

fn download(name: &str, timezone: &str) -> Trial {
    trial(name, sample(name)).in_zone(timezone)
}

#[track_caller]
fn assert_quiet(warnings: Vec<String>) {
    assert_eq!(warnings, [""; 0]);
}

#[test]
fn open_meteo_keeps_one_offset_through_the_change_of_clocks() {
    let trial = download("open-meteo.csv", BERLIN);
    assert_quiet(trial.gives("2026-03-28T23:00", 60, &celsius()));
    assert_sunlight(&trial, utc("2026-03-28T23:00"), 52.5, 13.4);
}

#[test]
fn open_meteo_downloaded_in_summer_has_summers_offset_in_winter() {
    let trial = trial("open-meteo.csv", sample("open-meteo-summer-offset.csv")).in_zone(CHICAGO);
    assert_quiet(trial.gives("2026-01-20T05:00", 60, &celsius()));
}

#[test]
fn pvgis_hourly_series() {
    assert_quiet(download("pvgis-hourly.csv", BERLIN).gives("2023-03-20T00:10", 60, &celsius()));
}

#[test]
fn pvgis_sunlight_on_a_level_plane() {
    assert_sunlight(&download("pvgis-hourly.csv", BERLIN), utc("2023-03-20T00:10"), 46.5, 11.3);
}

#[test]
fn nsrdb_in_standard_time_or_in_utc() {
    for name in ["nsrdb.csv", "nsrdb-utc.csv"] {
        let trial = trial("nsrdb.csv", sample(name)).in_zone(DENVER);
        assert_quiet(trial.gives("2022-04-20T07:30", 60, &celsius()));
        assert_sunlight(&trial, utc("2022-04-20T07:30"), 39.5, -105.0);
    }
}

#[test]
fn era5_in_kelvin() {
    assert_quiet(download("era5.csv", BERLIN).gives("2026-01-20T00:00", 60, &celsius()));
}

#[test]
fn dwd_with_packed_hours_and_a_missing_value() {
    download("dwd.txt", BERLIN).gives("2026-01-20T00:00", 60, &celsius());
}

#[test]
fn meteostat() {
    assert_quiet(download("meteostat.csv", BERLIN).gives("2026-01-20T00:00", 60, &celsius()));
}

#[test]
fn noaa_in_tenths_of_a_degree_with_a_quality_code() {
    let read = download("noaa.csv", CHICAGO).read(utc("2026-01-20T00:53"), 60, 24).unwrap();
    // Nothing in the file tells `+0108,1` from a decimal comma, so its code of 1 adds a hundredth of a degree.
    for (index, expected) in celsius().into_iter().enumerate() {
        assert_near(read.values[index], expected, 0.011);
    }
}

#[test]
fn a_hobo_logger_with_its_offset_in_a_title() {
    download("hobo.csv", CHICAGO).gives("2026-01-20T05:00", 60, &celsius());
}

#[test]
fn ecobees_outdoor_temperature() {
    assert_quiet(download("ecobee.csv", CHICAGO).gives("2026-01-20T06:00", 5, &celsius()));
}

#[test]
fn one_entity_of_home_assistants_history() {
    download("history.csv", BERLIN).gives("2026-01-20T00:00", 60, &celsius());
}

#[test]
fn entsoe_with_a_blank_hour_in_spring_and_a_doubled_one_in_autumn() {
    for timezone in [BERLIN, HELSINKI] {
        assert_quiet(download("entsoe-old.csv", timezone).gives("2026-03-28T23:00", 60, &euros()));
        let autumn = trial("entsoe-old.csv", sample("entsoe-old-autumn.csv")).in_zone(timezone);
        assert_quiet(autumn.gives("2026-10-24T22:00", 60, &euros()));
    }
}

#[test]
fn entsoe_in_quarter_hours_with_the_zone_named_around_each_change() {
    for timezone in [BERLIN, HELSINKI] {
        assert_quiet(download("entsoe.csv", timezone).gives("2026-10-24T23:00", 15, &euros()));
        let spring = trial("entsoe.csv", sample("entsoe-spring.csv")).in_zone(timezone);
        assert_quiet(spring.gives("2026-03-28T23:00", 15, &euros()));
    }
}

#[test]
fn nord_pool_says_cet_and_keeps_summer_time() {
    for timezone in [BERLIN, HELSINKI] {
        assert_quiet(download("nord-pool.csv", timezone).gives("2026-10-24T22:00", 60, &euros()));
        let summer = trial("nord-pool.csv", sample("nord-pool-summer.csv")).in_zone(timezone);
        assert_quiet(summer.gives("2026-07-19T22:00", 60, &euros()));
    }
}

#[test]
fn a_bare_cet_in_summer_is_read_as_summer_time_with_a_warning() {
    let keys = "column = 'SE3 Price (EUR)'\nunit = 'per_mwh'";
    let trial = Trial::new(Role::Tariff, sample("nord-pool-summer.csv"), keys).in_zone(HELSINKI);
    assert!(trial.gives("2026-07-19T22:00", 60, &euros()).concat().contains("CET"));
}

#[test]
fn nord_pools_elspot_file_with_its_unit_above_the_header() {
    assert_quiet(download("elspot.csv", HELSINKI).gives("2026-03-28T23:00", 60, &euros()));
}

#[test]
fn energinet_with_the_latest_row_first() {
    assert_quiet(download("energinet.csv", BERLIN).gives("2026-10-24T22:00", 60, &euros()));
}

#[test]
fn octopus_agile_prices() {
    assert_quiet(download("agile.csv", LONDON).gives("2026-10-24T23:00", 30, &pence()));
}

#[test]
fn octopus_unit_rates() {
    assert_quiet(download("octopus-rates.csv", LONDON).gives("2026-07-19T23:00", 30, &pence()));
}

#[test]
fn electricity_maps() {
    assert_quiet(download("electricity-maps.csv", BERLIN).gives("2026-07-20T00:00", 60, &grams()));
}

#[test]
fn uk_carbon_intensity() {
    assert_quiet(download("uk-carbon.csv", LONDON).gives("2026-07-20T00:00", 30, &grams()));
}

#[test]
fn octopus_consumption() {
    assert_quiet(download("octopus-consumption.csv", LONDON).gives("2026-10-24T23:00", 30, &watts()));
}

#[test]
fn green_button_with_its_unit_in_a_column() {
    assert_quiet(download("green-button.csv", CHICAGO).gives("2026-01-20T06:00", 60, &watts()));
}

#[test]
fn a_shelly_energy_log() {
    assert_quiet(download("shelly.csv", BERLIN).gives("2026-01-20T00:00", 10, &watts()));
}
