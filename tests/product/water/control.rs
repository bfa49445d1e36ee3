//! The figures of docs/water.md: the learned flow, the valves' moves, and the source's starts.

use hypocaust::Summary;

use super::houses::*;
use crate::building::*;
use crate::stated::Page;

/// Each with the day of the year on which its warm-up begins.
fn houses(days: [usize; 4]) -> impl Iterator<Item = House> {
    (300..308).map(move |seed| House::new(seed, days[seed as usize % 4]))
}

const WINTER: [usize; 4] = [2, 20, 38, 340];
const SPRING_AND_AUTUMN: [usize; 4] = [80, 95, 290, 305];

#[test]
fn a_learned_flow_takes_little_more_than_the_lowest_sufficient_one() {
    let mut ratios = Vec::new();
    let mut at_55 = Vec::new();
    for house in houses(WINTER) {
        let least_kwh = house.least_kwh();
        for sets in [&[][..], &[ON_CHANGE], &[EVERY_10_MINUTES]] {
            let summary = house.run(sets);
            ratios.push(summary.sources[0].energy_kwh / least_kwh);
            assert!(discomfort_kh(&summary) <= 1.0, "{summary}");
            assert_eq!(summary.sources[0].unsatisfied_zones, [""; 0]);
        }
        at_55.push(house.run(&["source.1.flow_c=55"]).sources[0].energy_kwh / least_kwh);
    }
    let (median, worst) = spread(ratios);
    let (at_55, _) = spread(at_55);
    assert!(worst < 1.015);
    Page::open("docs/water.md")
        .says("1 K·h of discomfort | {} | {} |", &[median, worst])
        .row("The same at a fixed 55 °C", &[at_55]);
    let more = [median, at_55].map(|ratio| 100.0 * (ratio - 1.0));
    Page::open("README.md").says(
        "takes {}% more electricity than the least possible. At a fixed 55 °C it takes {}% more",
        &more,
    );
}

#[test]
fn rooms_are_warm_on_time_after_a_setback_at_a_learned_flow() {
    let (_, worst) = spread(
        houses(WINTER).take(4).map(|house| discomfort_kh(&house.run(&[SETBACK[0], SETBACK[1], ON_CHANGE]))),
    );
    assert!(worst < 0.25);
    Page::open("docs/water.md").row("Discomfort of all rooms with a night setback, in four houses", &[worst]);
}

#[test]
fn the_room_with_the_smallest_radiator_for_its_loss_is_named() {
    let house = House::new(100, 20);
    let rated_w = format!("zone.4.radiator.rated_w={}", 55.0 * house.rooms[3].loss);
    let summary = house.run(&[&rated_w, "zone.*.setpoint_c=20"]);
    assert_eq!(summary.sources[0].limiting_zone.as_deref(), Some("room-4"));
    assert!(summary.to_string().contains("Zone `room-4` limits the flow"));
}

fn others_discomfort_kh(summary: &Summary) -> f64 {
    discomfort_kh(summary) - summary.zones[0].discomfort_kh
}

#[test]
fn a_room_that_cannot_be_satisfied_or_has_a_window_open_does_not_raise_the_flow() {
    for (house, kind) in houses(WINTER).zip(["balance", "balance", "fixed", "pi"]) {
        let kind = format!("defaults.controller.kind={kind}");
        let usual = house.run(&[ON_CHANGE, &kind]);
        let run_with = |set: &str| house.run(&[ON_CHANGE, &kind, set]);
        let tiny = run_with(&format!("zone.1.radiator.rated_w={}", 10.0 * house.rooms[0].loss));
        assert_eq!(tiny.sources[0].unsatisfied_zones, ["room-1"]);
        let airing = |contact| {
            let loss = 4.0 * house.rooms[0].loss;
            run_with(&format!(
                "zone.1.openings=[{{from='08:00',to='10:00',loss_w_per_k={loss},contact={contact}}}]"
            ))
        };
        // Such an airing loses a third more heat in a day. If that room sets the flow, it needs this much to make it up.
        let to_recover_k = ((4.0_f64 / 3.0).powf(1.0 / 1.3) - 1.0) * (usual.sources[0].mean_flow_c - 20.0);
        for (summary, allowed_k) in [(tiny, 0.5), (airing(true), to_recover_k), (airing(false), to_recover_k)]
        {
            let raised_k = summary.sources[0].mean_flow_c - usual.sources[0].mean_flow_c;
            println!("{kind}: raised by {raised_k:.1} K");
            assert!(raised_k < allowed_k, "{summary}");
            assert!(others_discomfort_kh(&summary) < 2.0 * others_discomfort_kh(&usual) + 1.0, "{summary}");
        }
    }
}

#[test]
fn when_no_room_can_be_satisfied_the_flow_is_the_highest() {
    let summary = House::new(100, 20).run(&["source.1.max_flow_c=28"]);
    assert_near(summary.sources[0].mean_flow_c, 28.0, 0.2);
}

#[test]
fn a_valve_moves_far_less_often_than_under_pi_with_no_worse_comfort() {
    let mut ratios = Vec::new();
    let variants: [&[&str]; 4] = [
        &[ON_CHANGE],
        &[EVERY_10_MINUTES],
        &[ON_CHANGE, "source.1.flow_c=60"],
        &[EVERY_10_MINUTES, SETBACK[0], SETBACK[1]],
    ];
    for (house, sets) in houses(WINTER).zip(variants.into_iter().cycle()) {
        let own = house.run(sets);
        let pi = house.run(&[sets, &["defaults.controller.kind=pi"]].concat());
        ratios.push(own.building.switches as f64 / pi.building.switches as f64);
        assert!(rms_error_k(&own) <= rms_error_k(&pi), "{own}{pi}");
        assert!(discomfort_kh(&own) <= discomfort_kh(&pi) + 0.1, "{own}{pi}");
    }
    let (median, worst) = spread(ratios);
    assert!(median < 0.085 && worst < 0.135);
    Page::open("docs/water.md").says("0.1 K·h more discomfort | {} | {} |", &[median, worst]);
}

#[test]
fn a_boiler_that_gathers_calls_starts_less_than_half_as_often_in_most_houses() {
    let mut page = Page::open("docs/water.md");
    for (valve, rows) in [("modulating", "**Modulating valves**"), ("on_off", "**On-off valves**")] {
        let mut ratios = Vec::new();
        let mut discomforts = Vec::new();
        let mut fuel = Vec::new();
        for (house, flow) in houses(SPRING_AND_AUTUMN)
            .zip(["source.1.max_flow_c=70", "source.1.flow_c=60", "source.1.flow_c=50"].into_iter().cycle())
        {
            // A boiler is sized for hot water, so that even its least output is what the house loses on a freezing day.
            let least = format!("source.1.min_heat_w={:.0}", house.loss_at_freezing_w());
            let valves = format!("zone.*.radiator.valve={valve}");
            let sets = [ON_CHANGE, "source.1.kind=boiler", &least, &valves, flow];
            let gathered = house.run(&sets);
            let on_any_call = house.run(&[&sets[..], &["source.1.gather_calls=false"]].concat());
            ratios.push(gathered.sources[0].starts as f64 / on_any_call.sources[0].starts as f64);
            discomforts.push(gathered.building.discomfort_kh);
            fuel.push(gathered.sources[0].energy_kwh / on_any_call.sources[0].energy_kwh);
        }
        let above_half = ratios.iter().filter(|&&ratio| ratio > 0.5).count();
        let (median, worst) = spread(ratios);
        let (discomfort_kh, fuel) = (spread(discomforts), spread(fuel));
        assert!(median < 0.385 && worst < 0.555 && above_half <= 1);
        assert!(discomfort_kh.0 < 5.5 && discomfort_kh.1 < 6.5 && fuel.0 < 1.025 && fuel.1 < 1.075);
        page.skip_to(rows)
            .says("against without | {} | {} |", &[median, worst])
            .row("A room's discomfort then", &[discomfort_kh.0, discomfort_kh.1])
            .row("The fuel that this adds", &[100.0 * (fuel.0 - 1.0), 100.0 * (fuel.1 - 1.0)]);
    }
}

/// One light room on a large boiler or heat pump.
const ONE_ROOM: &str = "warmup = '3d'\nduration = '4d'\nweather.temperature_c = 5\n\
    [[source]]\nname = 'source'\nkind = 'boiler'\nmax_heat_w = 18000\nmin_heat_w = 3000\n\
    [[zone]]\nname = 'room'\nsetpoint_c = 20\ncapacity_kj_per_k = 300\nloss_w_per_k = 60\n\
    radiator = { source = 'source', rated_w = 3000 }";

#[test]
fn a_rest_between_bursts_is_not_taken_for_an_open_window_and_a_valve_keeps_moving() {
    for valve in ["on_off", "modulating"] {
        let summary = run(&parse(ONE_ROOM, &[&format!("zone.1.radiator.valve={valve}")]));
        assert_within(summary.sources[0].heat_kwh, 60.0 * 15.0 * 96.0 / 1e3, 0.05);
    }
}

#[test]
fn bursts_cost_a_heat_pump_little_electricity() {
    let (_, worst) = spread(houses(SPRING_AND_AUTUMN).take(4).map(|house| {
        let least = format!("source.1.min_heat_w={:.0}", 0.7 * house.loss_at_freezing_w());
        let kwh = |gathers| house.run(&[ON_CHANGE, &least, gathers]).sources[0].energy_kwh;
        kwh("source.1.gather_calls=true") / kwh("source.1.gather_calls=false")
    }));
    assert!(worst < 1.115);
    Page::open("docs/water.md").says("for a heat pump, in four houses | | {}% |", &[100.0 * (worst - 1.0)]);
}

#[test]
fn a_heat_pump_under_a_cap_lowers_its_flow_until_it_can_fire_and_uses_the_cap() {
    // At 55 °C its least output would take 1143 W.
    let sets = ["source.1.kind=heat_pump", "source.1.flow_c=55", "zone.1.radiator.rated_w=9000"];
    let capped = ["coordination={kind='priority',cap_w=900}", "zone.1.loss_w_per_k=400"];
    let summary = run(&parse(ONE_ROOM, &[&sets[..], &capped].concat()));
    assert_eq!(summary.building.above_cap_h, Some(0.0));
    assert_within(summary.sources[0].energy_kwh, 0.9 * 96.0, 0.03);
}

#[test]
fn a_setback_saves_a_boiler_fuel_at_a_learned_flow() {
    for house in houses(WINTER).take(3) {
        let kwh = |sets: &[&str]| {
            let summary = house.run(&[&[ON_CHANGE, "source.1.kind=boiler"], sets].concat());
            assert!(discomfort_kh(&summary) <= 6.0, "{summary}");
            summary.sources[0].energy_kwh
        };
        let ratio = kwh(&SETBACK) / kwh(&["zone.*.setpoint_c=21"]);
        println!("fuel with a setback: {ratio:.3}");
        assert!(ratio < 0.99);
    }
}
