//! What Home Assistant knows of a home: its areas, and each entity with its area and its device.

use std::collections::HashMap;

use serde_json::{Value, json};

use super::names::one_line;
use crate::inputs::{CELSIUS, Unit};
use crate::live::transports::home_assistant::{Failure, Registry, Socket, State, system_degrees};
use crate::scenario::devices::{domain, is_entity_id};

#[derive(Clone, Debug)]
pub struct Entity {
    pub id: String,
    /// What people call it.
    pub name: String,
    pub state: State,
    /// Its own, or else its device's.
    pub area: Option<String>,
    pub device: Option<String>,
    /// The integration.
    pub platform: String,
    pub unique_id: String,
    /// It is one of a device's settings or diagnostics.
    pub is_auxiliary: bool,
    /// A controller shows it through the broker.
    pub is_ours: bool,
}

impl Entity {
    pub fn domain(&self) -> &str {
        domain(&self.id)
    }

    /// Whether it is of this domain and device class.
    pub fn is(&self, domain: &str, class: &str) -> bool {
        self.domain() == domain && self.state.text("device_class") == Some(class)
    }

    pub fn shares_device_with(&self, other: &Self) -> bool {
        self.device.is_some() && self.device == other.device
    }
}

#[derive(Debug)]
pub struct Area {
    pub id: String,
    pub name: String,
    /// The entity that its people have chosen for its temperature.
    pub thermometer: Option<String>,
}

#[derive(Debug)]
pub struct Home {
    pub name: String,
    pub time_zone: Option<String>,
    /// The unit system's.
    pub degrees: Unit,
    /// Home Assistant has loaded all its integrations.
    pub is_running: bool,
    /// The token is not an administrator's, and so cannot send the heartbeat.
    pub lacks_rights: bool,
    /// By name.
    pub areas: Vec<Area>,
    /// By id.
    pub entities: Vec<Entity>,
}

impl Home {
    pub async fn fetch(socket: &mut Socket) -> Result<Self, Failure> {
        let mut ask = async |command: Value| {
            let name = command["type"].clone();
            socket
                .ask(command)
                .await?
                .map_err(|reason| Failure::Unreachable(format!("it refuses {name}: {reason}")))
        };
        let config = ask(json!({ "type": "get_config" })).await?;
        let areas = ask(json!({ "type": "config/area_registry/list" })).await?;
        let devices = ask(json!({ "type": "config/device_registry/list" })).await?;
        let records = ask(Registry::command()).await?;
        let states = ask(json!({ "type": "get_states" })).await?;
        let user = socket.ask(json!({ "type": "auth/current_user" })).await?.unwrap_or_default();
        Ok(Self {
            lacks_rights: user["is_admin"] == false,
            ..Self::new(&config, &areas, &devices, &records, &states)
        })
    }

    /// From the answers to the commands above.
    pub fn new(config: &Value, areas: &Value, devices: &Value, records: &Value, states: &Value) -> Self {
        let mut registry = Registry::default();
        registry.update(records, |_| true);
        let device_areas: HashMap<&str, &str> = items(devices)
            .filter_map(|device| device["id"].as_str().zip(device["area_id"].as_str()))
            .collect();
        let own_devices: Vec<&str> = items(devices)
            .filter(|device| device["model"] == "hypocaust")
            .filter_map(|device| device["id"].as_str())
            .collect();
        let entity = |state: &Value| {
            let id = state["entity_id"].as_str().filter(|id| is_entity_id(id))?;
            let record = registry.get(id).cloned().unwrap_or_default();
            let device_area = record.device_id.as_deref().and_then(|device| device_areas.get(device));
            Some(Entity {
                id: id.to_owned(),
                name: one_line(state["attributes"]["friendly_name"].as_str().unwrap_or(id)),
                state: State::new(state["state"].as_str()?, state["attributes"].clone()),
                area: record.area_id.or(device_area.map(|area| (*area).to_owned())),
                is_ours: record.device_id.as_deref().is_some_and(|device| own_devices.contains(&device)),
                device: record.device_id,
                platform: record.platform.unwrap_or_default(),
                unique_id: record.unique_id.as_str().unwrap_or_default().to_owned(),
                is_auxiliary: record.entity_category.is_some(),
            })
        };
        let area = |area: &Value| {
            Some(Area {
                id: area["area_id"].as_str()?.to_owned(),
                name: one_line(area["name"].as_str()?),
                thermometer: area["temperature_entity_id"].as_str().map(str::to_owned),
            })
        };
        let mut home = Self {
            name: one_line(config["location_name"].as_str().unwrap_or("Home")),
            time_zone: config["time_zone"].as_str().map(str::to_owned),
            degrees: system_degrees(config).unwrap_or(CELSIUS),
            is_running: config["state"].as_str().is_none_or(|state| state == "RUNNING"),
            lacks_rights: false,
            areas: items(areas).filter_map(area).collect(),
            entities: items(states).filter_map(entity).collect(),
        };
        home.areas.sort_by(|a, b| a.name.cmp(&b.name));
        home.entities.sort_by(|a, b| a.id.cmp(&b.id));
        home
    }

    /// The entities of an area, less its devices' settings and diagnostics.
    pub fn in_area<'a>(&'a self, area: &'a Area) -> impl Iterator<Item = &'a Entity> {
        self.entities.iter().filter(|entity| entity.area.as_ref() == Some(&area.id) && !entity.is_auxiliary)
    }

    /// The other entities of an entity's device.
    pub fn siblings<'a>(&'a self, entity: &'a Entity) -> impl Iterator<Item = &'a Entity> {
        self.entities.iter().filter(|other| other.shares_device_with(entity) && other.id != entity.id)
    }
}

pub fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}
