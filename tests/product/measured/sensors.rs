//! The default thermostat on real sensors: against PI, and against itself without a model.

use super::rooms::*;
use crate::building::*;
use crate::stated::Page;

const WITHOUT_MODEL: &str = "defaults.controller.model=false";

/// Each room's cost under the best of 96 settings of `pi`. Cycles begin with a fresh reading wherever they can.
fn best_pi(file: &str, sensor: &str) -> Vec<f64> {
    let mut best = vec![f64::MAX; ROOMS];
    for minutes in [10, 15, 20, 30] {
        for kp in [0.05, 0.1, 0.2, 0.3, 0.45, 0.7] {
            for ki in [0.02, 0.06, 0.2, 0.5] {
                // The heaters hold 45 to 80 K, so they need a duty of about 0.015 for each kelvin.
                let gains = format!("kp_per_k={kp},ki_per_k_hour={ki},outdoor_per_k=0.015");
                let controller = format!("defaults.controller={{kind='pi',cycle='{minutes}min',{gains}}}");
                for (best, cost) in best.iter_mut().zip(costs(file, &[sensor, &controller])) {
                    *best = best.min(cost);
                }
            }
        }
    }
    best
}

#[test]
#[ignore = "tunes PI for each room and sensor, in 576 runs"]
fn it_costs_less_than_pi_that_is_tuned_in_hindsight() {
    let trial = Trial::new(SCORED_DAYS);
    let file = trial.file(|_| String::new());
    let mut page = Page::open("docs/room-model.md");
    let found = Sensor::ALL.map(|sensor| {
        let set = sensor.set();
        let best = best_pi(&file, &set);
        let controllers = ["defaults.controller={}", WITHOUT_MODEL, "defaults.controller.kind=pi"];
        let row = controllers.map(|controller| ratios(&costs(&file, &[&set, controller]), &best));
        page.row(&sensor.row(), row.map(<[f64; 2]>::from).as_flattened());
        row
    });
    let (least, most) = range(found.map(|[(median, _), ..]| median));
    let (_, worst) = range(found.map(|[(_, worst), ..]| worst));
    assert!(most <= 1.0 && worst <= 1.2);
    let untuned = range(found.map(|[.., (median, _)]| median));
    Page::open("README.md")
        .says("cost {} to {} times", &[least, most])
        .says("and at most {} times", &[worst])
        .says("costs {} to {} times as much as the tuned one", &[untuned.0, untuned.1]);
}

#[test]
fn the_model_helps_in_rooms_that_are_unlike_it() {
    let mut trial = Trial::new(SCORED_DAYS);
    let windows = trial.sunny_windows();
    // At 25 K, leakage adds a quarter to the loss.
    let mut file = trial.file(|number| {
        format!("leakage_w_per_k15 = {}\n{}", trial.rooms[number].loss / 20.0, windows[number])
    });
    for number in 1..ROOMS {
        let conductance = trial.dice.between(10.0, 50.0);
        file += &format!(
            "[[wall]]\nbetween = ['z{}', 'z{number}']\nconductance_w_per_k = {conductance}\n",
            number - 1
        );
    }
    let sensor = Sensor::Every { minutes: 10 }.set();
    let (median, worst) = ratios(&costs(&file, &[&sensor]), &costs(&file, &[&sensor, WITHOUT_MODEL]));
    assert!(worst < 1.0);
    Page::open("docs/room-model.md").says("leakage and sunshine | {} | {} |", &[median, worst]);
}

#[test]
#[ignore = "needs EnergyPlus"]
fn the_model_helps_in_energyplus() {
    let sensor = Sensor::Every { minutes: 10 }.set();
    let mut found = Vec::new();
    for (name, sets) in [
        ("energyplus/paper.toml", ["zone.hall.controller={kind='balance'}", "reward={}"]),
        ("energyplus/row.toml", ["coordination={kind='none'}", "reward={}"]),
    ] {
        let costs = |model: &str| {
            let sets = [&sets[..], &[&sensor, "warmup=4d", "duration=10d", model]].concat();
            run(&load(name, &sets)).zones.into_iter().map(|zone| -zone.reward_per_hour)
        };
        let with_model = costs("defaults.controller.model=true");
        found.extend(with_model.zip(costs(WITHOUT_MODEL)).map(|(own, bare)| own / bare));
    }
    let (median, worst) = spread(found);
    assert!(worst < 1.0);
    Page::open("docs/room-model.md").says("examples, without a cap | {} | {} |", &[median, worst]);
}

#[test]
fn a_perfect_sensor_does_as_well_as_without_a_model() {
    let rooms = Trial::new(SCORED_DAYS);
    let file = rooms.file(|_| String::new());
    let paper = std::fs::read_to_string(scenario("paper.toml")).unwrap();
    for (file, sets) in
        [(&file, &[][..]), (&file, &SETBACK), (&paper, &["zone.zone.controller.kind=balance"])]
    {
        let (own, bare) = (run(&parse(file, sets)), run(&parse(file, &[sets, &[WITHOUT_MODEL]].concat())));
        for (own, bare) in own.zones.iter().zip(&bare.zones) {
            assert_near(own.reward_per_hour, bare.reward_per_hour, 0.0);
            assert_near(own.discomfort_kh, bare.discomfort_kh, 0.0);
        }
    }
}
