//! What `flex` saves, against a linear programme that knows each room and all of its future.

use std::f64::consts::TAU;
use std::ops::Range;
use std::process::Command;

use hypocaust::Summary;
use serde_json::json;

use super::rooms::*;
use crate::building::*;
use crate::stated::Page;

const FLEX: &str = "defaults.flex={above_k=2,below_k=0}";
/// The programme plans a day past the end, so that it gains nothing by leaving the rooms cold.
const QUARTERS: usize = 96 * (WARMUP_DAYS + SCORED_DAYS + 1) as usize;

/// Every other room is well insulated: it loses half as much.
fn half_insulated(mut trial: Trial) -> Trial {
    for room in trial.rooms.iter_mut().step_by(2) {
        room.loss /= 2.0;
    }
    trial
}

fn hour_of(quarter: usize) -> usize {
    quarter / 4 % 24
}

fn night_rate() -> Vec<f64> {
    (0..QUARTERS + 96).map(|quarter| if (7..23).contains(&hour_of(quarter)) { 0.30 } else { 0.15 }).collect()
}

/// Hourly prices with peaks at 08:00 and 18:30. Their level and their heights differ from day to day.
fn spot_prices(dice: &mut Dice) -> Vec<f64> {
    let mut prices = Vec::new();
    while prices.len() < QUARTERS + 96 {
        let level = dice.between(0.15, 0.25);
        let morning = dice.between(0.3, 0.9);
        let evening = dice.between(0.5, 1.3);
        for hour in (0..24).map(|hour| f64::from(hour) + 0.5) {
            let peak = |at: f64| (-((hour - at) / 2.0).powi(2)).exp();
            let night = 0.15 * (TAU * (hour - 3.0) / 24.0).cos();
            let shape = 1.0 - night + morning * peak(8.0) + evening * peak(18.5);
            prices.extend([level * shape * dice.between(0.95, 1.05); 4]);
        }
    }
    prices
}

/// The part of a trial that the programme solves, in quarter hours from its start.
struct Stretch {
    all: Range<usize>,
    scored: Range<usize>,
    /// So many make one step.
    per_step: usize,
}

/// The least that each room's scored days can cost, by tests/least_cost.py.
fn least_costs(trial: &Trial, prices: &[f64], stretch: &Stretch, cap_w: Option<f64>) -> Vec<f64> {
    let Stretch { all, scored, per_step } = stretch;
    let starts = || all.clone().step_by(*per_step);
    let means = |value: &dyn Fn(usize) -> f64| -> Vec<f64> {
        starts().map(|start| (start..start + per_step).map(value).sum::<f64>() / *per_step as f64).collect()
    };
    let hourly: Vec<f64> =
        rows(scenario("chicago.csv")).iter().map(|row| row["temperature_c"].parse().unwrap()).collect();
    let outdoor = |quarter: usize| {
        let (before, after) = (hourly[quarter / 4], hourly[quarter / 4 + 1]);
        before + (after - before) * ((quarter % 4) as f64 + 0.5) / 4.0
    };
    let setpoint = |quarter: usize| if (7..22).contains(&hour_of(quarter)) { 21.0_f64 } else { 17.0 };
    let room = |(room, gains): (&Room, &Vec<f64>)| {
        let (mass, coupling) = room.mass.unwrap();
        json!({
            "capacity": room.capacity, "loss": room.loss, "mass": mass, "coupling": coupling,
            "power": room.power, "lag": room.lag, "gains": means(&|quarter| gains[quarter]),
        })
    };
    let problem = json!({
        "step": QUARTER * *per_step as f64,
        "initial": setpoint(all.start),
        "scored": ([scored.start, scored.end].map(|quarter| (quarter - all.start) / per_step)),
        "prices": means(&|quarter| prices[quarter]),
        "outdoor": means(&outdoor),
        "floor": starts().map(|start| setpoint(start).max(setpoint(start + per_step))).collect::<Vec<_>>(),
        "cap": cap_w,
        "ceiling": 23,
        "rooms": trial.rooms.iter().zip(&trial.gains).map(room).collect::<Vec<_>>(),
    });
    let folder = folder(&[("problem.json", &problem.to_string())]);
    let mut solver = Command::new("python3");
    let output = solver.arg(checkout("tests/least_cost.py")).arg(folder.path().join("problem.json")).output();
    let output = output.unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}

fn bills(summary: &Summary) -> Vec<f64> {
    summary.zones.iter().map(|zone| zone.cost.unwrap()).collect()
}

/// Checks this row of the manual, and returns what `flex` and the programme save, in percent.
fn compare(trial: &Trial, prices: &[f64], row: &str) -> [f64; 2] {
    let tariff = format!("tariff.file={}", trial.write_table("prices.csv", "price_per_kwh", prices));
    let sensor = Sensor::OnChange { kelvin: 0.2 }.set();
    let file = "forecast.weather_error_k = 2\n".to_owned() + &trial.file(|_| String::new());
    let run_with = |sets: &[&str]| run(&parse(&file, &[&SETBACK[..], &[&tariff, &sensor], sets].concat()));
    let blind = bills(&run_with(&[]));
    let without_model = bills(&run_with(&[FLEX, "defaults.controller.model=false"]));
    let planned = run_with(&[FLEX]);
    let own = bills(&planned);
    let scored = 96 * WARMUP_DAYS as usize..96 * (WARMUP_DAYS + SCORED_DAYS) as usize;
    let least = least_costs(trial, prices, &Stretch { all: 0..QUARTERS, scored, per_step: 1 }, None);

    let saved = |bills: &[f64]| 100.0 * (1.0 - bills.iter().sum::<f64>() / blind.iter().sum::<f64>());
    let shares = (0..ROOMS).map(|room| 100.0 * (blind[room] - own[room]) / (blind[room] - least[room]));
    let share = 100.0 * saved(&own) / saved(&least);
    let least_share = shares.fold(f64::MAX, f64::min);
    let discomfort_kh = planned.building.worst_discomfort_kh;
    assert!(share >= 60.0 && discomfort_kh <= 1.0);
    let found = [saved(&own), saved(&without_model), saved(&least), share, least_share, discomfort_kh];
    Page::open("docs/room-model.md").row(row, &found);
    [saved(&own), saved(&least)]
}

#[test]
#[ignore = "needs scipy"]
fn flex_gets_most_of_what_a_night_rate_can_save() {
    let saved = compare(&half_insulated(Trial::new(SCORED_DAYS)), &night_rate(), "Nights at half price");
    Page::open("README.md").says("it takes {}% off the bill. Perfect foresight would take {}%", &saved);
}

#[test]
#[ignore = "needs scipy"]
fn flex_gets_most_of_what_spot_prices_can_save() {
    let mut trial = half_insulated(Trial::new(SCORED_DAYS));
    let prices = spot_prices(&mut trial.dice);
    compare(&trial, &prices, "Hourly, with two daily peaks");
}

#[test]
#[ignore = "needs scipy"]
fn planning_together_gets_most_of_what_spot_prices_can_save_under_a_cap() {
    const DAYS: u32 = 3;
    let mut trial = half_insulated(Trial::of(100, DAYS));
    let prices = spot_prices(&mut trial.dice);
    let tariff = format!("tariff.file={}", trial.write_table("prices.csv", "price_per_kwh", &prices));
    let sensor = Sensor::OnChange { kelvin: 0.2 }.set();
    let file = "forecast.weather_error_k = 2\n".to_owned() + &trial.file(|_| String::new());
    let run_with =
        |sets: &[&str]| run(&parse(&file, &[&SETBACK[..], &[&tariff, &sensor], sets].concat())).building;
    let blind = run_with(&[]);
    let need_w = 1e3 * blind.energy_kwh / 24.0 / f64::from(DAYS);
    let cap_w = 1.3 * need_w;
    let under_cap = |kind: &str| run_with(&[FLEX, &format!("coordination={{kind='{kind}',cap_w={cap_w}}}")]);
    let runs = [run_with(&[FLEX]), under_cap("priority"), under_cap("plan")];

    let scored = 96 * WARMUP_DAYS as usize..96 * (WARMUP_DAYS + DAYS) as usize;
    let stretch = Stretch { all: scored.start - 2 * 96..scored.end + 48, scored, per_step: 2 };
    let least: f64 = least_costs(&trial, &prices, &stretch, Some(cap_w)).iter().sum();

    let saved = |cost: f64| 100.0 * (1.0 - cost / blind.cost.unwrap());
    let share = 100.0 * saved(runs[2].cost.unwrap()) / saved(least);
    assert!(share >= 60.0 && runs[2].above_cap_h == Some(0.0));
    let mut page = Page::open("docs/planning.md");
    for (row, run) in ["Each for itself, with no cap", "`priority`", "`plan`"].into_iter().zip(&runs) {
        page.row(row, &[saved(run.cost.unwrap()), run.peak_w / need_w, run.discomfort_kh]);
    }
    page.says("perfect foresight | {}% |", &[saved(least)]).says("`plan` gets {}% of what", &[share]);
}
