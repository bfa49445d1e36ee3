//! Faults played by `emulate --fault` and `serve --simulate --fault`, and the controller's response.

use crate::broker::{Broker, Listener};
use crate::building::*;
use crate::service::*;

/// Two cold rooms with 2 kW heaters, which the cap has room for unless something else draws.
const BUILDING: &str = "
duration = '30d'
weather.temperature_c = -5
feeds.power.topic = 'meter'
coordination = { kind = 'priority', cap_w = 6000, other.power_w = 400 }

[defaults]
setpoint_c = 20
initial_c = 12
capacity_kj_per_k = 3000
loss_w_per_k = 30
heater.power_w = 2000
controller.kind = 'fixed'

[[zone]]
name = 'a'
sensor.topic = 'a/temperature'
relay = { device = 'zigbee2mqtt', id = 'a' }

[[zone]]
name = 'b'
sensor.topic = 'b/temperature'
relay = { device = 'tasmota', id = 'b' }
";

/// The building on a broker, with its controller.
struct Site {
    controller: Controller,
    listener: Listener,
    _emulator: Process,
    _broker: Broker,
    _folder: tempfile::TempDir,
}

impl Site {
    fn start(speed: &str, faults: &[&str]) -> Self {
        let folder = folder(&[("building.toml", BUILDING)]);
        let broker = Broker::running(folder.path());
        let listener = broker.listener();
        let mut serve = broker.serving();
        serve.args(["--speed", speed]);
        let controller = broker.controller(serve, &listener);
        let mut emulate =
            hypocaust(folder.path(), &["emulate", "building.toml", "--mqtt-url", &broker.url()]);
        emulate.args(["--speed", speed]).args(faults.iter().flat_map(|fault| ["--fault", fault]));
        let emulator = Process::start(emulate, folder.path().join("emulate.log"));
        Self { controller, listener, _emulator: emulator, _broker: broker, _folder: folder }
    }
}

#[test]
#[ignore = "needs Mosquitto"]
fn shed_heaters_stay_off_when_the_meter_becomes_unavailable() {
    let site = Site::start("200", &["other_load,power_w=5000", "meter_unavailable,from=15min"]);
    site.listener.expect("meter", "unavailable");
    site.listener.forget();
    // The meter speaks every 10 s at most, so this is ten minutes or more.
    wait_until("ten minutes have passed", || site.listener.heard("meter").len() >= 60);
    let commands = [site.listener.heard("zigbee2mqtt/a/set"), site.listener.heard("cmnd/b/POWER")].concat();
    assert!(!commands.is_empty() && commands.iter().all(|command| command.contains("OFF")), "{commands:?}");
    assert!(site.controller.has_fault("power_feed"));
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_plug_that_confirms_and_then_falls_mute_is_noticed() {
    let site = Site::start("200", &["a:relay_mute,from=15min"]);
    wait_until("it has confirmed", || site.controller.json("/api/zones/a")["relay_on"] == true);
    wait_until("it is silent", || site.controller.has_fault("relay_silent"));
}

#[test]
#[ignore = "needs Mosquitto"]
fn a_probe_that_sticks_loses_its_heater_within_hours() {
    let site = Site::start("2000", &["b:sensor_stuck,value_c=18.4"]);
    site.listener.expect("cmnd/b/POWER", "ON");
    wait_until("it is stuck", || site.controller.has_fault("sensor_stuck"));
    site.listener.expect("cmnd/b/POWER", "OFF");
}

#[test]
fn a_simulated_building_plays_a_fault_from_its_start_to_its_end() {
    let folder = folder(&[("building.toml", BUILDING)]);
    let flags = ["--simulate", "--speed", "1000", "--fault", "b:relay_offline,for=1h"];
    let controller = Controller::start(serving(folder.path(), &flags));
    wait_until("it is offline", || controller.has_fault("relay_offline"));
    wait_until("it is back", || !controller.has_fault("relay_offline"));
}

#[test]
fn a_fault_is_refused_for_real_devices_and_unknown_zones() {
    let folder = folder(&[("building.toml", BUILDING)]);
    for (flags, expected) in [
        (&["--fault", "a:sensor_stuck"][..], "--fault needs --simulate"),
        (&["--simulate", "--fault", "c:sensor_stuck"], "choose from `a`, `b`"),
    ] {
        let mut serve = serving(folder.path(), flags);
        // Were it to start, it would find no broker of this machine's.
        let output =
            serve.args(["--mqtt-url", &format!("mqtt://127.0.0.1:{}", free_port())]).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains(expected), "{output:?}");
    }
}
