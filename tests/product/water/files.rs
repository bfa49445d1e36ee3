//! What users write of water, and what they get back.

use hypocaust::{Building, Change};

use crate::building::*;

const HOUSE: &str = "duration = '2d'\nweather.temperature_c = -5\n\
    [[source]]\nname = 'boiler'\nkind = 'boiler'\nmax_heat_w = 12000\n\
    [defaults]\nsetpoint_c = 20\ncapacity_kj_per_k = 400\nloss_w_per_k = 60\nradiator = { source = 'boiler', rated_w = 3000 }\n\
    [[zone]]\nname = 'living'\n[[zone]]\nname = 'shed'\nheater.power_w = 2000\n";

#[test]
fn nonsense_is_refused_with_its_cause() {
    for (set, cause) in [
        ("zone.1.radiator.source=boyler", "did you mean `boiler`"),
        ("source.1.min_heat_w=13000", "is above `max_heat_w`"),
        ("source.1.kind=stove", "heat_pump"),
        ("source.1.min_flow_c=80", "is above `max_flow_c`"),
        ("source.1.flow_c=131", "flow_c"),
        ("source.1.flow_curve=[]", "has no points"),
        ("source.1.flow_curve=[{outdoor_c=0,flow_c=40},{outdoor_c=0,flow_c=50}]", "comes twice"),
        ("source.1.cop_table=[{outdoor_c=0,flow_c=40,cop=3}]", "only for a heat pump"),
        ("source=[{name='boiler',kind='boiler'}]", "max_heat_w"),
        ("source=[{name='a',kind='boiler',max_heat_w=1},{name='a',kind='boiler',max_heat_w=1}]", "duplicate"),
        (
            "source=[{name='boiler',kind='boiler',max_heat_w=1,flow_c=80,max_flow_c=70}]",
            "is above `max_flow_c`",
        ),
        ("source=[]", "add a `[[source]]`"),
        ("zone.1.radiator.rated_w=0", "rated_w"),
        ("zone.1.radiator.valve=proportional", "modulating"),
        ("zone=[{name='both',heater.power_w=1,radiator.rated_w=1}]", "cannot share a zone with a `radiator`"),
    ] {
        let error = Building::parse(HOUSE, &[set]).expect_err(set).to_string();
        assert!(error.contains(cause), "{set}: {error}");
    }
}

#[test]
fn check_warns_of_what_is_too_small_or_unused() {
    assert_eq!(parse(HOUSE, &[]).warnings(), [""; 0]);
    for (set, warning) in [
        // At 55/20 °C a radiator gives 56.45% of its rating.
        (
            "source.1.flow_c=55;zone.1.radiator.rated_w=2000",
            "loses 1500 W at 20 °C when it is -5.0 °C outdoors, but its radiator is too small: it gives 1129 W",
        ),
        ("zone.1.radiator.rated_w=1000", "at a flow of 70 °C"),
        ("source.1.max_heat_w=1400", "its zones lose 1500 W"),
        ("zone.1.heater.power_w=2000", "heats nothing"),
        ("tariff.price_per_kwh=0.3", "no `tariff` of its own"),
    ] {
        let warnings = parse(HOUSE, &set.split(';').collect::<Vec<_>>()).warnings().join("\n");
        assert!(warnings.contains(warning), "{set}: {warnings}");
    }
}

#[test]
fn the_summary_the_report_and_a_study_know_of_sources() {
    let study = "building = 'house.toml'\nseeds = 2\n[[variant]]\nname = 'fixed'\nset.source.boiler.flow_c = 65\n[[variant]]\nname = 'learned'";
    let folder = folder(&[("house.toml", HOUSE), ("study.toml", study)]);
    let summary = json(folder.path(), &["run", "house.toml", "--out", "out"]);
    let source = &summary["sources"][0];
    assert_eq!(source["name"], "boiler");
    assert_eq!(source["heat_kwh"], summary["zones"][0]["heat_kwh"]);
    assert_near(source["heat_kwh"].as_f64().unwrap(), 1.5 * 48.0, 2.0);
    assert!(summary["zones"][1].get("heat_kwh").is_none());
    let report = std::fs::read_to_string(folder.path().join("out/report.html")).unwrap();
    assert!(report.contains("limits the flow") && report.contains("Flow temperature"));

    succeed(folder.path(), &["study", "study.toml", "--out", "study"]);
    let runs = rows(folder.path().join("study/runs.csv"));
    let fixed = runs.iter().find(|row| row["variant"] == "fixed").unwrap();
    assert_near(fixed["mean_flow_c"].parse().unwrap(), 65.0, 1e-6);
    assert!(fixed["source_starts"].parse::<f64>().unwrap() > 10.0);
}

#[test]
fn a_boiler_cannot_share_the_relay_of_a_cooler() {
    let shed = [
        "cooling_setpoint_c=25",
        "cooler.power_w=500",
        "sensor.topic=t",
        "relay.topic=heat",
        "cooler_relay.topic=x",
    ];
    let mut sets = shed.map(|set| format!("zone.shed.{set}")).to_vec();
    sets.extend(["source.1.flow_c=55", "source.1.relay.topic=x"].map(str::to_owned));
    let error = Building::parse(HOUSE, &sets.iter().map(String::as_str).collect::<Vec<_>>()).unwrap_err();
    assert!(error.to_string().contains("is already that of zone `shed`"), "{error}");
}

#[test]
fn flex_may_follow_the_tariff_or_the_carbon_of_its_source() {
    for own in [
        ["source.1.tariff.price_per_kwh=0.1", "seed=1"],
        ["source.1.carbon.g_per_kwh=200", "zone.1.flex.follow=carbon"],
    ] {
        assert_eq!(parse(HOUSE, &["zone.1.flex.above_k=1", own[0], own[1]]).warnings(), [""; 0]);
    }
}

#[test]
fn a_valve_that_stays_open_is_moved_and_not_started() {
    let (_, events) = run_with_events(&parse(HOUSE, &["zone.1.radiator.valve=modulating"]));
    let changes: Vec<Change> =
        events.iter().filter(|event| event.zone == 0).map(|event| event.change).collect();
    assert!(changes.contains(&Change::Moved));
    for [before, after] in changes.array_windows() {
        assert_eq!(*after == Change::On, *before == Change::Off, "{changes:?}");
    }
}

#[test]
fn the_series_of_the_example_adds_up_to_its_reward_and_cannot_be_fitted() {
    let home = folder(&[]);
    succeed(home.path(), &["init", "radiators", "."]);
    let summary = json(home.path(), &["run", "building.toml", "--set", "duration=1d", "--out", "out"]);
    let series = rows(home.path().join("out/series.csv"));
    let reward: f64 = series.iter().map(|row| row["reward"].parse::<f64>().unwrap()).sum();
    assert_near(reward / 24.0, summary["building"]["reward_per_hour"].as_f64().unwrap(), 1e-4);
    assert!(refusal(home.path(), &["fit", "out/series.csv", "--zone", "living"]).contains("not its heat"));
}
