//! The comparison of coordination strategies in docs/coordination.md.

use crate::building::*;
use crate::comparison::Comparison;
use crate::stated::Page;

const STRATEGIES: [&str; 5] = ["priority", "packets", "price", "plan", "shared reward"];

#[test]
#[ignore = "takes minutes"]
fn the_strategies_compare_as_stated() {
    let table = Comparison::of("studies/strategies.toml");
    let above_cap = ("Above the cap, kWh", "above_cap_kwh", 1.0);
    let discomfort = ("Discomfort, K·h", "discomfort_kh", 1.0);
    let switches = ("Switches", "switches", 1.0);
    let rebound = ("Rebound, kW", "rebound_w", 1e-3);
    let mut page = Page::open("docs/coordination.md");
    let mut more_energy = Vec::new();
    for (heading, building, rows) in [
        ("**A house behind a fuse**", "house-fuse.toml", [above_cap, discomfort, switches]),
        ("**Twelve flats**", "apartments.toml", [above_cap, discomfort, switches]),
        ("**A hundred homes", "neighbourhood.toml", [above_cap, discomfort, rebound]),
    ] {
        let figure = |variant, name| table.figure(building, variant, name);
        page.skip_to(heading);
        for (row, name, scale) in rows {
            let differences =
                STRATEGIES.into_iter().flat_map(|variant| figure(variant, name).difference.unwrap());
            let found = [figure("none", name).mean].into_iter().chain(differences);
            page.row(row, &found.map(|value| scale * value).collect::<Vec<_>>());
        }
        let [difference, half_interval] = figure("shared reward", "above_cap_kwh").difference.unwrap();
        assert!(difference + half_interval < 0.0, "{building}: shared reward does not lower the peaks");
        more_energy
            .push(100.0 * (figure("plan", "energy_kwh").mean / figure("none", "energy_kwh").mean - 1.0));
    }
    let (least, most) = range(more_energy);
    let peak_kw = table.figure("neighbourhood.toml", "plan", "peak_15min_w").mean / 1e3;
    page.says("use {}% to {}% more energy", &[least, most]).says("draw up to {} kW", &[peak_kw]);
}

#[test]
fn without_a_release_the_rebound_returns() {
    let rebound = |set| run(&load("neighbourhood.toml", &[set])).building.rebound_w.unwrap();
    assert!(rebound("coordination.release=false") >= 0.99 * rebound("coordination.kind=none"));
}
