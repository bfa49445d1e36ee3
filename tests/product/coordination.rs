//! Caps, and the strategies that share power under them.

use hypocaust::{Change, Run};

use crate::building::*;
use crate::stated::Page;

/// Four rooms that each need their 2 kW heater half the time.
const FOUR: &str = "warmup = '1d'\nduration = '2d'\nweather.temperature_c = 0\ncoordination = { kind = 'priority', cap_w = 4000 }\n\
                    defaults = { setpoint_c = 20, capacity_kj_per_k = 800, loss_w_per_k = 50, heater.power_w = 2000 }\n\
                    zone = [{ name = 'a' }, { name = 'b' }, { name = 'c' }, { name = 'd' }]\n";

/// A random building, with the room under its cap at each second of the run.
fn random_building(seed: u64, kind: &str) -> (String, impl Fn(f64) -> f64 + use<>) {
    let mut dice = Dice::new(seed);
    let rooms: Vec<Room> = (0..dice.between(2.0, 12.0) as usize).map(|_| Room::any(&mut dice)).collect();
    let all: f64 = rooms.iter().map(|room| room.power).sum();
    let [cap, low, other] =
        [(0.3, 0.9), (0.0, 0.3), (0.0, 0.2)].map(|(a, b)| (all * dice.between(a, b)).round());
    let mut text = format!(
        "seed = {seed}\nduration = '1d'\nweather.temperature_c = -5\n[coordination]\nkind = '{kind}'\ncap_w = {cap}\n\
         events = [{{ from = '2026-01-01T09:07', to = '2026-01-01T12:00', cap_w = {low} }}]\n\
         other = {{ power_w = 0, periods = [{{ from = '11:00', to = '18:31', power_w = {other} }}] }}\n\
         [defaults]\ninitial_c = {}\nmin_c = 16\nheater = {{ min_on = '{}min', min_off = '{}min' }}\ncontroller.kind = '{}'\n",
        dice.between(10.0, 21.0),
        seed % 3 * 10,
        seed % 2 * 5,
        ["fixed", "balance", "copdac", "actor-critic", "balance"][seed as usize % 5]
    );
    if kind == "plan" && !seed.is_multiple_of(5) {
        text = text.replace("copdac", "balance").replace("actor-critic", "balance");
        text += &format!("flex = {{ above_k = 2, below_k = {} }}\n", seed % 2);
    }
    text += if dice.chance(0.3) { "sensor = { noise_k = 0.05, report_change_k = 0.2 }\n" } else { "" };
    text += &entries(&rooms);
    text +=
        if dice.chance(0.5) { "[[wall]]\nbetween = ['z0', 'z1']\nconductance_w_per_k = 30\n" } else { "" };
    let room = move |time: f64| {
        let cap = if (32_820.0..43_200.0).contains(&time) { low } else { cap };
        (cap - if (39_600.0..66_660.0).contains(&time) { other } else { 0.0 }).max(0.0)
    };
    (text, room)
}

#[test]
fn a_hard_cap_holds_at_every_instant() {
    let mut switches = 0;
    for (seed, kind) in (0..30).flat_map(|seed| [(seed, "priority"), (seed, "packets"), (seed, "plan")]) {
        let (text, room) = random_building(seed, kind);
        let home = folder(&[]);
        Run::new(&parse(&text, &[])).out(home.path()).series_every(HOUR).finish().unwrap();
        let load = load_from_events(&home.path().join("events.csv"));
        let ends = load.iter().skip(1).map(|step| step.0).chain([24.0 * HOUR]);
        for (&(from, watts), to) in load.iter().zip(ends).filter(|(step, to)| *to > step.0) {
            for time in [from, 32_820.0, 39_600.0].into_iter().filter(|time| (from..to).contains(time)) {
                assert!(watts <= room(time) + 1e-6, "{kind}, seed {seed}: {watts} W at {time} s");
            }
        }
        switches += load.len();
    }
    assert!(switches > 10_000, "{switches}");
}

#[test]
fn a_cap_on_the_mean_holds_in_every_period() {
    let mut bursts = 0;
    for (seed, kind) in (0..20).flat_map(|seed| [(seed, "priority"), (seed, "packets"), (seed, "plan")]) {
        let (text, room) = random_building(seed, kind);
        let length = [3600, 900, 1800][seed as usize % 3];
        let home = folder(&[]);
        let building = parse(&text, &[&format!("coordination.cap_window={length}s")]);
        let summary = Run::new(&building).out(home.path()).series_every(HOUR).finish().unwrap().summary;
        let load = load_from_events(&home.path().join("events.csv"));
        for start in (0..86_400).step_by(length).map(|start| start as f64) {
            // The terms change only on whole minutes.
            let room_j: f64 = (0..length / 60).map(|minute| 60.0 * room(start + 60.0 * minute as f64)).sum();
            let drawn_j = energy_between(&load, start, start + length as f64);
            assert!(drawn_j <= room_j + 1.0, "{kind}, seed {seed}: {drawn_j} J of {room_j} J from {start} s");
        }
        for pair in load.windows(2).filter(|pair| pair[1].0 > pair[0].0) {
            let (from, watts) = pair[0];
            let in_event = from.max(32_820.0);
            assert!(
                in_event >= pair[1].0.min(43_200.0) || watts <= room(in_event) + 1e-6,
                "{kind}, seed {seed}"
            );
            bursts += usize::from(watts > room(from));
        }
        assert!(summary.building.peak_window_w.is_some());
    }
    assert!(bursts > 500, "{bursts}");
}

#[test]
fn coordinated_runs_are_the_same_on_any_number_of_threads() {
    for (seed, kind) in
        (0..4).flat_map(|seed| ["priority", "packets", "price", "plan"].map(|kind| (seed, kind)))
    {
        let sets = ["coordination.reward=building", "coordination.cap_window=15min"];
        let building = parse(&random_building(seed, kind).0, &sets[..if seed == 3 { 2 } else { 1 }]);
        let home = folder(&[]);
        for threads in [1, 4] {
            Run::new(&building).threads(threads).out(home.path().join(threads.to_string())).finish().unwrap();
        }
        assert_same_output(&home.path().join("1"), &home.path().join("4"));
    }
}

#[test]
fn a_cap_a_tenth_above_the_need_costs_almost_nothing() {
    let mut dice = Dice::new(1);
    let rooms: Vec<Room> = (0..100).map(|_| Room::random(&mut dice)).collect();
    let need: f64 = rooms.iter().map(|room| room.loss * (room.setpoint + 5.0)).sum();
    let text = format!("warmup = '2d'\nduration = '3d'\nweather.temperature_c = -5\n{}", entries(&rooms));
    let [fixed, balance] = ["fixed", "balance"].map(|kind| {
        let controller = format!("defaults.controller={{kind='{kind}',below_k=0.3,above_k=0.3}}");
        let cap = format!("coordination={{kind='priority',cap_w={}}}", 1.1 * need);
        let (free, capped) =
            (run(&parse(&text, &[&controller])).building, run(&parse(&text, &[&controller, &cap])).building);
        let (discomfort, more) =
            (capped.discomfort_kh / 3.0, 100.0 * (capped.switches as f64 / free.switches as f64 - 1.0));
        assert!(discomfort <= 0.1 && more <= 10.0 && free.peak_w > 1.1 * need);
        (discomfort, -more)
    });
    Page::open("docs/coordination.md")
        .says("have {} K·h of discomfort a zone-day ({} with `fixed`)", &[balance.0, fixed.0])
        .says("and {}% fewer switches than without a cap ({}% with `fixed`)", &[balance.1, fixed.1]);
}

#[test]
fn coordination_removes_most_of_the_fleets_rebound() {
    let rebound = |kind| run(&load("neighbourhood.toml", &[kind])).building.rebound_w.unwrap();
    let free = rebound("coordination.kind=none");
    assert!(free > 300_000.0, "{free}");
    for kind in ["coordination.kind=priority", "coordination.kind=packets"] {
        assert!(rebound(kind) < free / 2.0, "{kind}");
    }
}

#[test]
fn a_zone_that_can_never_fit_is_reported_and_blocks_no_other() {
    for kind in ["coordination.kind=priority", "coordination.kind=packets"] {
        let building = parse(FOUR, &[kind, "coordination.cap_w=6000", "zone.a.heater.power_w=7000"]);
        assert!(building.warnings()[0].contains("zone `a` draws 7000 W, so it can never fit"));
        let zones = run(&building).zones;
        assert!(zones[0].energy_kwh == 0.0 && zones[1..].iter().all(|zone| zone.mean_c > 19.5), "{kind}");
    }
}

#[test]
fn a_large_zone_is_not_starved_by_small_ones() {
    for kind in ["coordination.kind=priority", "coordination.kind=packets"] {
        let summary = run(&parse(FOUR, &[kind, "zone.a.heater.power_w=4000", "weather.temperature_c=-10"]));
        assert!(
            summary.building.longest_wait_min.unwrap() < 120.0 && summary.zones[0].mean_c > 5.0,
            "{kind}: {summary}"
        );
    }
}

#[test]
fn priority_favours_a_zone_and_respects_min_on() {
    let (summary, events) = run_with_events(&parse(
        FOUR,
        &["weather.temperature_c=-3", "zone.c.priority=3", "defaults.heater.min_on=15min"],
    ));
    assert!(
        [0, 1, 3].into_iter().all(|zone| summary.zones[zone].mean_c < summary.zones[2].mean_c - 1.5),
        "{summary}"
    );
    for zone in 0..4 {
        let own: Vec<_> = events.iter().filter(|event| event.zone == zone).collect();
        assert!(own.array_windows().all(|[a, b]| a.change != Change::On || b.time - a.time > 900.0 - 1e-6));
    }
}

#[test]
fn a_zone_at_its_frost_limit_is_served_first() {
    let zones =
        run(&parse(FOUR, &["coordination.cap_w=2000", "zone.d.min_c=17", "zone.d.priority=-20"])).zones;
    assert!(zones[3].min_c > 15.0 && zones[3].mean_c > 16.8 && zones[0].mean_c < 10.0, "{zones:?}");
}

#[test]
fn a_zone_learns_nothing_from_waiting() {
    // Every cycle is shaped by the cap, which allows half of what the rooms need.
    for kind in ["balance", "copdac", "actor-critic"] {
        let controller = format!("defaults.controller={{kind='{kind}',below_k=0.4,above_k=0.4}}");
        for zone in
            run(&parse(FOUR, &[&controller, "coordination.cap_w=2000", "defaults.initial_c=10"])).zones
        {
            assert_eq!((zone.below_k, zone.above_k), (0.4, 0.4), "{kind}");
        }
    }
}

#[test]
fn a_price_and_a_shared_peak_charge_lower_the_load_above_the_cap() {
    let above = |sets: &[&str]| {
        let event = "coordination.events=[{from='2026-01-15T17:00',to='2026-01-15T19:00',cap_w=150000}]";
        run(&load("fleet.toml", &[&["zone.home.count=60", event], sets].concat()))
            .building
            .above_cap_kwh
            .unwrap()
    };
    let (free, priced) = (above(&["coordination.kind=none"]), above(&["coordination.kind=price"]));
    let shared = above(&[
        "coordination.kind=none",
        "coordination.reward=building",
        "coordination.peak_charge_per_kwh=20",
    ]);
    println!("kWh above the cap: {free:.1} free, {priced:.1} priced, {shared:.1} with a shared charge");
    assert!(priced < free / 3.0 && shared < 0.8 * free);
}

#[test]
fn preheating_allows_for_the_cap() {
    let sets = [
        "schedule.day={base_c=15,periods=[{from='07:00',to='22:00',setpoint_c=20}]}",
        "defaults.schedule=day",
        "warmup=10d",
        "defaults.heater.power_w=3000",
        "defaults.capacity_kj_per_k=2000",
        "coordination.cap_w=6000",
    ];
    let discomfort = |more: &[&str]| run(&parse(FOUR, &[&sets, more].concat())).building.discomfort_kh;
    let (early, late) = (discomfort(&[]), discomfort(&["defaults.controller.preheat=0"]));
    assert!(early < 0.1 * late, "{early} {late}");
}

#[test]
fn a_zone_is_charged_for_its_own_part_in_a_peak() {
    // Both heaters are always on, and 500 W above the cap together. Without the small one, 300 W would be.
    let text = "duration = '10h'\nweather.temperature_c = 0\nreward = { switch = 0, on_per_hour = 0, comfort_per_k2_hour = 0 }\n\
                coordination = { kind = 'none', cap_w = 1700, reward = 'building', peak_charge_per_kwh = 3 }\n\
                defaults = { setpoint_c = 20, initial_c = 0, capacity_kj_per_k = 500, loss_w_per_k = 500 }\n\
                zone = [{ name = 'large', heater.power_w = 2000 }, { name = 'small', heater.power_w = 200 }]";
    let mut rewards = [0.0; 2];
    let building = parse(text, &[]);
    let learner = |turn: &hypocaust::Turn| {
        rewards[turn.zone] += turn.reward;
        Ok(if turn.on { 1.0 } else { -1.0 })
    };
    Run::new(&building).learner(&["large", "small"], learner).unwrap().finish().unwrap();
    // The last two minutes are not charged by the end.
    assert_near(rewards[0], -3.0 * 0.5 * 10.0, 0.06);
    assert_near(rewards[1], -3.0 * 0.2 * 10.0, 0.03);
}
