//! A clean exit means that the relays are off.

use std::time::{Duration, Instant};

use crate::broker::{Broker, Listener};
use crate::building::*;

const ROOMS: &str = "[defaults]\nsetpoint_c = 20\nheater = { power_w = 1000, min_on = 0, min_off = 0 }\n\
    [[zone]]\nname = 'den'\nsensor.topic = 't'\nrelay = { device = 'tasmota', id = 'den' }\n\
    [[zone]]\nname = 'hall'\nsensor.topic = 't'\nrelay.topic = 'hall/set'\n";
const COMMAND: &str = "cmnd/den/POWER";
const STATE: &str = "stat/den/POWER";
const TIMER: &str = "cmnd/den/PulseTime";

/// All that the relay's timer was set to, but for the controller's own ten minutes.
fn timer_resets(listener: &Listener) -> usize {
    listener.all().iter().filter(|(topic, payload)| topic.starts_with(TIMER) && payload == "0").count()
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_stop_waits_for_the_relay_and_then_clears_its_timer() {
    let folder = folder(&[("building.toml", ROOMS)]);
    let broker = Broker::running(folder.path());
    let listener = broker.listener();
    let mut controller = broker.controller(broker.serving(), &listener);
    listener.say(STATE, "OFF");
    listener.say("t", "15");
    wait_until("it is switched on", || listener.heard(COMMAND).contains(&"ON".into()));
    listener.say(STATE, "ON");
    listener.forget();
    std::thread::scope(|scope| {
        let stop = scope.spawn(|| controller.process.terminate());
        wait_until("it is told twice", || {
            listener.heard(COMMAND).iter().filter(|word| *word == "OFF").count() > 1
        });
        assert!(!stop.is_finished() && timer_resets(&listener) == 0);
        listener.say(STATE, "OFF");
        assert!(stop.join().unwrap().success());
    });
    wait_until("its timer is cleared", || timer_resets(&listener) == 1);
    assert!(controller.process.log().contains("no state topic to confirm it: `hall`"));
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_stop_fails_and_names_the_relay_when_an_access_rule_denies_its_command() {
    let rules = "topic readwrite #\nuser controller\ntopic readwrite #\ntopic deny cmnd/den/POWER\n";
    let folder = folder(&[("building.toml", ROOMS), ("rules", rules)]);
    let mut broker = Broker::new(folder.path(), "allow_anonymous true\nacl_file rules");
    broker.start();
    let listener = broker.listener();
    listener.retain(STATE, "OFF");
    let mut command = broker.serving();
    command.env("HYPOCAUST_MQTT_USERNAME", "controller");
    let mut controller = broker.controller(command, &listener);
    listener.say(STATE, "ON");
    wait_until("it has heard the relay", || controller.json("/api/zones/den")["relay_on"] == true);
    let began = Instant::now();
    assert!(!controller.process.terminate().success());
    assert!(began.elapsed() < Duration::from_secs(9), "Docker would have killed it");
    let log = controller.process.log();
    assert!(log.contains("may be on: `den`\n") && !log.contains("stopped"));
    listener.sync();
    assert!(listener.heard(COMMAND).is_empty() && timer_resets(&listener) == 0);
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_retained_off_does_not_confirm_a_relay_that_was_switched_on() {
    let folder = folder(&[("building.toml", ROOMS)]);
    let broker = Broker::running(folder.path());
    let listener = broker.listener();
    listener.retain(STATE, "OFF");
    let mut idle = broker.controller(broker.serving(), &listener);
    assert!(idle.process.terminate().success());
    assert!(idle.process.log().contains("off when last heard of: `den`"));
    let mut heating = broker.controller(broker.serving(), &listener);
    listener.say("t", "15");
    wait_until("it is switched on", || listener.heard(COMMAND).contains(&"ON".into()));
    assert!(!heating.process.terminate().success());
}
