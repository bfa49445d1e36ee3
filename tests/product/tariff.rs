//! Periods on the nights when the clocks change.

use crate::building::*;

/// The cost of 1 kW for six hours from midnight in Berlin, if only one period has a price, of 1 per kWh.
fn cost(date: &str, from: &str, to: &str) -> f64 {
    let text = format!(
        "start = '{date}T00:00'\ntimezone = 'Europe/Berlin'\nduration = '6h'\nweather.temperature_c = 0\n\
         tariff = {{ price_per_kwh = 0, periods = [{{ from = '{from}', to = '{to}', price_per_kwh = 1 }}] }}\n\
         [[zone]]\nname = 'a'\nsetpoint_c = 20\ninitial_c = 5\ncapacity_kj_per_k = 4000\nloss_w_per_k = 200\nheater.power_w = 1000"
    );
    json(folder(&[("b.toml", &text)]).path(), &["run", "b.toml"])["building"]["cost"].as_f64().unwrap()
}

#[test]
fn a_period_is_billed_both_times_in_the_hour_that_comes_twice() {
    for (from, to, hours) in
        [("02:00", "02:30", 1.0), ("02:30", "04:00", 2.0), ("23:00", "02:15", 2.5), ("01:00", "03:00", 3.0)]
    {
        assert_near(cost("2026-10-25", from, to), hours, 1e-6);
    }
}

#[test]
fn a_period_is_not_billed_in_the_hour_that_is_skipped() {
    for (from, to, hours) in [("02:00", "02:30", 0.0), ("02:30", "04:00", 1.0), ("23:00", "02:15", 2.0)] {
        assert_near(cost("2026-03-29", from, to), hours, 1e-6);
    }
}

#[test]
fn a_flat_price_takes_the_place_of_a_file_and_of_the_keys_that_read_it() {
    let table = checkout("tests/tables/nord-pool.csv");
    let tariff = format!("tariff={{file={table:?},column='SE3 Price (EUR)',unit='per_mwh'}}");
    let summary = run(&load("paper.toml", &[&tariff, "tariff.price_per_kwh=0.5"])).building;
    assert_near(summary.cost.unwrap(), 0.5 * summary.energy_kwh, 1e-6);
}
