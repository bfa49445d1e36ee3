//! Each rule of the reader, on the smallest table that shows it. The building keeps Berlin's time.

use super::readback::Role::{Carbon, Load, Tariff, Weather};
use super::readback::{REPEATED, Trial, mentions};
use crate::building::*;

const QUIET: [&str; 0] = [];

/// A table of the hours from 00:00 to 07:00.
fn hours(head: &str, row: impl Fn(i32) -> String) -> String {
    format!("{head}\n{}", (0..8).map(|hour| row(hour) + "\n").collect::<String>())
}

/// On 14 July 2026, with a value of ten times the hour plus `base`.
fn july(head: &str, base: i32) -> String {
    hours(head, |hour| format!("2026-07-14 {hour:02}:00,{}", base + 10 * hour))
}

#[test]
fn an_offset_above_the_header_is_used() {
    let head = "latitude,longitude,utc_offset_seconds,timezone\n48.1,11.6,0,GMT\n\ntime,temperature_2m (°C)";
    let table = hours(head, |hour| format!("2026-07-14T{hour:02}:00,{}", 11 + hour));
    assert_eq!(Trial::new(Weather, table, "").gives("2026-07-14T01:00", 60, &[12.0, 13.0]), QUIET);
}

#[test]
fn a_zone_in_the_times_title_is_used() {
    for (title, start) in [("Datetime (UTC)", "2026-07-14T03:00"), ("Time [GMT-05:00]", "2026-07-14T08:00")] {
        let trial = Trial::new(Carbon, july(&format!("{title},g_per_kwh"), 200), "");
        assert_eq!(trial.gives(start, 60, &[230.0, 240.0]), QUIET);
    }
}

#[test]
fn a_column_in_utc_beside_a_local_one_is_not_read_as_local() {
    let table = hours("HourUTC;HourDK;PriceArea;price_per_mwh", |back| {
        format!("2026-07-14 {:02}:00;2026-07-14 {:02}:00;DK2;{},50", 7 - back, 9 - back, 90 - 10 * back)
    });
    assert_eq!(Trial::new(Tariff, table, "").gives("2026-07-14T03:00", 60, &[0.0505, 0.0605]), QUIET);
}

#[test]
fn a_timezone_key_wins_over_the_file_with_a_warning() {
    let table = july("time (UTC),g_per_kwh", 200);
    let warnings =
        Trial::new(Carbon, &table, "timezone = 'Europe/London'").gives("2026-07-14T03:00", 60, &[240.0]);
    assert!(warnings.concat().contains("UTC"), "{warnings:?}");
    assert_eq!(Trial::new(Carbon, &table, "timezone = 'UTC'").gives("2026-07-14T03:00", 60, &[230.0]), QUIET);
}

#[test]
fn a_unit_key_wins_over_the_file_with_a_warning() {
    let trial = Trial::new(Weather, july("time,temperature (°C)", 3), "unit = 'F'");
    let warnings = trial.gives("2026-07-14T00:00", 180, &[-5.0, 35.0 / 3.0]);
    assert!(mentions(&warnings.concat(), &["unit", "°C"]), "{warnings:?}");
}

#[test]
fn a_row_of_units_is_used() {
    let weather = Trial::new(Weather, july("time,temperature\n,°F", 3), "");
    assert_eq!(weather.gives("2026-07-14T00:00", 180, &[-5.0, 35.0 / 3.0]), QUIET);
    let tariff = Trial::new(Tariff, july("time,price\n,EUR/MWh", 60), "");
    assert_eq!(tariff.gives("2026-07-14T00:00", 60, &[0.08, 0.09]), QUIET);
}

#[test]
fn a_unit_of_another_quantity_is_refused() {
    let message = Trial::new(Weather, july("time,Reading (kWh)", 0), "column = 'Reading (kWh)'")
        .refusal("2026-07-14T00:00");
    assert!(message.contains("kWh"), "{message}");
}

#[test]
fn an_implausible_value_names_the_likely_unit() {
    let kelvin = hours("time,temperature", |hour| format!("2026-07-14 {hour:02}:00,28{hour}.15"));
    let fahrenheit = hours("time,temperature", |hour| format!("2026-07-14 {hour:02}:00,6{hour}"));
    let per_mwh = july("time,price (EUR/kWh)", 90);
    for (role, table, words) in [
        (Weather, kelvin, ["kelvin", "\"K\""]),
        (Weather, fahrenheit, ["°F", "\"F\""]),
        (Tariff, per_mwh, ["MWh", "per_mwh"]),
    ] {
        let read = Trial::new(role, table, "").read(super::readback::utc("2026-07-14T00:00"), 60, 2);
        let said = read.map_or_else(|error| error, |read| read.warnings.concat());
        assert!(mentions(&said, &words), "{words:?}: {said}");
    }
}

#[test]
fn scale_multiplies_before_the_unit_is_converted() {
    let trial = Trial::new(Weather, july("time,TT", 390), "column = 'TT'\nunit = 'F'\nscale = 0.1");
    assert_eq!(trial.gives("2026-07-14T00:00", 180, &[5.0, 20.0 / 3.0]), QUIET);
}

/// The night on which 02:00 is skipped, with a blank row for it.
fn spring(time: impl Fn(i32) -> String) -> String {
    hours("\"MTU (CET/CEST)\",\"price_per_mwh\",\"Currency\"", |hour| match hour {
        2 => format!("\"{}\",\"\",\"\"", time(hour)),
        _ => format!("\"{}\",\"{}.00\",\"EUR\"", time(hour), 40 + 10 * hour),
    })
}

const SPRING_PRICES: [f64; 5] = [0.04, 0.05, 0.07, 0.08, 0.09];

#[test]
fn a_blank_row_for_the_skipped_hour_leaves_daylight_saving_on() {
    let table = spring(|hour| format!("28.03.2027 {hour:02}:00"));
    for table in [table.replace("MTU (CET/CEST)", "time"), table] {
        assert_eq!(Trial::new(Tariff, table, "").gives("2027-03-27T23:00", 60, &SPRING_PRICES), QUIET);
    }
}

#[test]
fn a_blank_hour_in_spring_and_a_doubled_one_in_autumn_may_share_a_file() {
    let mut table = spring(|hour| format!("28.03.2027 {hour:02}:00"));
    for (hour, price) in [(0, 11), (1, 12), (2, 13), (2, 14), (3, 15), (4, 16)] {
        table += &format!("\"31.10.2027 {hour:02}:00\",\"{price}0.00\",\"EUR\"\n");
    }
    let trial = Trial::new(Tariff, table, "");
    trial.gives("2027-03-27T23:00", 60, &SPRING_PRICES);
    trial.gives("2027-10-30T23:00", 60, &[0.12, 0.13, 0.14, 0.15]);
}

#[test]
fn an_interval_holds_from_its_start() {
    let table = spring(|hour| format!("28.03.2027 {hour:02}:00 - 28.03.2027 {:02}:00", hour + 1));
    assert_eq!(Trial::new(Tariff, table, "").gives("2027-03-27T23:00", 60, &SPRING_PRICES), QUIET);
}

#[test]
fn a_time_may_be_split_over_five_columns() {
    let head = "Source,Latitude,Longitude,Time Zone\nModel,44.0,-93.0,-6\nYear,Month,Day,Hour,Minute,GHI,Temperature,,";
    let table = hours(head, |hour| format!("2026,7,14,{hour},30,0,1{hour}.5,,"));
    let trial = Trial::new(Weather, table, "").in_zone("America/Chicago");
    assert_eq!(trial.gives("2026-07-14T08:30", 60, &[12.5, 13.5]), QUIET);
}

#[test]
fn a_legend_under_the_rows_is_passed_over() {
    let rows = hours("Elevation (m): 310\ntime(UTC),temperature_c,RH", |hour| {
        format!("20260714:{hour:02}00,1{hour},55")
    });
    let table =
        rows + "\nRH: relative humidity (%)\nWD: wind direction (0 = N, 90 = E)\n\nExample (c) 2001-2026\n";
    assert_eq!(Trial::new(Weather, table, "").gives("2026-07-14T06:00", 60, &[16.0, 17.0]), QUIET);
}

#[test]
fn a_broken_time_among_the_rows_is_not_taken_for_a_legend() {
    let table = july("time,g_per_kwh", 200).replace("2026-07-14 04:00", "2026-07-14 O4:00");
    let message = Trial::new(Carbon, table, "").refusal("2026-07-13T22:00");
    assert!(message.contains("O4:00"), "{message}");
}

#[test]
fn rows_that_share_a_time_and_differ_are_refused() {
    let table = hours("time,area,price_per_mwh", |hour| {
        format!("2026-07-14 {hour:02}:00,North,4{hour}\n2026-07-14 {hour:02}:00,South,7{hour}")
    });
    let message = Trial::new(Tariff, table, "").refusal("2026-07-14T00:00");
    assert!(mentions(&message, REPEATED), "{message}");
}

fn two_prices() -> String {
    hours("Rates for July\nPeriod from,Period to,Import price (p/kWh),Export price (p/kWh)", |hour| {
        format!("14/07/2026 {hour:02}:00,14/07/2026 {:02}:00,2{hour}.50,{hour}.25", hour + 1)
    })
}

#[test]
fn column_chooses_between_a_providers_names() {
    for (column, prices) in [("Import price (p/kWh)", [22.5, 23.5]), ("export price (p/kwh)", [2.25, 3.25])] {
        let trial = Trial::new(Tariff, two_prices(), &format!("column = '{column}'"));
        assert_eq!(trial.gives("2026-07-14T00:00", 60, &prices), QUIET);
    }
}

#[test]
fn the_price_of_import_is_taken_before_that_of_export() {
    Trial::new(Tariff, two_prices(), "").gives("2026-07-14T00:00", 60, &[22.5, 23.5]);
}

#[test]
fn time_column_chooses_between_times() {
    let table = hours("issued,applies,g_per_kwh", |hour| {
        format!("2026-07-13 1{hour}:00,2026-07-14 {hour:02}:00,{}", 200 + 10 * hour)
    });
    let trial = Trial::new(Carbon, table, "time_column = 'applies'");
    assert_eq!(trial.gives("2026-07-14T00:00", 60, &[220.0, 230.0]), QUIET);
}

#[test]
fn a_doubt_lists_the_columns_and_shows_the_line_to_add() {
    let table = hours("Station 12, hourly values\ntime,Alpha,Beta", |hour| {
        format!("2026-07-14 {hour:02}:00,1{hour},5")
    });
    let message = Trial::new(Weather, &table, "").refusal("2026-07-14T00:00");
    assert!(["Alpha", "Beta", "column = "].iter().all(|word| message.contains(word)), "{message}");
    let message = Trial::new(Weather, &table, "column = 'Gamma'").refusal("2026-07-14T00:00");
    assert!(["Alpha", "Beta", "Gamma"].iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn energy_for_each_interval_is_power() {
    let table = hours("Consumption (kWh), Start, End", |row| {
        let time = |row: i32| format!("2026-07-14T{:02}:{:02}:00+01:00", row / 2, 30 * (row % 2));
        format!("0.{}00, {}, {}", [4, 2, 7, 1][row as usize % 4], time(row), time(row + 1))
    });
    let watts = [800.0, 400.0, 1400.0, 200.0].repeat(2);
    assert_eq!(Trial::new(Load, table, "").gives("2026-07-13T23:00", 30, &watts), QUIET);
}

#[test]
fn a_running_total_that_resets_is_power() {
    let totals = [812.0, 812.5, 814.0, 814.25, 0.75, 1.75, 2.0, 3.5];
    let table = hours("time,Meter reading (kWh)", |hour| {
        format!("2026-07-14 {hour:02}:00,{}", totals[hour as usize])
    });
    Trial::new(Load, table, "").gives("2026-07-13T22:00", 60, &[500.0, 1500.0, 250.0, 750.0, 1000.0, 250.0]);
}

#[test]
fn a_gap_in_a_tariff_is_held_and_reported_as_held() {
    let table = july("time,price_per_mwh", 60).replace(",90", ",");
    let warnings = Trial::new(Tariff, table, "").gives("2026-07-14T00:00", 60, &[0.08, 0.08, 0.1]).concat();
    assert!(mentions(&warnings, &["held", "hold"]) && !mentions(&warnings, &["interpolat"]), "{warnings}");
}

#[test]
fn currency_signs_units_in_cells_and_a_total_are_read_past() {
    let prices = hours("time,price_per_mwh", |hour| format!("2026-07-14 {hour:02}:00,$7{hour}.00"));
    Trial::new(Tariff, prices + "Total,$588.00\n", "").gives("2026-07-14T04:00", 60, &[0.076, 0.077]);
    let power = hours("time,power_w", |hour| format!("2026-07-14 {hour:02}:00,{} w", 150 * hour));
    Trial::new(Load, power + "Total,4200 w\n", "").gives("2026-07-13T22:00", 60, &[0.0, 150.0, 300.0]);
}

#[test]
fn check_says_how_it_read_a_table() {
    let table = hours("Stamp (UTC),Dew point (°F),Air (°F)", |hour| {
        format!("2026-07-14 {hour:02}:00,30,{}", 50 + 18 * hour / 7)
    });
    let trial = Trial::new(Weather, table.replace(",57\n", ",\n"), "column = 'Air (°F)'");
    trial.gives("2026-07-14T00:00", 420, &[10.0, 20.0]);
    let report = succeed(trial.folder.path(), &["check", "building.toml"]);
    for fact in ["table.csv", "Stamp", "Air", "°F", "UTC", "2026-07-14", "1h", "10", "20", "gap"] {
        assert!(report.contains(fact), "{fact}: {report}");
    }
}
