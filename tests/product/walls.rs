//! The default coupling step, which is long where that is accurate, against a fine one.

use std::fmt::Write;

use hypocaust::Run;

use crate::building::*;
use crate::stated::Page;

/// Rooms in a grid that is four wide, with most of its walls.
fn walls(dice: &mut Dice, rooms: usize, strongest: f64) -> String {
    let mut text = String::new();
    for (a, b) in (0..rooms).flat_map(|a| [(a, a + 1), (a, a + 4)]).filter(|&(_, b)| b < rooms) {
        if dice.chance(0.8) {
            let conductance = strongest * dice.between(0.2, 1.0);
            writeln!(text, "[[wall]]\nbetween = ['z{a}', 'z{b}']\nconductance_w_per_k = {conductance}")
                .unwrap();
        }
    }
    text
}

/// In a Chicago January. Most rooms have a setback, each at its own hours.
fn building(seed: u64, rooms: usize, strongest: f64, duration: &str) -> String {
    let mut dice = Dice::new(seed);
    let mut text = january("0", duration) + "defaults.controller.kind = 'fixed'\n";
    for number in 0..rooms {
        let room = Room::random(&mut dice);
        let mut entry = room.entry(number);
        if dice.chance(0.7) {
            let (from, to) = (dice.between(5.0, 10.0) as u32, dice.between(17.0, 24.0) as u32);
            let period = format!("from = '{from:02}:30', to = '{to}:00', setpoint_c = {}", room.setpoint);
            entry =
                entry.replace(&format!("setpoint_c = {}", room.setpoint), &format!("schedule = 's{number}'"));
            writeln!(entry, "[schedule.s{number}]\nbase_c = 16\nperiods = [{{ {period} }}]").unwrap();
        }
        text += &entry;
    }
    text + &walls(&mut dice, rooms, strongest)
}

#[test]
fn with_setbacks_the_default_step_gives_the_totals_of_a_fine_one() {
    let mut worst = [0.0_f64; 3];
    let kinds = [(6, 10.0, "6d"), (8, 150.0, "4d"), (24, 30.0, "2d"), (70, 20.0, "2d"), (120, 15.0, "2d")];
    for (seed, (rooms, strongest, duration)) in (700..).zip(kinds) {
        let text = building(seed, rooms, strongest, duration);
        let [default, fine] = [&[][..], &["coupling_step=5s"]].map(|sets| {
            let totals = run(&parse(&text, sets)).building;
            [totals.energy_kwh, totals.switches as f64, totals.reward_per_hour]
        });
        worst = std::array::from_fn(|at| worst[at].max((default[at] / fine[at] - 1.0).abs()));
    }
    // The default step is designed for 0.5%, 2% and 1%.
    assert!(worst[0] <= 0.00025 && worst[1] <= 0.0025 && worst[2] <= 0.0045);
    let words = "of 5 s | {bound}% of energy, {bound}% of switches, {bound}% of reward";
    Page::open("docs/model.md").says(words, &worst.map(|miss| 100.0 * miss));
}

#[test]
fn long_steps_conserve_energy_on_any_number_of_threads() {
    let mut dice = Dice::new(1);
    let rooms: Vec<Room> =
        (0..100).map(|_| Room { mass: None, lag: 0.0, ..Room::random(&mut dice) }).collect();
    let head = "duration = '30h'\nweather.temperature_c = 0\ndefaults.initial_c = 19\ndefaults.controller.kind = 'fixed'\n";
    let building = parse(&format!("{head}{}{}", entries(&rooms), walls(&mut dice, 100, 5.0)), &[]);
    let [one, three] = [1, 3].map(|threads| Run::new(&building).threads(threads).finish().unwrap().summary);
    assert_eq!(one, three);
    let zones = rooms.iter().zip(&one.zones);
    let spent: f64 = zones
        .map(|(room, zone)| room.capacity * (zone.final_c - 19.0) + room.loss * zone.mean_c * 30.0 * HOUR)
        .sum();
    assert_near(spent / 3.6e6 / one.building.energy_kwh, 1.0, 1e-7);
}
