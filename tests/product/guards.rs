//! What overrules a thermostat: frost protection, the limits on temperature, and a release. None may do harm.

use hypocaust::{Building, Change, Learned, Run, Summary};

use crate::building::*;

const ROOM: &str = "duration = '2d'\nweather.temperature_c = 0\n[[zone]]\nname = 'a'\nsetpoint_c = 20\n\
                    capacity_kj_per_k = 300\nloss_w_per_k = 30\nheater.power_w = 2000\n";

/// The cap has room for one heater, which `warm` and `spare` would never give up.
const STARVED: &str = "duration = '2d'\nweather.temperature_c = -10\ncoordination = { kind = 'priority', cap_w = 2000 }\n\
                       defaults = { setpoint_c = 20, capacity_kj_per_k = 600, loss_w_per_k = 70, heater.power_w = 2000 }\n\
                       zone = [{ name = 'warm', priority = 100, min_c = 19 }, { name = 'spare', priority = 100 },\n\
                       { name = 'cellar', priority = -100, setpoint_c = 2, initial_c = 9, loss_w_per_k = 20, frost_c = 7 }]\n";

const KITCHEN: &str = "duration = '7d'\nweather.temperature_c = 0\n[[zone]]\nname = 'a'\nsetpoint_c = 21\n\
                       capacity_kj_per_k = 300\nloss_w_per_k = 32\nheater = { power_w = 2000, lag = '10min' }\n\
                       mass = { capacity_kj_per_k = 2500, coupling_w_per_k = 200 }\n";

const ESTATE: &str = "start = '2026-01-14T00:00'\nwarmup = '2d'\nduration = '1d'\nweather.temperature_c = 0\n\
                      schedule.day = { base_c = 18, periods = [{ from = '07:00', to = '22:00', setpoint_c = 21 }] }\n\
                      coordination.kind = 'priority'\n[[zone]]\nname = 'a'\ncount = 30\nspread = 0.25\nschedule = 'day'\n\
                      capacity_kj_per_k = 4000\nloss_w_per_k = 150\nheater = { power_w = 8000, lag = '5min' }\n\
                      mass = { capacity_kj_per_k = 25000, coupling_w_per_k = 1200 }\n";

const HARD_CAPS: [&str; 2] = ["coordination.kind=priority", "coordination.kind=packets"];
const CONTROLLERS: [&str; 2] = ["zone.a.controller.kind=fixed", "zone.a.controller.kind=balance"];

fn summary(text: &str, sets: &[&str]) -> Summary {
    run(&parse(text, sets))
}

/// The same room with a cooler, and as much warmer outdoors than `setpoint_c` as it was colder.
fn cooled(text: &str, setpoint_c: f64) -> String {
    text.replace("heater", "cooler")
        .replace("temperature_c = 0", &format!("temperature_c = {}", 2.0 * setpoint_c))
}

#[test]
fn a_zone_heats_against_frost_whatever_its_set_point_and_controller() {
    for controller in
        ["{kind='fixed'}", "{kind='balance'}", "{kind='copdac'}", "{kind='fixed',act_every='6h'}"]
    {
        let controller = format!("zone.a.controller={controller}");
        let sets = [&controller, "zone.a.setpoint_c=2", "zone.a.initial_c=7.5", "zone.a.frost_c=7"];
        let zone = &summary(ROOM, &sets).zones[0];
        assert_near(zone.min_c, 7.0, 1e-6);
        assert_near(zone.max_c, 8.0, 1e-6);
    }
}

#[test]
fn heating_against_frost_keeps_min_on_and_min_off() {
    let heater = "zone.a.heater={power_w=2000,min_on='10min',min_off='3h'}";
    let (_, events) = run_with_events(&parse(ROOM, &[heater, "zone.a.setpoint_c=2", "zone.a.frost_c=7"]));
    assert!(events.len() > 10);
    for [a, b] in events.array_windows() {
        assert!(b.time - a.time > if a.change == Change::On { 600.0 } else { 3.0 * HOUR } - 1e-6, "{a:?}");
    }
}

#[test]
fn a_zone_in_frost_takes_the_power_of_any_other() {
    for kind in HARD_CAPS {
        let summary = summary(STARVED, &[kind]);
        assert!(summary.zones[2].min_c > 6.99 && summary.building.peak_w == 2000.0, "{kind}: {summary}");
    }
}

#[test]
fn zones_in_frost_share_the_power_whatever_their_priority() {
    for kind in HARD_CAPS {
        let summary = summary(STARVED, &[kind, "defaults.frost_c=7", "defaults.loss_w_per_k=45"]);
        assert!(summary.zones.iter().all(|zone| zone.min_c > 5.5), "{kind}: {summary}");
    }
}

#[test]
fn frost_c_is_refused_where_it_cannot_work_unless_it_is_only_a_default() {
    let error = |text: &str, sets: &[&str]| Building::parse(text, sets).unwrap_err().to_string();
    let unheated = ROOM.replace("heater.power_w = 2000", "");
    assert!(error(&cooled(ROOM, 20.0), &["zone.a.frost_c=7"]).contains("has a `cooler`"));
    assert!(error(&unheated, &["zone.a.frost_c=7"]).contains("needs a `heater`"));
    assert!(error(ROOM, &["defaults.frost_c=7", "zone.a.max_c=7"]).contains("below the `max_c` of zone `a`"));
    for text in [cooled(ROOM, 20.0), unheated] {
        assert_eq!(summary(&text, &["defaults.frost_c=7"]), summary(&text, &[]));
    }
}

#[test]
fn cooking_and_open_windows_are_not_learned_as_run_on() {
    let cases = [
        (KITCHEN.to_owned(), "zone.a.max_c=23", 1500),
        (KITCHEN.to_owned(), "zone.a.min_c=19", -3000),
        (cooled(KITCHEN, 21.0), "zone.a.min_c=19", -1500),
        (cooled(KITCHEN, 21.0), "zone.a.max_c=23", 3000),
    ];
    for (text, limit, power_w) in cases {
        for (controller, days) in CONTROLLERS.into_iter().flat_map(|kind| [(kind, "thu"), (kind, "daily")]) {
            let gains = format!(
                "zone.a.gains={{power_w=0,periods=[{{days='{days}',from='18:00',to='19:00',power_w={power_w}}}]}}"
            );
            let free = &summary(&text, &[controller, &gains]).zones[0];
            let limited = &summary(&text, &[controller, &gains, limit]).zones[0];
            assert!(
                (limited.mean_c - free.mean_c).abs() < 0.03
                    && limited.discomfort_kh < 1.1 * free.discomfort_kh + 0.1,
                "{limit} {controller} {gains}: {limited:?} {free:?}"
            );
        }
    }
}

#[test]
fn a_limit_holds_within_min_on_and_between_looks() {
    let variants = [
        "zone.a.heater.min_on=20min",
        "zone.a.controller.act_every=10min",
        "zone.a.sensor={noise_k=0.03,resolution_k=0.1,sample_every='1min'}",
    ];
    for (controller, variant) in
        CONTROLLERS.into_iter().flat_map(|kind| variants.map(|variant| (kind, variant)))
    {
        let sets = ["warmup=2d", controller, variant, "zone.a.heater.lag=10min", "zone.a.max_c=21"];
        let zone = &summary(ROOM, &sets).zones[0];
        assert!(zone.max_c < 21.15 && zone.mean_c > 19.6, "{controller} {variant}: {zone:?}");

        let sets = sets.map(|set| set.replace("heater", "cooler").replace("max_c=21", "min_c=19"));
        let zone = &summary(&cooled(ROOM, 20.0), &sets.each_ref().map(String::as_str)).zones[0];
        assert!(zone.min_c > 18.85 && zone.mean_c < 20.4, "{controller} {variant}: {zone:?}");
    }
}

#[test]
fn the_ceiling_holds_after_a_mornings_long_warm_up() {
    let schedule = "schedule.day={base_c=15,periods=[{from='07:00',to='22:00',setpoint_c=21}]}";
    for controller in CONTROLLERS {
        let sets =
            [controller, schedule, "zone.a.schedule=day", "zone.a.max_c=21.7", "zone.a.heater.lag=30min"];
        let zone = &summary(KITCHEN, &[&sets[..], &["warmup=5d"]].concat()).zones[0];
        assert!(zone.max_c < 21.85, "{controller}: {zone:?}");
    }
}

#[test]
fn inflated_margins_in_learned_state_heal_within_a_few_cycles() {
    let home = folder(&[("b.toml", KITCHEN)]);
    let path = home.path().join("learned.json");
    succeed(home.path(), &["run", "b.toml", "--save-learned", "learned.json"]);
    let learned = std::fs::read_to_string(&path).unwrap();
    assert!(learned.contains("\"over\": 0.3"));
    std::fs::write(&path, learned.replace("\"over\": 0.3", "\"over\": 3.0")).unwrap();
    let mut building = parse(KITCHEN, &["zone.a.max_c=22", "warmup=12h", "duration=12h"]);
    building.recall(&Learned::load(&path).unwrap()).unwrap();
    assert_near(Run::new(&building).finish().unwrap().summary.zones[0].mean_c, 21.0, 0.15);
}

#[test]
fn the_early_start_looks_through_every_step_of_the_schedule() {
    let day = "{from='07:00',to='22:00',setpoint_c=21}";
    let small = "{from='06:45',to='07:00',setpoint_c=17}";
    let dip = "{from='06:00',to='06:30',setpoint_c=16.5},{from='06:30',to='07:00',setpoint_c=15}";
    for steps in [small, dip] {
        let schedule = format!("schedule.s={{base_c=16,periods=[{steps},{day}]}}");
        let summary =
            summary(KITCHEN, &[&schedule, "zone.a.schedule=s", "warmup=10d", "zone.a.heater.power_w=1500"]);
        assert!(summary.building.discomfort_kh < 0.2, "{steps}: {summary}");
    }
}

fn night_event(terms: &str) -> String {
    format!("coordination.events=[{{from='2026-01-16T01:00',to='2026-01-16T02:00',{terms}}}]")
}

#[test]
fn no_release_follows_an_event_that_curbed_nothing() {
    for kind in HARD_CAPS {
        let event = night_event("cap_w=1e7");
        let without = summary(ESTATE, &[kind, &event, "coordination.release=false"]).building;
        let with = summary(ESTATE, &[kind, &event]).building;
        assert_near(with.discomfort_kh, without.discomfort_kh, 0.01);
        assert_near(with.waiting_h.unwrap(), without.waiting_h.unwrap(), 1e-6);
    }
}

#[test]
fn a_release_at_night_leaves_the_morning_alone() {
    for (kind, terms) in
        HARD_CAPS.into_iter().flat_map(|kind| [(kind, "cap_w=0"), (kind, "cap_w=1e7,setback_k=2")])
    {
        let event = night_event(terms);
        let without = summary(ESTATE, &[kind, &event, "coordination.release=false"]).building.discomfort_kh;
        let with = summary(ESTATE, &[kind, &event]).building.discomfort_kh;
        assert!(with < without + 1.0, "{kind} {terms}: {with} against {without}");
    }
}

#[test]
fn a_release_ends_within_six_hours_and_holds_no_zone_under_min_c() {
    // The event ends at 02:00, and the limit after it is far below what the step at 02:00 needs.
    let schedule = "schedule.day={base_c=4,periods=[{days='fri',from='02:00',to='24:00',setpoint_c=21}]}";
    let event = "coordination.events=[{from='2026-01-15T12:00',to='2026-01-16T03:00',cap_w=0}]";
    for kind in HARD_CAPS {
        let sets =
            [kind, schedule, event, "coordination.release_per_hour=0.001", "zone.a.controller.kind=fixed"];
        let after = summary(ESTATE, &[&sets[..], &["warmup=57h 5min", "duration=1h"]].concat());
        assert_eq!(after.building.waiting_h, Some(0.0), "{kind}");

        // The first day is mild enough for a low limit, and the second is not.
        let gains =
            "zone.a.gains={power_w=0,periods=[{days='wed,thu',from='00:00',to='24:00',power_w=2700}]}";
        let event = night_event("cap_w=0").replace("16T01", "15T23").replace("16T02:00", "16T00:30");
        let sets =
            [kind, gains, &event, "zone.a.setpoint_c=20", "zone.a.min_c=18", "warmup=49h", "duration=6h"];
        let during = summary(ESTATE, &sets);
        assert!(during.building.waiting_h > Some(0.5), "{kind}: {during}");
        assert!(during.zones.iter().all(|zone| zone.min_c > 18.0), "{kind}: {during}");
    }
}

#[test]
fn an_unheated_zone_does_not_dilute_the_buildings_discomfort() {
    let text = format!("{ROOM}[[zone]]\nname = 'shed'\ncapacity_kj_per_k = 300\nloss_w_per_k = 50");
    let summary = summary(&text, &["zone.a.heater.power_w=400"]);
    assert!(summary.zones[0].discomfort_kh > 100.0);
    assert_eq!(summary.building.discomfort_kh, summary.zones[0].discomfort_kh);
}

#[test]
fn the_longest_wait_leaves_out_the_warm_up() {
    let sets = ["coordination={kind='priority',cap_w=1000}", "warmup=2d", "duration=1h"];
    assert_near(summary(ROOM, &sets).building.longest_wait_min.unwrap(), 60.0, 1e-6);
}
