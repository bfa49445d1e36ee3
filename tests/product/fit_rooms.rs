//! `fit` on rooms with sun, and with their loss through the mass. They are simulated here, not by the product.

use std::f64::consts::TAU;
use std::fmt::Write;

use serde_json::Value;

use crate::building::{Dice, Room, assert_near, folder, json, parse, spread, succeed};
use crate::stated::Page;

const DAY_S: u32 = 86_400;
/// The step of Euler's method.
const STEP_S: u32 = 5;

/// A room, with what [`Room`] lacks.
#[derive(Debug)]
struct SunlitRoom {
    /// Its `loss` is the steady loss by all paths.
    room: Room,
    /// How much of that goes through the mass.
    mass_share: f64,
    window_m2: f64,
}

impl SunlitRoom {
    /// Of every six, two lose all their heat through the mass, two lose some, and three have a window.
    fn random(number: usize, dice: &mut Dice) -> Self {
        let mass_share = [1.0, dice.between(0.2, 0.8), 0.0][number % 3];
        let room = if mass_share > 0.0 { Room::random(dice) } else { Room::any(dice) };
        let lag = if dice.chance(0.3) { 0.0 } else { room.lag };
        let window_m2 = if number.is_multiple_of(2) { room.loss * dice.between(0.007, 0.04) } else { 0.0 };
        Self { room: Room { lag, ..room }, mass_share, window_m2 }
    }

    /// Its log, under a thermostat with a night's setback. Both thermometers are noisy, and round to 0.1 K.
    fn log(&self, days: u32, every_s: u32, dice: &mut Dice) -> String {
        let room = &self.room;
        let (mass_capacity, coupling) = room.mass.unwrap_or((1.0, 0.0));
        let series = self.mass_share * room.loss;
        let air_loss = room.loss - series;
        let mass_loss = if series > 0.0 { 1.0 / (1.0 / series - 1.0 / coupling) } else { 0.0 };
        let clearness: Vec<f64> = (0..days).map(|_| dice.between(0.15, 1.0)).collect();
        let front = dice.between(0.0, TAU);
        let day_angle = |second: u32| TAU * f64::from(second) / f64::from(DAY_S);
        let outdoor = |second| {
            2.0 - 3.0 * (day_angle(second) - 0.8).cos() + 4.0 * (day_angle(second) / 4.3 + front).sin()
        };
        let sun = |second| {
            clearness[(second / DAY_S) as usize] * (-650.0 * day_angle(second).cos() - 150.0).max(0.0)
        };
        let mut read = |value: f64| value + dice.between(-0.1, 0.1) + dice.between(-0.1, 0.1);

        let mut air = room.setpoint;
        let mut mass = room.setpoint - 2.0;
        let mut emitter = 0.0;
        let mut power = 0.0;
        let mut log = "time,indoor_c,outdoor_c,power_w,ghi_w_per_m2\n".to_owned();
        for second in (0..days * DAY_S).step_by(STEP_S as usize) {
            if second.is_multiple_of(every_s) {
                let aim = room.setpoint - if second % DAY_S < 6 * 3600 { 3.0 } else { 0.0 };
                let threshold = aim + if power > 0.0 { 0.5 } else { -0.5 };
                power = if air < threshold { room.power } else { 0.0 };
                let time = 1_768_435_200 + second;
                writeln!(
                    log,
                    "{time},{:.1},{:.1},{power},{:.0}",
                    read(air),
                    read(outdoor(second)),
                    sun(second)
                )
                .unwrap();
            }
            let step = f64::from(STEP_S);
            let stored = coupling * (air - mass);
            emitter += (power - emitter) * step / room.lag.max(step);
            mass += step * (stored - mass_loss * (mass - outdoor(second))) / mass_capacity;
            air += step
                * (emitter + self.window_m2 * sun(second) - stored - air_loss * (air - outdoor(second)))
                / room.capacity;
        }
        log
    }
}

fn fit(log: &str) -> Value {
    json(folder(&[("log.csv", log)]).path(), &["fit", "log.csv"])
}

/// From the air, and through the coupling and the mass's loss in series, W/K.
fn heat_loss(zone: &Value) -> f64 {
    let resistance = |key: &str| 1.0 / zone["mass"][key].as_f64().unwrap_or(0.0);
    zone["loss_w_per_k"].as_f64().unwrap()
        + 1.0 / (resistance("coupling_w_per_k") + resistance("loss_w_per_k"))
}

fn window_m2(zone: &Value) -> f64 {
    zone["windows"][0]["area_m2"].as_f64().unwrap_or(0.0)
}

/// Whether one structure, by its name, has all that the other has.
fn includes(richer: &str, simpler: &str) -> bool {
    let parts = |name: &str| -> Vec<String> {
        name.split(',').next().unwrap().split(" + ").map(str::to_owned).collect()
    };
    parts(simpler).iter().all(|part| parts(richer).contains(part))
        && richer.contains("power before") == simpler.contains("power before")
        && (simpler.contains("no air loss") || !richer.contains("no air loss"))
}

#[track_caller]
fn assert_richer_is_never_worse(found: &Value) {
    let tried = found["tried"].as_array().unwrap();
    let error = |trial: &Value| trial["rmse_k"]["train"].as_f64().unwrap();
    for richer in tried {
        for simpler in tried {
            if includes(richer["structure"].as_str().unwrap(), simpler["structure"].as_str().unwrap()) {
                assert!(error(richer) < 1.01 * error(simpler), "{richer} fits worse than {simpler}");
            }
        }
    }
}

#[test]
fn the_sun_is_found_in_a_room_that_loses_all_its_heat_through_the_mass() {
    // The mass loses 70 W/K, in series with the coupling.
    let loss = 300.0 * 70.0 / 370.0;
    let room =
        Room { capacity: 3e6, loss, mass: Some((15e6, 300.0)), power: 2000.0, lag: 0.0, setpoint: 20.0 };
    let log = SunlitRoom { room, mass_share: 1.0, window_m2: 0.5 }.log(7, 1800, &mut Dice::new(1));
    let found = fit(&log);
    assert_richer_is_never_worse(&found);
    assert_near(window_m2(&found["zone"]), 0.5, 0.1);
    assert_near(heat_loss(&found["zone"]), loss, 0.02 * loss);
    assert_eq!(found["zone"]["loss_w_per_k"], 0.0);

    let keys = succeed(folder(&[("log.csv", &log)]).path(), &["fit", "log.csv", "--no-sun"]);
    parse(
        &format!("duration = '1d'\nweather.temperature_c = 0\n[[zone]]\nname = 'a'\nsetpoint_c = 20\n{keys}"),
        &[],
    );
}

#[test]
fn the_heat_loss_and_the_window_of_random_rooms_are_recovered() {
    let mut dice = Dice::new(2026);
    let mut loss_misses = Vec::new();
    let mut window_misses = Vec::new();
    for number in 0..20 {
        let truth = SunlitRoom::random(number, &mut dice);
        let found = fit(&truth.log(7, 600, &mut dice));
        assert_richer_is_never_worse(&found);
        let loss_miss = (heat_loss(&found["zone"]) / truth.room.loss - 1.0).abs();
        assert!(loss_miss < 0.05, "{truth:?} {found}");
        loss_misses.push(loss_miss);
        let window = window_m2(&found["zone"]);
        if truth.window_m2 > 0.0 {
            let window_miss = (window / truth.window_m2 - 1.0).abs();
            assert!(window_miss < 0.2, "{truth:?} {found}");
            window_misses.push(window_miss);
        } else {
            assert!(window < 0.05, "{truth:?} {found}");
        }
    }
    let worst = [loss_misses, window_misses].map(|misses| 100.0 * spread(misses).1);
    Page::open("docs/fit.md").says("the heat loss is within {bound}% and the window within {bound}%", &worst);
}
