//! The topics and payloads of each make.

use super::home::Home;

#[test]
fn each_make_is_read_and_switched_as_its_maker_documents() {
    let shelly = |params| {
        format!(r#"{{"id":1,"src":"hypocaust","method":"Switch.Set","params":{{"id":0,{params}}}}}"#)
    };
    let shelly_on = shelly(r#""on":true,"toggle_after":600"#);
    let shelly_off = shelly(r#""on":false"#);
    let tasmota = r#"{"DS18B20":{"Temperature":59.0},"ESP32":{"Temperature":120.0},"TempUnit":"F"}"#;
    for (make, sensor, reading, relay, on, off) in [
        (
            "zigbee2mqtt",
            "zigbee2mqtt/x",
            r#"{"temperature":15}"#,
            "zigbee2mqtt/x/set",
            r#"{"state":"ON"}"#,
            r#"{"state":"OFF"}"#,
        ),
        ("tasmota", "tele/x/SENSOR", tasmota, "cmnd/x/POWER", "ON", "OFF"),
        ("shelly", "x/status/temperature:0", r#"{"id":0,"tC":15,"tF":59}"#, "x/rpc", &shelly_on, &shelly_off),
        ("shelly-gen1", "shellies/x/sensor/temperature", "15.00", "shellies/x/relay/0/command", "on", "off"),
        ("esphome", "x/sensor/temperature/state", "15.0", "x/switch/relay/command", "ON", "OFF"),
    ] {
        let mut home = Home::new(&format!(
            "sensor = {{ device = '{make}', id = 'x' }}\nrelay = {{ device = '{make}', id = 'x' }}"
        ));
        assert_eq!(home.say(sensor, reading).switches(relay), [(1.0, off), (2.0, on)]);
        assert_eq!(home.last("cmnd/x/PulseTime"), if make == "tasmota" { "700" } else { "nothing" });
        assert!((home.status().zones[0].temperature_c.unwrap() - 15.0).abs() < 1e-9);
        assert_eq!(home.wait(40).faults(), ["relay_silent"]);
    }
}
