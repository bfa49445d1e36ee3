//! The kinds of fault, each brought about as it would be in a home.

use std::time::{Duration, Instant};

use crate::http::Controller;
use crate::list;
use crate::mqtt::{Mosquitto, StandIn};
use crate::process::{Folder, free_address, wait_until};
use crate::web::samples;

/// Whether the status and the metrics both show a fault. The building's own have no zone.
pub fn shows(controller: &Controller, kind: &str, zone: &str) -> bool {
    let route = if zone.is_empty() { "/api/status".to_owned() } else { format!("/api/zones/{zone}") };
    let status = controller.json(&route);
    let in_status = status["faults"].as_array().unwrap().iter().any(|fault| fault["kind"] == kind);
    let in_metrics = samples(&controller.get("/metrics").body).iter().any(|sample| {
        let label = |name: &str| sample.labels.get(name).map_or("", String::as_str);
        sample.name == "hypocaust_fault"
            && label("kind") == kind
            && label("zone") == zone
            && sample.value == 1.0
    });
    in_status && in_metrics
}

/// Waits until each fault of a scene has shown, and meanwhile calls `play` twice a second.
fn expect(controller: &Controller, scene: &str, mut play: impl FnMut()) {
    let mut missing = list::read::<3>("faults.txt");
    missing.retain(|[_, own, _]| own == scene);
    let mut played = Instant::now();
    let mut reported = 0;
    wait_until(&format!("the faults of `{scene}`"), || {
        if played.elapsed() > Duration::from_millis(500) {
            played = Instant::now();
            play();
            missing.retain(|[kind, _, zone]| !shows(controller, kind, zone));
        }
        if missing.len() != reported {
            reported = missing.len();
            println!("yet to show: {missing:?}");
        }
        missing.is_empty()
    });
}

#[test]
fn every_fault_has_a_scene_and_is_in_the_manual() {
    let mut manual = String::new();
    let mut pending = vec![list::released("../../../docs")];
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "md") {
            manual += &std::fs::read_to_string(path).unwrap();
        }
    }
    for [kind, scene, _] in list::read("faults.txt") {
        assert!(
            ["silence", "broken broker", "full disk", "devices", "none"].contains(&scene.as_str()),
            "{kind}: {scene}"
        );
        assert!(manual.contains(&format!("`{kind}`")), "{kind}");
    }
}

#[test]
fn silence_raises_its_faults() {
    let folder = Folder::with_samples();
    folder.write("state/hypocaust.sqlite", &"no database at all".repeat(100));
    let broker = StandIn::start();
    let controller = Controller::serve(&folder, &format!("--building silent.toml --mqtt-url {}", broker.url));
    expect(&controller, "silence", || {});
}

#[test]
fn a_broken_broker_raises_its_fault() {
    let folder = Folder::with_samples();
    let broker = StandIn::broken();
    let controller = Controller::serve(&folder, &format!("--building home.toml --mqtt-url {}", broker.url));
    expect(&controller, "broken broker", || {});
}

#[test]
#[cfg(unix)]
fn a_full_disk_raises_its_fault() {
    let folder = Folder::with_samples();
    let address = free_address();
    let mut command = folder.program("sh");
    // No file may grow past 2 kB, which is too little for a store.
    command.args(["-c", "trap '' XFSZ; ulimit -f 4; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_hypocaust")]);
    command.args(["serve", "--building", "home.toml", "--simulate", "--speed", "600", "--listen", &address]);
    expect(&Controller::start(&folder, command, &address), "full disk", || {});
}

/// This takes half a minute, which is how long a relay has to obey.
#[test]
#[ignore = "needs Mosquitto"]
fn failing_devices_raise_their_faults() {
    let folder = Folder::with_samples();
    let broker = Mosquitto::start(&folder, "");
    let client = broker.client();
    let controller =
        Controller::serve(&folder, &format!("--building failing.toml --mqtt-url {}", broker.url()));
    client.expect("hypocaust/status", "online");
    let mut round = 0;
    expect(&controller, "devices", || {
        round += 1;
        let jitter_k = 0.1 * f64::from(round % 2);
        let report = |zone: &str, value_c: f64| {
            client.publish(&format!("{zone}/temperature"), &(value_c + jitter_k).to_string());
        };
        if round <= 3 {
            report("stale", 18.0);
        }
        client.publish("bad/temperature", "85");
        report("cold", 4.0);
        report("warm", 32.0);
        for zone in ["stuck", "offline", "silent", "tripped"] {
            report(zone, 16.0);
        }
        client.publish("stuck/state", "OFF");
        client.publish("offline/availability", "offline");
        if client.last("shellies/tripped/relay/0/command").as_deref() == Some("on") {
            client.publish("shellies/tripped/relay/0", "overpower");
        }
    });
}
