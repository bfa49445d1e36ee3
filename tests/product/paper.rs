//! The paper's linear zone, against values worked out apart from the product.

use hypocaust::Change;
use hypocaust::unstable::Sweep;

use crate::building::*;
use crate::comparison::Comparison;
use crate::stated::Page;

const FIXED: &str = "zone.zone.controller={kind='fixed',below_k=2.5,above_k=2.5}";
/// Each comfort weight, with the best reward per hour and its thresholds.
const BEST: [(f64, f64, f64, f64); 2] = [(0.6, -3.7064, 12.755, 17.195), (1.2, -4.4773, 13.225, 16.750)];

/// The long-run reward per hour of fixed thresholds, from the exponentials of one cycle.
pub fn long_run(below_k: f64, above_k: f64, comfort: f64) -> f64 {
    let tau = 2e6 / 325.0 / HOUR;
    // The error runs from `from` to `to` on its way to `limit`.
    let leg = |from: f64, to: f64, limit: f64| {
        let (a, b) = (from - limit, to - limit);
        let hours = tau * (a / b).ln();
        (hours, limit * limit * hours + 2.0 * limit * tau * (a - b) + tau * (a * a - b * b) / 2.0)
    };
    let (on, off) = (leg(-below_k, above_k, 15.0), leg(above_k, -below_k, -25.0));
    -(2.0 * 0.8 + 1.2 * on.0 + comfort * (on.1 + off.1)) / (on.0 + off.0)
}

#[test]
fn both_solvers_give_the_ten_day_figures() {
    for solver in ["solver=auto", "solver=ode"] {
        for (file, reward) in [("paper.toml", -3.752310), ("paper-printed.toml", -5.009837)] {
            let (summary, events) = run_with_events(&load(file, &[FIXED, solver]));
            let zone = &summary.zones[0];
            assert_eq!(zone.switches, 523);
            assert_near(zone.energy_kwh, 1953.7686, 1e-4);
            assert_near(zone.final_c, 14.17064, 1e-4);
            assert_near(zone.reward_per_hour, reward, 1e-6);
            assert_eq!((events[0].change, summary.building.peak_w), (Change::On, 13_000.0));
            assert_near(events[1].time - events[0].time, 2070.598379, 1e-4);
            assert_near(events[2].time - events[1].time, 1234.896587, 1e-4);
        }
    }
}

#[test]
fn sweep_finds_the_best_thresholds() {
    let mut found = Vec::new();
    for (comfort, reward, lower, upper) in BEST {
        let building = load("paper.toml", &[&format!("reward.comfort_per_k2_hour={comfort}")]);
        let best = Sweep::find(&building, 2, None, |_, _| ()).unwrap().zones.remove(0);
        assert_near(best.reward_per_hour, reward, 5e-5);
        assert_near(long_run(best.below_k, best.above_k, comfort), reward, 5e-5);
        assert_near(15.0 - best.below_k, lower, 0.01);
        assert_near(15.0 + best.above_k, upper, 0.01);
        found.extend([best.reward_per_hour, 15.0 - best.below_k, 15.0 + best.above_k]);
    }
    Page::open("docs/paper.md")
        .says("| The best | −3.70 at (12.5, 17.5) | {} at ({}, {}) | {} at ({}, {}) |", &found);
}

#[test]
fn both_algorithms_learn_on_every_seed() {
    let mut page = Page::open("docs/paper.md");
    for (comfort, best, ..) in BEST {
        let gaps = ["actor-critic", "copdac"].map(|kind| {
            let sets = [
                format!("zone.zone.controller.kind={kind}"),
                format!("reward.comfort_per_k2_hour={comfort}"),
            ];
            let (median, worst) = spread((1..=200).map(|seed| {
                let zone =
                    run(&load("paper.toml", &[&sets[0], &sets[1], &format!("seed={seed}")])).zones.remove(0);
                100.0 * (long_run(zone.below_k, zone.above_k, comfort) / best - 1.0)
            }));
            assert!(median < 1.0 && worst < 5.0, "{kind}: median {median}%, worst {worst}%");
            [median, worst]
        });
        page.row(&comfort.to_string(), gaps.as_flattened());
    }
}

#[test]
fn a_year_at_the_papers_thresholds_gives_the_stated_rewards() {
    let mut page = Page::open("docs/paper.md");
    for (cells, lower, upper, more) in [
        ("(12.5, 17.5) | −3.70", 12.5, 17.5, ""),
        ("(12.3, 17.5) | −3.74", 12.3, 17.5, ""),
        ("(12.4, 17.3) | −3.73", 12.4, 17.3, ""),
        ("(11.2, 19.3) | −5.22", 11.2, 19.3, ""),
        ("(11.2, 19.3), with `act_every=\"5min\"` | −6.19", 11.2, 19.3, ",act_every='5min'"),
    ] {
        let band = format!("below_k={},above_k={}", 15.0 - lower, upper - 15.0);
        let controller = format!("zone.zone.controller={{kind='fixed',{band}{more}}}");
        let reward = |file| run(&load(file, &[&controller, "duration=1y"])).building.reward_per_hour;
        page.row(cells, &["paper.toml", "paper-printed.toml"].map(reward));
    }
    let (comfort, best, ..) = BEST[0];
    page.says("cost {}% more than the true best", &[100.0 * (long_run(2.5, 2.5, comfort) / best - 1.0)]);
}

#[test]
fn learning_at_events_beats_learning_every_five_minutes() {
    let table = Comparison::of("studies/paper.toml");
    let replay = |variant| table.figure("paper-copdac.toml", variant, "replay_reward_per_hour");
    let mut page = Page::open("docs/paper.md");
    for (variant, cells) in [
        ("Algorithm 1", "Algorithm 1 | (12.3, 17.5), −3.74"),
        ("Algorithm 2", "Algorithm 2 | (12.4, 17.3), −3.73; (12.5, 17.5), −3.70"),
        ("5 min", "Learning every 5 min, same rates | (11.2, 19.3), −5.22"),
        ("5 min, tuned", "The same, with rates tuned for it |"),
        ("5 min, tuned, acting too", "Tuned, and acting every 5 min too | (11.2, 19.3), −6.19"),
    ] {
        let mean = |figure| table.figure("paper-copdac.toml", variant, figure).mean;
        let mut found = vec![15.0 - mean("below_k"), 15.0 + mean("above_k"), replay(variant).mean];
        found.extend(replay(variant).difference.into_iter().flatten());
        page.row(cells, &found);
    }
    let dearer = 100.0 * (replay("5 min, tuned, acting too").mean / replay("Algorithm 2").mean - 1.0);
    page.says("the five-minute learner costs {}% more", &[dearer]);
}

#[test]
fn acting_every_five_minutes_switches_only_then() {
    let controller = "zone.zone.controller={kind='fixed',below_k=3.8,above_k=4.3,act_every='5min'}";
    let (summary, events) = run_with_events(&load("paper.toml", &[controller, "duration=100d"]));
    assert!(events.iter().all(|event| event.time % 300.0 == 0.0));
    assert_near(summary.building.reward_per_hour, -5.45, 0.01);
}

#[test]
fn a_threshold_that_is_never_reached_neither_hangs_nor_poisons() {
    for kind in ["actor-critic", "copdac", "balance"] {
        let kind = format!("zone.zone.controller.kind={kind}");
        // The first heater settles at 5 °C, and the second weather needs none.
        for (cause, switches) in [("zone.zone.heater.power_w=4875", 1), ("weather.temperature_c=25", 0)] {
            let zone = run(&load("paper.toml", &[&kind, cause, "duration=1y"])).zones.remove(0);
            assert_eq!((zone.switches, zone.below_k, zone.above_k), (switches, 4.0, 4.0), "{kind} {cause}");
        }
        // This one settles at 18 °C: past the set point, but short of the threshold.
        let zone = run(&load("paper.toml", &[&kind, "zone.zone.heater.power_w=9100", "duration=30d"]))
            .zones
            .remove(0);
        assert!(zone.switches > 100 && zone.above_k < 3.0, "{kind}: {zone:?}");
    }
}

#[test]
fn absurd_rates_leave_usable_thresholds() {
    for kind in ["actor-critic", "copdac"] {
        let controller = format!(
            "zone.zone.controller={{kind='{kind}',alpha_theta=100,alpha_v=100,alpha_w=100,alpha_j=1,max_delta=1e9,sigma_k=5}}"
        );
        let zone = run(&load("paper.toml", &[&controller, "duration=60d"])).zones.remove(0);
        assert!(zone.reward_per_hour.is_finite() && zone.below_k + zone.above_k > 0.0, "{zone:?}");
    }
}
