//! The codec's part for valves and gateways.

use super::message::Message;
use super::payload::{Payload, unix_time};
use crate::inputs::{CELSIUS, parse_measurement};
use crate::live::devices::{
    GatewayCommand, GatewayEvent, GatewayReport, ValveCommand, ValveEvent, ValveReport,
};
use crate::live::transports::event::DeviceEvent;
use crate::scenario::Building;
use crate::scenario::devices::{Gateway, Report, Valve, ValveDrive, WATER_C};
use crate::scenario::template::{CLOSING, FLOW_C, OPENING, ROOM_C, ROOM_HUNDREDTHS, SETPOINT_C};

/// A valve's own sensor is missing or broken if it reads outside this, °C.
const AIR_C: std::ops::RangeInclusive<f64> = -20.0..=60.0;
/// An opening has as many decimals as it takes for the valve's scale to have this many steps.
const FEWEST_STEPS: f64 = 50.0;

/// Which valve or gateway a topic concerns, and how to read it.
pub enum WaterRoute {
    ValveState { place: usize, valve: Box<Valve> },
    ValveAvailability { place: usize },
    ValveBridge { place: usize },
    Firing { source: usize, field: Option<String> },
    Flow { source: usize, field: Option<String> },
    Return { source: usize, field: Option<String> },
    GatewayAvailability { source: usize },
}

/// Every topic on which a valve or a gateway speaks.
pub fn routes(building: &Building) -> Vec<(&str, WaterRoute)> {
    let mut routes = Vec::new();
    for (place, zone) in building.zones.iter().enumerate() {
        let Some(valve) = &zone.fittings.devices.valve else { continue };
        let state_topic = valve.state.as_ref().and_then(|feedback| feedback.driven.address.topic());
        routes.extend([
            (state_topic, WaterRoute::ValveState { place, valve: Box::new(valve.clone()) }),
            (valve.availability_topic.as_deref(), WaterRoute::ValveAvailability { place }),
            (valve.bridge_topic.as_deref(), WaterRoute::ValveBridge { place }),
        ]);
    }
    for (source, heat_source) in building.sources.iter().enumerate() {
        let Some(gateway) = &heat_source.devices.gateway else { continue };
        let field = |report: &Option<Report>| report.as_ref()?.field.clone();
        routes.extend([
            (topic(&gateway.firing), WaterRoute::Firing { source, field: field(&gateway.firing) }),
            (topic(&gateway.flow), WaterRoute::Flow { source, field: field(&gateway.flow) }),
            (topic(&gateway.returning), WaterRoute::Return { source, field: field(&gateway.returning) }),
            (gateway.availability_topic.as_deref(), WaterRoute::GatewayAvailability { source }),
        ]);
    }
    routes.into_iter().filter_map(|(topic, route)| Some((topic?, route))).collect()
}

fn topic(report: &Option<Report>) -> Option<&str> {
    report.as_ref()?.address.topic()
}

impl WaterRoute {
    pub fn event(&self, payload: &Payload, retained: bool) -> Option<DeviceEvent> {
        let of_valve = |place, event| Some(DeviceEvent::Valve { place, event });
        let of_gateway = |source, event| Some(DeviceEvent::Gateway { source, event });
        let reported = |source, report| of_gateway(source, GatewayEvent::Report { report, retained });
        let water_c =
            |field: &Option<String>| degrees(payload, field.as_deref()).filter(|c| WATER_C.contains(c));
        match *self {
            Self::ValveState { place, ref valve } => of_valve(place, valve_state(valve, payload, retained)?),
            Self::ValveAvailability { place } => {
                of_valve(place, if payload.is_online()? { ValveEvent::Online } else { ValveEvent::Offline })
            }
            Self::ValveBridge { place } if payload.is_online()? => of_valve(place, ValveEvent::BridgeOnline),
            Self::ValveBridge { place } => of_valve(place, ValveEvent::BridgeOffline),
            Self::Firing { source, ref field } => {
                reported(source, GatewayReport::Firing(is_true(&payload.get(field.as_deref()).ok()?)?))
            }
            Self::Flow { source, ref field } => reported(source, GatewayReport::FlowC(water_c(field)?)),
            Self::Return { source, ref field } => reported(source, GatewayReport::ReturnC(water_c(field)?)),
            Self::GatewayAvailability { source } => of_gateway(
                source,
                if payload.is_online()? { GatewayEvent::Online } else { GatewayEvent::Offline },
            ),
        }
    }

    /// What follows from a start of Home Assistant.
    pub fn replay_expected(&self) -> Option<DeviceEvent> {
        let Self::ValveBridge { place } = *self else { return None };
        Some(DeviceEvent::Valve { place, event: ValveEvent::ReplayExpected })
    }
}

fn is_true(word: &str) -> Option<bool> {
    match word.to_lowercase().as_str() {
        "on" | "true" | "1" => Some(true),
        "off" | "false" | "0" => Some(false),
        _ => None,
    }
}

fn degrees(payload: &Payload, field: Option<&str>) -> Option<f64> {
    parse_measurement(&payload.get(field).ok()?, CELSIUS).ok()
}

fn valve_state(valve: &Valve, payload: &Payload, retained: bool) -> Option<ValveEvent> {
    let feedback = valve.state.as_ref()?;
    let share = |field: Option<&str>, full: f64| {
        let number: f64 = payload.get(field).ok()?.trim_end_matches(['%', ' ']).parse().ok()?;
        (0.0..=full).contains(&number).then_some(number / full)
    };
    let air_c = |field: Option<&str>| degrees(payload, field).filter(|air_c| AIR_C.contains(air_c));
    let driven_field = feedback.driven.field.as_deref();
    let (opening, setpoint_c) = match valve.drive {
        ValveDrive::Opening { .. } => (share(driven_field, valve.full), None),
        ValveDrive::Setpoint { .. } => (
            feedback.opening_field.as_deref().and_then(|field| share(Some(field), valve.full)),
            air_c(driven_field),
        ),
    };
    let report = ValveReport {
        opening,
        setpoint_c,
        temperature_c: feedback.temperature_field.as_deref().and_then(|field| air_c(Some(field))),
        battery_percent: feedback
            .battery_field
            .as_deref()
            .and_then(|field| Some(100.0 * share(Some(field), 100.0)?)),
    };
    let seen = feedback.time_field.as_deref().and_then(|field| payload.get(Some(field)).ok());
    let seen_unix = seen.and_then(|text| unix_time(&text));
    (report != ValveReport::default()).then_some(ValveEvent::State { report, retained, seen_unix })
}

/// None for a command that this make has no use for.
pub fn valve_message(valve: &Valve, command: ValveCommand) -> Option<Message> {
    let to_valve = |payload: String| Some(Message::new(valve.address.name(), payload));
    match command {
        ValveCommand::TakeOver => to_valve(valve.take_over.clone()?),
        ValveCommand::Opening(share) => {
            let steps =
                [1.0, 10.0].into_iter().find(|steps| steps * valve.full >= FEWEST_STEPS).unwrap_or(100.0);
            // What is told to be open must not be rounded shut.
            let opening = (share * valve.full * steps).round().max(f64::from(share > 0.0)) / steps;
            to_valve(
                valve
                    .payload
                    .fill(&[(OPENING, opening), (CLOSING, ((valve.full - opening) * steps).round() / steps)]),
            )
        }
        ValveCommand::Setpoint(setpoint_c) => to_valve(valve.payload.fill(&[(SETPOINT_C, setpoint_c)])),
        ValveCommand::RoomTemperature(room_c) => {
            let room = valve.room.as_ref()?;
            let payload = match room_c {
                Some(room_c) => {
                    room.payload.fill(&[(ROOM_C, room_c), (ROOM_HUNDREDTHS, (100.0 * room_c).round())])
                }
                None => room.unknown.clone()?,
            };
            Some(Message::new(&room.topic, payload))
        }
        ValveCommand::Query => valve.ask.as_ref().map(|(topic, payload)| Message::new(topic, payload)),
        ValveCommand::HandBack { setpoint_c } => {
            to_valve(valve.hand_back.as_ref()?.fill(&[(SETPOINT_C, setpoint_c)]))
        }
    }
}

/// None for a command that this make has no use for.
pub fn gateway_message(gateway: &Gateway, command: GatewayCommand) -> Option<Message> {
    match command {
        GatewayCommand::Flow(flow_c) => {
            let payload =
                flow_c.map_or(gateway.off.clone(), |flow_c| gateway.payload.fill(&[(FLOW_C, flow_c)]));
            Some(Message::new(gateway.address.name(), payload))
        }
        GatewayCommand::Enable(on) => {
            let enable = gateway.enable.as_ref()?;
            Some(Message::new(enable.address.name(), if on { &enable.on } else { &enable.off }))
        }
        GatewayCommand::LetGo => None,
        GatewayCommand::HandBack => {
            gateway.hand_back.as_ref().map(|(topic, payload)| Message::new(topic, payload))
        }
    }
}
