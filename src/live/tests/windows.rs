//! Open windows: contacts, their faults, and the pause.

use std::collections::BTreeSet;

use super::home::{Home, PLAIN};
use super::site::Site;
use crate::live::transports::mqtt::Message;
use crate::time::{DAY, HOUR, MINUTE, Seconds};

const ZIGBEE: &str = "zigbee2mqtt/w";
const OPEN: &str = r#"{"contact":false,"battery":90}"#;
const CLOSED: &str = r#"{"contact":true,"battery":90}"#;

/// A cold room, whose heater is on.
fn home(keys: &str) -> Home {
    let limits = "sensor.stale_after = '1d'\nheater.min_on = 0\nheater.min_off = 0";
    let mut home = Home::new(&format!("{PLAIN}\n{limits}\n{keys}"));
    assert_eq!(home.say("t", "18").last("r"), "ON");
    home
}

fn with_zigbee_contact() -> Home {
    home("contacts = [{ device = 'zigbee2mqtt', id = 'w', stale_after = '10min' }]")
}

#[test]
fn heating_pauses_while_any_contact_is_open() {
    let mut home = home(
        "contacts = [{ device = 'zigbee2mqtt', id = 'w' }, { topic = 'door' }, \
         { topic = 'roof', field = 'a.b', state_open = '1', state_closed = '0' }]",
    );
    for (topic, open, closed) in [
        (ZIGBEE, OPEN, CLOSED),
        ("door", "open", "close"),
        ("door", "on", "OFF"),
        ("roof", r#"{"a":{"b":1}}"#, r#"{"a":{"b":0}}"#),
    ] {
        assert_eq!(home.say(topic, open).last("r"), "OFF", "{open}");
        assert_eq!(home.say(topic, closed).last("r"), "ON", "{closed}");
    }
    assert_eq!(home.say(ZIGBEE, OPEN).say("door", "open").say(ZIGBEE, CLOSED).last("r"), "OFF");
    assert!(home.faults().is_empty());
}

#[test]
fn frost_protection_goes_on_behind_an_open_window() {
    let mut home = home("frost_c = 15\ncontacts = [{ topic = 'w' }]");
    assert_eq!(home.say("w", "open").say("t", "16.6").last("r"), "OFF");
    // Its band now lies around 17 °C.
    assert_eq!(home.say("t", "16.5").last("r"), "ON");
    assert_eq!(home.say("t", "17.5").last("r"), "OFF");
}

#[test]
fn a_contact_that_dies_while_open_does_not_keep_the_room_cold() {
    let mut home = with_zigbee_contact();
    assert_eq!(home.repeat(ZIGBEE, OPEN, 500, 1500).last("r"), "OFF");
    assert_eq!(home.wait(95).last("r"), "OFF");
    assert_eq!((home.wait(10).faults(), home.last("r")), (vec!["window_contact"], "ON"));
    // Neither its bridge's cache, nor the broker's, nor a restart brings it back to life.
    home.say("zigbee2mqtt/bridge/state", "online").say(ZIGBEE, OPEN).wait(60);
    home.hear(&Message::retained(ZIGBEE, OPEN));
    assert_eq!(home.wait(1).last("r"), "ON");
    let mut home = home.restarted(10.0);
    home.hear(&Message::retained(ZIGBEE, OPEN));
    assert_eq!((home.wait(2).faults(), home.last("r")), (vec!["window_contact"], "ON"));
    assert_eq!((home.say(ZIGBEE, OPEN).faults(), home.last("r")), (vec![], "OFF"));
    // Closed, it may be silent for good.
    assert!(home.say(ZIGBEE, CLOSED).wait(700).faults().is_empty());
}

#[test]
fn an_open_window_outlasts_a_restart_at_its_age() {
    let mut home = with_zigbee_contact();
    home.say(ZIGBEE, OPEN).wait(99);
    let mut home = home.restarted(200.0);
    assert_eq!(home.wait(400).switches("r"), [(1.0, "OFF"), (300.0, "ON")]);
}

#[test]
fn a_retained_state_counts_from_its_timestamp() {
    let mut home = with_zigbee_contact();
    let open_at = |unix: f64| Message::retained(ZIGBEE, format!(r#"{{"contact":false,"last_seen":{unix}}}"#));
    home.hear(&open_at(home.now.unix - 700.0));
    assert_eq!(home.wait(1).last("r"), "ON");
    home.hear(&open_at(home.now.unix - 500.0));
    assert_eq!(home.wait(95).last("r"), "OFF");
    assert_eq!(home.wait(10).last("r"), "ON");
}

#[test]
fn a_contact_that_cannot_be_read_counts_as_closed_and_says_why() {
    let mut home = home("contacts = [{ topic = 'w', field = 'state' }]");
    let fault = |home: &mut Home| home.status().zones[0].faults.first().map(|fault| fault.message.clone());
    assert!(fault(home.say("w", CLOSED)).unwrap().contains("has no field `state`"));
    assert_eq!(fault(home.say("w", r#"{"state":"open"}"#).say("w", r#"{"battery":5}"#)), None);
    assert_eq!(home.last("r"), "OFF");
    for word in ["\"unavailable\"", "true"] {
        let message = fault(home.say("w", &format!(r#"{{"state":{word}}}"#))).unwrap();
        assert!(message.contains(&format!("says `{}`", word.trim_matches('"'))), "{message}");
        assert_eq!(home.last("r"), "ON");
    }
}

/// An emulated room with these further keys and faults, after three days.
fn site(keys: &str, faults: &[&str]) -> Site {
    let file = format!(
        "duration = '30d'\nweather.temperature_c = -5\nfeeds.outdoor.topic = 'o'\n[[zone]]\nname = 'a'\nsetpoint_c = 20\n\
         capacity_kj_per_k = 400\nloss_w_per_k = 30\nmass = {{ capacity_kj_per_k = 5000, coupling_w_per_k = 300 }}\n\
         heater = {{ power_w = 2500, lag = '5min' }}\nrelay.topic = 'r'\n\
         sensor = {{ topic = 't', sample_every = '5min', resolution_k = 0.1 }}\n{keys}"
    );
    let faults: Vec<_> = faults.iter().map(|fault| fault.parse().unwrap()).collect();
    let mut site = Site::new(&file, &faults);
    site.start(&file, &[]);
    assert!(watch(&mut site, 3.0 * DAY).faults.is_empty());
    site
}

struct Seen {
    heated: Seconds,
    lowest_c: f64,
    faults: BTreeSet<&'static str>,
}

fn watch(site: &mut Site, length: Seconds) -> Seen {
    let end = site.now + length;
    let mut seen = Seen { heated: 0.0, lowest_c: f64::MAX, faults: BTreeSet::new() };
    while site.now < end {
        site.wait(MINUTE);
        site.tick();
        let truth = site.emulator.truth(0);
        seen.heated += f64::from(truth.is_heating) * MINUTE;
        seen.lowest_c = seen.lowest_c.min(truth.temperature_c);
        seen.faults.extend(site.status().unwrap().zones[0].faults.iter().map(|fault| fault.kind.name()));
    }
    seen
}

#[test]
fn a_night_of_airing_teaches_nothing_and_raises_no_fault() {
    let faults = ["window_open,from=3d,for=12h,loss_w_per_k=110"];
    let mut site = site("frost_c = 12\ncontacts = [{ device = 'zigbee2mqtt', id = 'w' }]", &faults);
    watch(&mut site, 5.0 * MINUTE);
    let before = site.learned();
    assert_eq!(watch(&mut site, 10.0 * MINUTE).heated, 0.0);
    let open = watch(&mut site, 11.0 * HOUR + 40.0 * MINUTE);
    assert!(open.heated > HOUR && (12.0..14.0).contains(&open.lowest_c), "{} {}", open.heated, open.lowest_c);
    assert_eq!(site.learned(), before);
    let after = watch(&mut site, 12.0 * HOUR);
    assert!(open.faults.is_empty() && after.faults.is_empty(), "{:?} {:?}", open.faults, after.faults);
    assert!(watch(&mut site, HOUR).lowest_c > 19.0);
}

#[test]
fn a_heater_that_loses_to_an_open_window_is_not_blamed() {
    let faults = ["window_open,from=3d,for=14h,loss_w_per_k=400"];
    let faults_with = |keys| watch(&mut site(keys, &faults), 14.0 * HOUR).faults;
    assert!(faults_with("frost_c = 12").contains("no_heat"));
    assert_eq!(faults_with("frost_c = 12\ncontacts = [{ topic = 'w' }]"), ["too_cold"].into());
}

#[test]
fn a_fall_pauses_a_room_without_a_contact() {
    let mut site = site("", &["window_open,from=3d,for=30min"]);
    watch(&mut site, 12.0 * MINUTE);
    let before = site.learned();
    assert_eq!(watch(&mut site, 17.0 * MINUTE).heated, 0.0);
    assert_eq!(site.learned(), before);
    let after = watch(&mut site, 3.0 * HOUR);
    assert!(after.faults.is_empty() && watch(&mut site, HOUR).lowest_c > 19.0);
}

#[test]
fn the_emulator_plays_openings_and_a_contact_that_dies() {
    let keys = "contacts = [{ topic = 'w' }]\n\
                openings = [{ date = '2026-01-04', from = '00:00', to = '00:30', loss_w_per_k = 50, contact = true }]";
    let mut site = site(keys, &["contact_silent,from=3d 10min"]);
    watch(&mut site, 2.0 * MINUTE);
    assert_eq!(watch(&mut site, 2.0 * HOUR).heated, 0.0);
    let after = watch(&mut site, HOUR);
    assert_eq!(after.faults, ["window_contact"].into());
    assert!(after.heated > 0.0 && watch(&mut site, HOUR).lowest_c > 19.0);
}
