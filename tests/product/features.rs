//! Schedules, tariffs, limits, equipment, sensors and learned state.

use hypocaust::{Change, Run, ZoneSummary};

use crate::building::*;

/// A room that loses 1000 W at its set point, and whose time constant is 8000 s.
const ROOM: &str = "warmup = '2d'\nduration = '10d'\nweather.temperature_c = 0\n[[zone]]\nname = 'r'\nsetpoint_c = 20\n\
                    capacity_kj_per_k = 400\nloss_w_per_k = 50\nheater.power_w = 2000\ncontroller.kind = 'fixed'\n";

fn room(sets: &[&str]) -> ZoneSummary {
    run(&parse(ROOM, sets)).zones.remove(0)
}

#[test]
fn gains_leakage_and_heat_pumps_change_the_energy_as_the_steady_state_says() {
    for (set, watts) in [
        ("seed=1", 1000.0),
        ("zone.r.gains.power_w=300", 700.0),
        ("zone.r.gains={power_w=0,periods=[{from='18:00',to='06:00',power_w=400}]}", 800.0),
        ("zone.r.leakage_w_per_k15=4", 1000.0 + 4.0 * 20_f64.powf(1.5)),
        ("zone.r.heater.cop=2.5", 400.0),
        ("zone.r.heater.cop_curve=[{outdoor_c=-10,cop=1.5},{outdoor_c=30,cop=3.5}]", 500.0),
        ("zone.r.mass={capacity_kj_per_k=500,coupling_w_per_k=30,loss_w_per_k=15}", 1200.0),
    ] {
        assert_near(room(&[set]).energy_kwh / 0.24 / watts, 1.0, 0.004);
    }
}

#[test]
fn a_cooled_zone_mirrors_a_heated_one() {
    for kind in ["fixed", "balance", "copdac"] {
        let controller = format!("zone.r.controller.kind={kind}");
        let (heated, cooled) = (
            room(&[&controller]),
            room(&[&controller, "zone.r.cooler.power_w=2000", "weather.temperature_c=40"]),
        );
        assert_eq!(heated.switches, cooled.switches);
        assert_near(heated.reward_per_hour, cooled.reward_per_hour, 1e-6);
        assert_near(heated.mean_c + cooled.mean_c, 40.0, 1e-6);
        assert_near(heated.below_k, cooled.above_k, 1e-6);
    }
}

#[test]
fn an_unheated_zone_settles_between_its_neighbour_and_outdoors() {
    let hall = "[[zone]]\nname = 'hall'\ncapacity_kj_per_k = 300\nloss_w_per_k = 30\n[[wall]]\nbetween = ['r', 'hall']\nconductance_w_per_k = 10";
    let zones = run(&parse(&format!("{ROOM}{hall}"), &[])).zones;
    assert_near(zones[1].mean_c, zones[0].mean_c / 4.0, 0.005);
    assert_eq!((zones[1].reward_per_hour, zones[1].switches), (0.0, 0));
}

#[test]
fn a_south_window_saves_more_than_a_north_one() {
    let energy = |facing: u32, area: u32| {
        let window = format!("zone.living.windows=[{{area_m2={area},facing_deg={facing}}}]");
        run(&load("house.toml", &[&window, "duration=5d"])).building.energy_kwh
    };
    let (none, north, south) = (energy(0, 0), energy(0, 4), energy(180, 4));
    assert!(north < none && none - south > 2.0 * (none - north), "{none} {north} {south}");
}

#[test]
fn cost_and_emissions_follow_the_hours_in_which_energy_was_drawn() {
    // This heater never stops, and draws 12 kWh a day.
    let weak = "zone.r.heater.power_w=500";
    let night = "tariff={price_per_kwh=0.3,periods=[{from='22:00',to='06:00',price_per_kwh=0.1}]}";
    let zone = room(&[weak, night, "carbon.g_per_kwh=250"]);
    assert_near(zone.cost.unwrap(), 10.0 * (8.0 * 0.3 + 4.0 * 0.1), 1e-9);
    assert_near(zone.emissions_kg.unwrap(), 30.0, 1e-9);

    let home =
        folder(&[("spot.csv", "Time;Price (per MWh)\n03.01.2026 00:00;80,5\n03.01.2026 01:00;-200\n")]);
    let spot = format!("tariff.file={:?}", home.path().join("spot.csv"));
    let zone = room(&[weak, &spot, "start=2026-01-03", "warmup=0", "duration=2h", "zone.r.initial_c=10"]);
    assert_near(zone.cost.unwrap(), 0.5 * (0.0805 - 0.2), 1e-12);
}

#[test]
fn a_timer_starts_on_the_local_clock_and_rests_on_holidays() {
    let schedule = "schedule.day={base_c=5,periods=[{from='07:00',to='08:00',setpoint_c=30}],exceptions=[{from='2026-03-30'}]}";
    let sets = [
        schedule,
        "zone.r.schedule=day",
        "timezone=Europe/Berlin",
        "start=2026-03-28",
        "warmup=0",
        "duration=4d",
        "weather.temperature_c=10",
    ];
    let (_, events) = run_with_events(&parse(ROOM, &sets));
    let starts: Vec<f64> =
        events.iter().filter(|event| event.change == Change::On).map(|event| event.time / HOUR).collect();
    // The clocks go forward on the second day.
    assert_eq!(starts, [7.0, 30.0, 78.0]);
}

#[test]
fn no_learner_passes_the_hard_limits() {
    for kind in ["fixed", "actor-critic", "copdac", "balance"] {
        let controller = format!("zone.r.controller={{kind='{kind}',below_k=4,above_k=4}}");
        for lag in ["0", "15min"] {
            let lag = format!("zone.r.heater.lag={lag}");
            let zone = room(&[&controller, &lag, "reward.switch=50", "zone.r.min_c=18", "zone.r.max_c=21.5"]);
            assert!(zone.min_c >= 18.0 - 1e-9 && zone.max_c <= 21.5 + 1e-9, "{kind} {lag}: {zone:?}");
        }
        let (_, events) = run_with_events(&parse(
            ROOM,
            &[&controller, "reward.switch=0", "zone.r.heater={power_w=2000,min_on='20min',min_off='25min'}"],
        ));
        for [a, b] in events[1..].array_windows() {
            assert!(b.time - a.time >= if a.change == Change::On { 1200.0 } else { 1500.0 } - 1e-6, "{kind}");
        }
    }
}

#[test]
fn a_thermostat_knows_only_what_its_sensor_reports() {
    let (_, events) = run_with_events(&parse(ROOM, &["zone.r.sensor.sample_every=2min"]));
    assert!(events.iter().all(|event| event.time % 120.0 == 0.0));
    // Rounded to 2 K, the first readings beyond 20 ± 0.5 °C come at 19 and 21 °C.
    let zone = room(&["zone.r.sensor={sample_every='1s',resolution_k=2}", "duration=1d"]);
    assert_near(zone.min_c, 19.0, 0.01);
    assert_near(zone.max_c, 21.0, 0.01);
    let zone =
        room(&["zone.r.sensor={sample_every='1s',report_change_k=1.5,report_every='1d'}", "duration=1d"]);
    assert_near(zone.max_c - zone.min_c, 3.0, 0.03);
    assert!(
        room(&["zone.r.sensor.noise_k=0.3"]).switches > room(&["zone.r.sensor.noise_k=0"]).switches * 11 / 10
    );
}

#[test]
fn a_manifold_learns_thresholds_that_follow_the_weather() {
    // Nights at −10 °C and days at 10 °C. The best band is widest where the heater runs half the time.
    let rows: String = (0..400)
        .map(|half| {
            format!(
                "{},{t}\n{},{t}\n",
                1_767_225_600 + half * 43_200,
                1_767_265_200 + half * 43_200,
                t = [-10, 10][half % 2]
            )
        })
        .collect();
    let home = folder(&[("w.csv", &format!("time,temperature_c\n{rows}"))]);
    let weather = format!("weather={{file={:?},max_gap='1d'}}", home.path().join("w.csv"));
    for kind in ["actor-critic", "copdac"] {
        let width_at = |manifold: &str, duration: &str| {
            let controller =
                format!("zone.zone.controller={{kind='{kind}',manifold='{manifold}',below_k=2,above_k=2}}");
            let zones =
                run(&load("paper.toml", &[&weather, &controller, duration, "zone.zone.count=100"])).zones;
            zones.iter().map(|zone| zone.below_k + zone.above_k).sum::<f64>() / 100.0
        };
        // The closed form gives 4.44 K at −10 °C and 3.47 K at 10 °C.
        let (cold, mild) = (width_at("outdoor", "duration=30d 10h"), width_at("outdoor", "duration=30d 22h"));
        assert!((0.5..1.5).contains(&(cold - mild)), "{kind}: {cold} {mild}");
    }
}

#[test]
fn a_run_starts_from_what_another_learned() {
    let home = folder(&[]);
    let paper = scenario("paper.toml");
    let summary = |flags: &[&str]| {
        let json = succeed(home.path(), &[&["run", paper.to_str().unwrap(), "--json"], flags].concat());
        serde_json::from_str::<hypocaust::Summary>(&json).unwrap().zones.remove(0)
    };
    let first = summary(&["--save-learned", "l.json"]);
    let frozen = summary(&["--learned", "l.json", "--frozen"]);
    assert_eq!((frozen.below_k, frozen.above_k), (first.below_k, first.above_k));
    assert_near(frozen.reward_per_hour, crate::paper::long_run(first.below_k, first.above_k, 0.6), 0.01);
    let further = summary(&["--learned", "l.json"]);
    assert!(further.reward_per_hour > first.reward_per_hour && further.below_k != first.below_k);
    let other =
        ["run", paper.to_str().unwrap(), "--learned=l.json", "--set=zone.zone.controller.kind=balance"];
    assert!(refusal(home.path(), &other).contains("was learned by `actor-critic`"));
}

#[test]
fn an_error_from_the_observer_stops_the_run() {
    let stop = hypocaust::Error::failure("enough");
    let building = parse(ROOM, &["duration=99y"]);
    assert_eq!(Run::new(&building).watch(|_| Err(stop.clone())).unwrap_err(), stop);
}

#[test]
fn an_offset_from_utc_is_east_of_greenwich_however_it_is_written() {
    let start_unix = |zone: &str| load("paper.toml", &[&format!("timezone='{zone}'")]).start_unix();
    for (zone, hours) in
        [("UTC+1", 1.0), ("UTC+01", 1.0), ("gmt-5", -5.0), ("UTC+5:30", 5.5), ("+01:00", 1.0)]
    {
        assert_eq!(start_unix("UTC") - start_unix(zone), hours * HOUR, "{zone}");
    }
}
