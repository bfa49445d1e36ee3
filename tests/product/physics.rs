//! The zone model and the walls, against references and conservation of energy.

use hypocaust::Summary;

use crate::building::*;
use crate::stated::Page;

type Wall = (usize, usize, f64);

const HEAD: &str = "weather.temperature_c = 0\nreward = { switch = 0.1, on_per_hour = 1.2, comfort_per_k2_hour = 2.0 }\n\
                    defaults = { initial_c = 19, controller = { kind = 'fixed', below_k = 0.5, above_k = 0.5 } }\n";

fn text(rooms: &[Room], walls: &[Wall], days: f64) -> String {
    let walls: String = walls
        .iter()
        .map(|(a, b, k)| format!("[[wall]]\nbetween = ['z{a}', 'z{b}']\nconductance_w_per_k = {k}\n"))
        .collect();
    format!("duration = '{days}d'\n{HEAD}{}{walls}", entries(rooms))
}

/// Switches, kWh and reward per hour of each room, by Euler steps of a quarter second on the whole system.
fn brute_force(rooms: &[Room], walls: &[Wall], days: f64) -> Vec<[f64; 3]> {
    let step = 0.25;
    let mut states = vec![(19.0, 19.0, 0.0, false); rooms.len()];
    let (mut totals, mut flows) = (vec![[0.0; 3]; rooms.len()], vec![0.0; rooms.len()]);
    for _ in 0..(days * 24.0 * HOUR / step) as usize {
        flows.fill(0.0);
        for &(a, b, conductance) in walls {
            let flow = conductance * (states[b].0 - states[a].0);
            (flows[a], flows[b]) = (flows[a] + flow, flows[b] - flow);
        }
        for (((room, (air, mass, emitter, on)), total), flow) in
            rooms.iter().zip(&mut states).zip(&mut totals).zip(&flows)
        {
            let error: f64 = *air - room.setpoint;
            if if *on { error >= 0.5 } else { error <= -0.5 } {
                (*on, total[0], total[2]) = (!*on, total[0] + 1.0, total[2] - 0.1);
            }
            let heat = f64::from(*on) * room.power;
            *emitter += (heat - *emitter) * (step / room.lag).min(1.0);
            let (capacity, coupling) = room.mass.unwrap_or((1.0, 0.0));
            let from_mass = coupling * (*mass - *air);
            *air += (*emitter + flow + from_mass - room.loss * *air) * step / room.capacity;
            *mass -= from_mass * step / capacity;
            total[1] += heat * step / 3.6e6;
            total[2] -= (1.2 * f64::from(*on) + 2.0 * error * error) * step / HOUR;
        }
    }
    totals.into_iter().map(|[switches, energy, reward]| [switches, energy, reward / days / 24.0]).collect()
}

/// The largest relative misses in switches, energy and reward. One switch either way is the run's end.
fn misses(summary: &Summary, expected: &[[f64; 3]]) -> [f64; 3] {
    let mut worst = [0.0_f64; 3];
    for (zone, [switches, energy, reward]) in summary.zones.iter().zip(expected) {
        let own = [
            ((zone.switches as f64 - switches).abs() - 1.0) / switches,
            zone.energy_kwh / energy - 1.0,
            zone.reward_per_hour / reward - 1.0,
        ];
        worst = [worst[0].max(own[0]), worst[1].max(own[1].abs()), worst[2].max(own[2].abs())];
    }
    worst
}

/// Checks the misses of several runs against the design's limits, and against the manual's row that ends so.
fn assert_close(runs: &[[f64; 3]], reference: &str) {
    let [switches, energy, reward] =
        [0, 1, 2].map(|at| 100.0 * range(runs.iter().map(|misses| misses[at])).1);
    assert!(switches <= 2.0 && energy <= 0.5 && reward <= 1.0, "{runs:?}");
    let words = format!("{reference} | {{bound}}% of energy, {{bound}}% of switches, {{bound}}% of reward");
    Page::open("docs/model.md").says(&words, &[energy, switches, reward]);
}

fn random_walls(dice: &mut Dice, rooms: usize, strongest: f64) -> Vec<Wall> {
    (1..rooms)
        .map(|room| (dice.between(0.0, room as f64) as usize, room, dice.between(0.1, 1.0) * strongest))
        .collect()
}

#[test]
fn three_coupled_rooms_match_their_reference() {
    let room = |setpoint, capacity: f64, loss, mass: (f64, f64), power, lag: f64| Room {
        setpoint,
        capacity: 1e3 * capacity,
        loss,
        mass: Some((1e3 * mass.0, mass.1)),
        power,
        lag: 60.0 * lag,
    };
    let rooms = [
        room(21.0, 400.0, 70.0, (6000.0, 350.0), 3500.0, 20.0),
        room(18.0, 200.0, 40.0, (3000.0, 200.0), 1500.0, 5.0),
        room(22.0, 100.0, 20.0, (1500.0, 120.0), 1500.0, 10.0),
    ];
    // From the matrix exponential of the whole system, at 0.1 s.
    let expected = [[1298.0, 767.58, -1.3173], [2224.0, 242.19, -1.2805], [2228.0, 263.29, -1.5844]];
    let text = text(&rooms, &[(0, 1, 40.0), (1, 2, 25.0)], 20.0);
    let runs = ["solver=auto", "solver=ode"].map(|solver| misses(&run(&parse(&text, &[solver])), &expected));
    assert_close(&runs, "Matrix exponential at 0.1 s");
}

#[test]
fn random_coupled_buildings_match_a_fine_step() {
    let runs = (0..12).map(|seed| {
        let mut dice = Dice::new(seed);
        let rooms: Vec<Room> = (0..4).map(|_| Room::any(&mut dice)).collect();
        let walls = random_walls(&mut dice, 4, [20.0, 60.0][seed as usize % 2]);
        misses(&run(&parse(&text(&rooms, &walls, 20.0), &[])), &brute_force(&rooms, &walls, 20.0))
    });
    assert_close(&runs.collect::<Vec<_>>(), "Euler steps of 0.25 s");
}

#[test]
fn walls_conserve_energy() {
    for seed in 0..40 {
        let mut dice = Dice::new(seed);
        let rooms: Vec<Room> =
            (0..5).map(|_| Room { mass: None, lag: 0.0, ..Room::random(&mut dice) }).collect();
        // From a stud wall up to one that no step could resolve.
        let walls = random_walls(&mut dice, 5, 10_f64.powi(1 + seed as i32 % 8));
        let step = ["seed=1", "coupling_step=20min"][usize::from(seed % 3 == 0)];
        let summary = run(&parse(&text(&rooms, &walls, 0.25), &[step]));
        let zones = rooms.iter().zip(&summary.zones);
        let spent: f64 = zones
            .map(|(room, zone)| room.capacity * (zone.final_c - 19.0) + room.loss * zone.mean_c * 6.0 * HOUR)
            .sum();
        assert_near(spent / 3.6e6 / summary.building.energy_kwh, 1.0, 1e-7);
        assert!(
            summary.zones.iter().all(|zone| zone.min_c > 5.0 && zone.max_c < 40.0),
            "seed {seed}: {summary}"
        );
    }
}

#[test]
fn the_two_solvers_agree_on_random_rooms_in_real_weather() {
    let mut dice = Dice::new(7);
    let rooms: Vec<Room> = (0..30).map(|_| Room::any(&mut dice)).collect();
    let text = format!("{}defaults.controller.kind = 'fixed'\n{}", january("0", "3d"), entries(&rooms));
    let [exact, numerical] = ["solver=auto", "solver=ode"].map(|solver| run(&parse(&text, &[solver])));
    for (a, b) in exact.zones.iter().zip(&numerical.zones) {
        assert_eq!(a.switches, b.switches);
        for (a, b) in [
            (a.energy_kwh, b.energy_kwh),
            (a.reward_per_hour, b.reward_per_hour),
            (a.final_c, b.final_c),
            (a.min_c, b.min_c),
            (a.discomfort_kh, b.discomfort_kh),
        ] {
            assert_near(a, b, 1e-3);
        }
    }
}

#[test]
fn what_a_room_draws_is_what_it_loses_and_stores() {
    let mut dice = Dice::new(3);
    let rooms: Vec<Room> = (0..30).map(|_| Room::random(&mut dice)).collect();
    let summary = run(&parse(&text(&rooms, &[], 200.0), &["warmup=20d"]));
    for (room, zone) in rooms.iter().zip(&summary.zones) {
        assert_near(zone.energy_kwh / (room.loss * zone.mean_c * 4800.0 / 1e3), 1.0, 1e-3);
    }
}
