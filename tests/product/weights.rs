//! What the reward's weights do to a room, as docs/weights.md states it.

use hypocaust::ZoneSummary;

use crate::building::*;
use crate::stated::Page;

const HOURS: f64 = 14.0 * 24.0;

fn bedroom(weight: &str) -> ZoneSummary {
    run(&load("house.toml", &["zone.bedroom.windows=[]", weight])).zones.remove(2)
}

#[test]
fn a_dearer_switch_gives_fewer_cycles_and_a_wider_swing() {
    let mut page = Page::open("docs/weights.md");
    for weight in ["0.01", "0.05", "0.2", "1"] {
        let zone = bedroom(&format!("reward.switch={weight}"));
        page.row(weight, &[zone.max_c - zone.min_c, zone.switches as f64 / 2.0 / HOURS]);
    }
}

#[test]
fn a_dearer_hour_of_heating_gives_a_cooler_room() {
    let mut page = Page::open("docs/weights.md");
    for weight in ["0.5", "20", "100"] {
        let zone = bedroom(&format!("reward.on_per_hour={weight}"));
        page.row(weight, &[zone.mean_c, zone.energy_kwh]);
    }
}
