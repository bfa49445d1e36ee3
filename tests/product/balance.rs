//! The default learner, on random rooms with mass and lag in a Chicago January.

use hypocaust::unstable::Sweep;
use hypocaust::{Run, Summary};

use crate::building::*;
use crate::stated::Page;

const ROOMS: usize = 24;
const SETBACK: &str = "schedule.day={base_c=16,periods=[{from='07:00',to='22:00',setpoint_c=21}]}";

fn rooms(warmup: &str, duration: &str) -> String {
    let mut dice = Dice::new(1);
    january(warmup, duration) + &entries(&(0..ROOMS).map(|_| Room::random(&mut dice)).collect::<Vec<_>>())
}

/// The median and the worst of how much more the learner's reward costs than the best fixed thresholds', in percent.
fn gaps(sets: &[&str]) -> (f64, f64) {
    let building = parse(&rooms("2d", "10d"), sets);
    let best = Sweep::find(&building, 2, None, |_, _| ()).unwrap();
    spread(
        run(&building)
            .zones
            .iter()
            .zip(&best.zones)
            .map(|(own, best)| 100.0 * (own.reward_per_hour / best.reward_per_hour - 1.0)),
    )
}

#[test]
fn it_matches_the_best_fixed_thresholds_in_hindsight() {
    let mut page = Page::open("docs/learners.md");
    for (weights, case) in [
        ("reward={}", Some("After a two-day warm-up, default weights")),
        ("reward={switch=0.1,on_per_hour=1.2}", None),
        ("reward={switch=0.8,on_per_hour=1.2,comfort_per_k2_hour=0.6}", Some("The paper's weights")),
    ] {
        let (median, worst) = gaps(&[weights]);
        assert!(median < 1.5 && worst < 5.0, "{weights}: median {median}%, worst {worst}%");
        if let Some(case) = case {
            page.row(case, &[median, worst]);
        }
    }
}

#[test]
fn it_copes_with_a_sensor_that_reports_on_change() {
    let (median, worst) = gaps(&["defaults.sensor={sample_every='1min',report_change_k=0.2}"]);
    println!("0.2 K sensor: median gap {median:.2}%, worst {worst:.2}%");
    assert!(median < 5.0);
}

#[test]
fn it_learns_the_papers_zone_in_twelve_hours() {
    let mut worst = 0.0_f64;
    for (file, comfort, best) in [("paper.toml", 0.6, -3.7064), ("paper-printed.toml", 1.2, -4.4773)] {
        let zone = run(&load(file, &["zone.zone.controller.kind=balance", "duration=12h"])).zones.remove(0);
        let gap = 100.0 * (crate::paper::long_run(zone.below_k, zone.above_k, comfort) / best - 1.0);
        worst = worst.max(gap);
    }
    assert!(worst < 0.5);
    Page::open("docs/learners.md").says("within {bound}% of the optimum after 12 hours", &[worst]);
}

#[test]
fn it_is_warm_on_time_and_keeps_the_saving_of_a_setback() {
    let text = rooms("7d", "14d");
    let learner = run(&parse(&text, &[SETBACK, "zone.*.schedule=day"]));
    let timer = run(&parse(
        &text,
        &[SETBACK, "zone.*.schedule=day", "defaults.controller={kind='fixed',below_k=0.3,above_k=0.3}"],
    ));
    let all_night = run(&parse(
        &text,
        &["zone.*.setpoint_c=21", "defaults.controller={kind='fixed',below_k=0.3,above_k=0.3}"],
    ));
    let removed =
        |zone: usize| 100.0 * (1.0 - learner.zones[zone].discomfort_kh / timer.zones[zone].discomfort_kh);
    let saving =
        |summary: &Summary, zone: usize| all_night.zones[zone].energy_kwh - summary.zones[zone].energy_kwh;
    let kept = |zone: usize| 100.0 * saving(&learner, zone) / saving(&timer, zone);
    let (removed, kept) =
        (spread((0..ROOMS).map(|zone| -removed(zone))), spread((0..ROOMS).map(|zone| -kept(zone))));
    assert!(-removed.0 >= 70.0 && -kept.0 >= 50.0);
    Page::open("docs/learners.md")
        .says("discomfort that is removed | {}% | {}% |", &[-removed.0, -removed.1])
        .says("saving that is kept | {}% | {}% |", &[-kept.0, -kept.1]);
    Page::open("README.md").says("removes {}% of the discomfort", &[-removed.0]);
}

#[test]
fn it_moves_heating_into_cheap_hours() {
    let (text, tariff) = (
        rooms("3d", "14d"),
        "tariff={price_per_kwh=0.3,periods=[{from='23:00',to='07:00',price_per_kwh=0.15}]}",
    );
    let blind = run(&parse(&text, &[tariff]));
    for above_k in [1, 2] {
        let aware = run(&parse(&text, &[tariff, &format!("defaults.flex.above_k={above_k}")]));
        let saved = spread(
            aware
                .zones
                .iter()
                .zip(&blind.zones)
                .map(|(own, blind)| 100.0 * (own.cost.unwrap() / blind.cost.unwrap() - 1.0)),
        );
        let (own, other) = (aware.building.discomfort_kh, blind.building.discomfort_kh);
        println!(
            "flex {above_k} K: cost saved median {:.1}%, least {:.1}%; discomfort {own:.2} against {other:.2} K·h",
            -saved.0, -saved.1
        );
        assert!(saved.1 < 0.0 && own <= other);
    }
}

#[test]
fn a_year_of_the_house_keeps_its_limits_and_learns_nothing_absurd() {
    let building = load(
        "house.toml",
        &[
            "start=2026-01-01T00:00",
            "warmup=0",
            "duration=365d",
            "defaults.min_c=16.8",
            "defaults.max_c=22.3",
            "zone.bath.max_c=23",
        ],
    );
    let ceilings = [22.3, 22.3, 22.3, 22.3, 23.0];
    let (mut widths, mut centres) = ((f64::MAX, 0.0_f64), 0.0_f64);
    let results = Run::new(&building).series_every(300.0).watch(|batch| {
        for sample in &batch.samples {
            // Summer takes a room above its ceiling, but never with the heater on.
            assert!(sample.duty < 1.0 || sample.max_c <= ceilings[sample.zone] + 1e-6, "{sample:?}");
            let (below, above) = (sample.below_k, sample.above_k);
            (widths, centres) = (
                (widths.0.min(below + above), widths.1.max(below + above)),
                centres.max((above - below).abs() / 2.0),
            );
        }
        Ok(())
    });
    let coldest = results.unwrap().summary.zones.iter().map(|zone| zone.min_c).fold(f64::MAX, f64::min);
    assert!(coldest >= 16.8 && widths.1 < 1.5 && centres < 0.5);
    Page::open("docs/learners.md").says("its bands stay between {} and {} K", &[widths.0, widths.1]);
}
