//! A stand-in for Home Assistant's WebSocket API, with the entities of `samples/entities.json`.
//!
//! They are all in one area. Switches obey, but for `switch.broken`, and nothing else changes.

use std::io;
use std::net::TcpStream;
use std::sync::Mutex;
use std::time::{SystemTime, UNIX_EPOCH};

use serde_json::{Value, json};

use crate::json;
use crate::list::released;
use crate::websocket::WebSocket;

const TOKEN: &str = "secret-of-the-home";

/// All the commands that it has been sent.
pub type Commands = Vec<Value>;

pub fn converse(stream: TcpStream, commands: &Mutex<Commands>) -> io::Result<()> {
    let mut socket = WebSocket::accept(stream)?;
    socket.send(r#"{"type":"auth_required"}"#)?;
    if json::parse(&socket.receive()?)["access_token"] != TOKEN {
        return socket.send(r#"{"type":"auth_invalid"}"#);
    }
    socket.send(r#"{"type":"auth_ok"}"#)?;

    let text = std::fs::read_to_string(released("samples/entities.json"))?;
    let mut entities: Vec<Value> = serde_json::from_str(&text)?;
    let mut subscription = Value::Null;
    loop {
        let command = json::parse(&socket.receive()?);
        commands.lock().unwrap().push(command.clone());
        socket.send(&answer(&command, &entities).to_string())?;
        if command["type"] == "subscribe_entities" {
            subscription = command["id"].clone();
            socket.send(&states_event(&subscription, &entities).to_string())?;
        } else if let Some(entity) = switch(&command, &mut entities) {
            socket.send(&states_event(&subscription, &[entity]).to_string())?;
        }
    }
}

fn answer(command: &Value, entities: &[Value]) -> Value {
    let record = |entity: &Value| json!({ "entity_id": entity["entity_id"], "area_id": "office" });
    let result = match command["type"].as_str().unwrap() {
        "ping" => return json!({ "id": command["id"], "type": "pong" }),
        "get_config" => {
            json!({ "unit_system": { "temperature": "°C" }, "state": "RUNNING", "time_zone": "Europe/Oslo" })
        }
        "get_states" => entities.into(),
        "config/area_registry/list" => json!([{ "area_id": "office", "name": "Office" }]),
        "config/entity_registry/list" => entities.iter().map(record).collect(),
        _ => Value::Null,
    };
    if command["target"]["entity_id"] == "switch.broken" {
        let error = json!({ "code": "home_assistant_error", "message": "It is broken" });
        return json!({ "id": command["id"], "type": "result", "success": false, "error": error });
    }
    json!({ "id": command["id"], "type": "result", "success": true, "result": result })
}

/// The entity that a command has switched, if it has.
fn switch(command: &Value, entities: &mut [Value]) -> Option<Value> {
    let state = command["service"].as_str()?.strip_prefix("turn_")?;
    let target = Some(&command["target"]["entity_id"]).filter(|target| *target != "switch.broken")?;
    let entity = entities.iter_mut().find(|entity| entity["entity_id"] == *target)?;
    entity["state"] = state.into();
    Some(entity.clone())
}

fn states_event(subscription: &Value, entities: &[Value]) -> Value {
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap().as_secs_f64();
    let mut states = json!({});
    for entity in entities {
        let id = entity["entity_id"].as_str().unwrap();
        states[id] = json!({ "s": entity["state"], "a": entity["attributes"], "lc": now });
    }
    json!({ "id": subscription, "type": "event", "event": { "a": states } })
}
