//! Each stated limit, from just inside and just outside.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use hypocaust::Building;
use hypocaust::unstable::Study;

use crate::building::*;
use crate::service::*;

const ROOM: &str = "duration = '1d'\nweather.temperature_c = 0\n[[zone]]\nname = 'a'\nsetpoint_c = 20\n\
                    capacity_kj_per_k = 300\nloss_w_per_k = 30\nheater.power_w = 1000";

#[test]
fn a_building_is_taken_up_to_each_limit_and_no_further() {
    for (key, inside, outside) in [
        ("zone.a.count", "200000", "200001"),
        ("duration", "36525d", "36525d 1s"),
        ("duration", "1s", "0.9s"),
        ("zone.a.controller", "{below_k=0.005,above_k=0.005}", "{below_k=0.005,above_k=0.0049}"),
        ("zone.a.loss_w_per_k", "300000", "300001"),
        ("zone.a.heater.power_w", "300000", "300001"),
        ("zone.a.gains.power_w", "300000", "300001"),
        ("zone.a.gains.power_w", "-300000", "-300001"),
        ("zone.a.heater.lag", "1s", "0.9s"),
        ("zone.a.name", &"x".repeat(200), &"x".repeat(201)),
        ("start", "2200-12-31T23:59", "2201-01-01"),
        ("start", "1900-01-01", "1899-12-31T23:59"),
        ("zone.a.controller", "{kind='pi',cycle='60s'}", "{kind='pi',cycle='59s'}"),
    ] {
        let load = |value| Building::parse(ROOM, &[&format!("{key}={value}")]);
        assert!(load(inside).is_ok(), "{key} = {inside}");
        assert!(load(outside).is_err_and(|error| error.is_input()), "{key} = {outside}");
    }
}

#[test]
fn windows_may_let_in_no_more_than_a_kelvin_a_second() {
    // 500 m² let in 300 kW at the usual `g_value` of 0.6, and the room holds 300 kJ/K.
    let load = |area_m2: u32| {
        let windows = format!("zone.a.windows=[{{area_m2={area_m2},facing_deg=180}}]");
        Building::parse(ROOM, &[&windows]).map(drop).map_err(|error| error.to_string())
    };
    assert_eq!(load(499), Ok(()));
    assert!(load(501).unwrap_err().contains("`windows` of up to 300600 W"));
}

#[test]
fn a_loss_of_minus_zero_is_none() {
    // A kilowatt for ten minutes warms 300 kJ/K by 2 K.
    let sets = ["zone.a.loss_w_per_k=-0.0", "zone.a.initial_c=10", "duration=10min"];
    assert_near(run(&parse(ROOM, &sets)).zones[0].final_c, 12.0, 1e-6);
}

#[test]
fn a_room_that_takes_ages_to_cool_is_said_to_take_for_ever() {
    assert!(parse(ROOM, &["zone.a.loss_w_per_k=1e-300"]).warnings()[0].contains("takes for ever to cool"));
}

#[test]
fn a_cap_window_is_from_five_minutes_to_an_hour() {
    let load = |window| {
        let coordination = format!("coordination={{kind='priority',cap_w=500,cap_window='{window}'}}");
        Building::parse(ROOM, &[&coordination]).is_ok()
    };
    assert_eq!(["4min", "5min", "1h", "61min"].map(load), [false, true, true, false]);
}

#[test]
fn a_cooling_set_point_is_a_kelvin_above_the_heating_one() {
    let load = |cooling_c| {
        Building::parse(
            ROOM,
            &["zone.a.cooler.power_w=500", &format!("zone.a.cooling_setpoint_c={cooling_c}")],
        )
        .is_ok()
    };
    assert_eq!([21.0, 20.99].map(load), [true, false]);
}

#[test]
fn a_relays_timer_is_taken_up_to_what_zigbee_can_count() {
    let load = |timer| {
        let relay = format!("zone.a.relay={{device='zigbee2mqtt',id='r',auto_off='{timer}s'}}");
        Building::parse(ROOM, &["zone.a.sensor.topic=t", &relay]).is_ok()
    };
    assert_eq!([load(6553), load(6554)], [true, false]);
}

#[test]
fn a_study_has_up_to_a_million_runs() {
    let load = |seeds: u32| {
        let study =
            format!("building = 'b.toml'\nseeds = {seeds}\nvariant = [{{ name = 'a' }}, {{ name = 'b' }}]");
        Study::load(folder(&[("b.toml", ROOM), ("s.toml", &study)]).path().join("s.toml")).is_ok()
    };
    assert_eq!([load(500_000), load(500_001)], [true, false]);
}

#[test]
fn a_file_has_up_to_256_megabytes() {
    let folder = folder(&[("b.toml", &format!("{ROOM:1000}"))]);
    for (extra, is_valid) in [(0, true), (1, false)] {
        // Zeros at the end of a file are dropped, and take no room on the disk.
        std::fs::File::options()
            .write(true)
            .open(folder.path().join("b.toml"))
            .unwrap()
            .set_len((256 << 20) + extra)
            .unwrap();
        assert_eq!(command(folder.path(), &["check", "b.toml"]).status.success(), is_valid);
    }
}

#[test]
fn weather_that_would_fill_the_memory_is_refused() {
    let epw = |rows| format!("LOCATION,,,,,,50,0,0,0\n{}", "2026,1,1,1,0,,5,0\n".repeat(rows));
    for (name, content, reason) in [
        ("long.csv", "1\n".repeat(5_000_001), "limit of 5000000 rows"),
        ("wide.epw", ",".repeat(2 << 20), "limit of 1 MB"),
        ("dense.epw", epw(366 * 24 * 60 + 1), "more rows than its year has minutes"),
    ] {
        let home = folder(&[("b.toml", ROOM), (name, &content)]);
        let message = refusal(home.path(), &["check", "b.toml", "--set", &format!("weather.file={name}")]);
        assert!(message.contains(reason), "{message}");
    }
}

#[test]
fn a_request_has_up_to_4_kilobytes_and_asks_for_up_to_360_means() {
    let home = folder(&[("building.toml", ROOM)]);
    let controller = Controller::simulated(home.path());
    let put = |length: usize| controller.put("a", &format!("{:length$}", r#"{"setpoint_c":21}"#));
    assert_eq!([4096, 4097].map(put), [200, 413]);
    let get = |points| controller.get(&format!("/api/history?points={points}")).0;
    assert_eq!([360, 361].map(get), [200, 400]);
}

#[test]
fn a_token_has_at_least_eight_characters() {
    let home = folder(&[("building.toml", ROOM)]);
    let with_token = |token| {
        let mut command = serving(home.path(), &["--simulate"]);
        command.env("HYPOCAUST_HTTP_TOKEN", token);
        command
    };
    let short = with_token("1234567").output().unwrap();
    assert_eq!(short.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&short.stderr).contains("at least 8"));
    let controller = Controller::start(with_token("12345678"));
    let url = format!("{}/api/status", controller.url);
    assert_eq!(request("GET", &url, &[("Authorization", "Bearer 12345678")], "").unwrap().0, 200);
}

#[test]
fn the_129th_connection_waits_until_another_ends() {
    let home = folder(&[("building.toml", ROOM)]);
    let controller = Controller::simulated(home.path());
    let ask = || {
        let mut stream = TcpStream::connect(controller.url.trim_start_matches("http://")).unwrap();
        stream.write_all(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
        stream
    };
    let is_answered = |mut stream: &TcpStream, patience: Duration| {
        stream.set_read_timeout(Some(patience)).unwrap();
        stream.read_exact(&mut [0]).is_ok()
    };
    let long = Duration::from_secs(60);
    let began = std::time::Instant::now();
    let mut open: Vec<_> =
        std::iter::repeat_with(ask).take(128).inspect(|stream| assert!(is_answered(stream, long))).collect();
    let last = ask();
    // On a machine that is slow enough, the first has used up its ten seconds.
    assert!(!is_answered(&last, Duration::from_millis(300)) || began.elapsed() >= Duration::from_secs(10));
    open.pop();
    assert!(is_answered(&last, long));
}
