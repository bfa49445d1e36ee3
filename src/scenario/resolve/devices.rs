//! The keys that name real sensors and relays → their topics and payloads.

use std::collections::BTreeMap;

use super::context::Context;
use super::make::{AddressKeys, Entry};
use super::profiles::INDOOR;
use super::{contacts, entity, forecast, presence, valve};
use crate::error::Result;
use crate::inputs::{DEGREES, PRICES, Unit, WATTS, find_unit};
use crate::scenario::devices::{
    Devices, Feedback, Feeds, PulseTime, Relay, SensorAddress, TIMER_PLACEHOLDER, Timer, TimerCarrier,
    TimerPolicy, TimerTrust, split_power_topic, temperature_attribute,
};
use crate::scenario::document::Document;
use crate::scenario::file;
use crate::time::{DAY, HOUR, MINUTE, Seconds, parse_duration};

/// The longest timer: Zigbee counts it in 16 bits of tenths.
const LONGEST_TIMER: Seconds = 6553.0;
/// Home Assistant may not show that a thermometer has reported the same value again.
const ENTITY_STALE_AFTER: Seconds = 4.0 * HOUR;

fn source(
    document: &Document,
    table: &file::Spanned<file::Sensor>,
    units: &[Unit],
    stale_after: Seconds,
) -> Result<SensorAddress> {
    let keys = table.get_ref();
    let address = AddressKeys {
        device: &keys.device,
        id: &keys.id,
        channel: &keys.channel,
        base_topic: &keys.base_topic,
        full_topic: &keys.full_topic,
        topic: &keys.topic,
        state_topic: &None,
    };
    let entity = entity::address(document, &keys.entity, &address)?;
    if entity.is_some() {
        entity::refuse(document, &[&keys.time_field])?;
    } else {
        entity::refuse_without(document, &[&keys.last_seen_entity], "an `entity`")?;
    }
    let entry = Entry::new(document, table.span(), "sensor", &address)?;
    let unit = keys.unit.as_ref().map_or(Ok(units[0]), |unit| {
        let name = unit.get_ref();
        find_unit(units, name).ok_or_else(|| {
            document
                .error(unit.span(), format!("cannot be `{name}`"))
                .suggest(name, units.iter().map(|unit| unit.name))
        })
    })?;
    if let Some(device) = keys.device.as_ref()
        && units != DEGREES
        && keys.field.is_none()
    {
        return Err(document.error(device.span(), "gives a temperature, unless a `field` is named"));
    }
    let make_stale_after = entry.make_value("stale_after").map(|text| parse_duration(&text)).transpose()?;
    let thermometer = entity.as_ref().filter(|_| units == DEGREES);
    let attribute = thermometer.and_then(|entity| temperature_attribute(entity.name()));
    let stale_after = if thermometer.is_some() { ENTITY_STALE_AFTER } else { stale_after };
    Ok(SensorAddress {
        address: entity.map_or_else(|| entry.address(&keys.topic), Ok)?,
        field: entry.text("field", &keys.field).or(attribute.map(str::to_owned)),
        last_seen_entity: keys.last_seen_entity.as_ref().map(|key| entity::id(document, key)).transpose()?,
        unit,
        unit_field: entry.make_value("unit_field").filter(|_| units == DEGREES),
        time_field: entry.text("time_field", &keys.time_field),
        bridge_topic: entry.make_value("bridge_topic"),
        stale_after: document
            .duration(&keys.stale_after, 0.1..=30.0 * DAY)?
            .or(make_stale_after)
            .unwrap_or(stale_after),
        learns_rhythm: keys.stale_after.is_none(),
    })
}

/// The timer that a relay can be given, if any.
fn timer(
    document: &Document,
    entry: &Entry,
    keys: &file::Relay,
    repeat_every: Seconds,
) -> Result<Option<Timer>> {
    let asked = document.duration(&keys.auto_off, 0.0..=LONGEST_TIMER)?;
    let length = asked.unwrap_or((3.0 * repeat_every).max(10.0 * MINUTE)).round();
    let own_template = entry.text("on", &keys.on).filter(|on| on.contains(TIMER_PLACEHOLDER));
    let policy = if own_template.is_some() {
        TimerPolicy::Always
    } else if asked.is_none() && entry.make_value("timer_needs_proof").is_some() {
        TimerPolicy::OnceSeenToWork
    } else {
        TimerPolicy::UnlessSeenToFail
    };
    let template = own_template.or(entry.make_value("on_timed").filter(|_| keys.on.is_none()));
    let carrier = template.map(TimerCarrier::Payload).or(pulse_time(entry).map(TimerCarrier::PulseTime));
    if let Some((key, seconds)) = keys.auto_off.as_ref().zip(asked)
        && seconds > 0.0
    {
        if carrier.is_none() {
            let error = document.error(key.span(), "cannot be set on this relay over MQTT");
            return Err(
                error.help("set the timer on the device, or put {auto_off} in `on` where its seconds go")
            );
        } else if seconds < (2.0 * repeat_every).max(12.0) {
            return Err(document.error(key.span(), "must be 0, or at least 12s and twice `repeat_every`"));
        }
    }
    Ok(carrier.filter(|_| length > 0.0).map(|carrier| Timer { length, carrier, policy }))
}

fn pulse_time(entry: &Entry) -> Option<PulseTime> {
    Some(PulseTime {
        topic: entry.make_value("timer_topic")?,
        ask_topic: entry.make_value("timer_ask_topic")?,
        key: entry.make_value("timer_key")?,
        power_on_state_topic: entry.make_value("power_on_state_topic")?,
        answer_topics: entry.make_value("answer_topics")?.lines().map(str::to_owned).collect(),
    })
}

/// Tasmota's first relay answers on `POWER` if it is the only one, and on `POWER1` otherwise.
fn alias_topic(state_topic: &str) -> Option<String> {
    match split_power_topic(state_topic)? {
        (root, None) => Some(format!("{root}POWER1")),
        (root, Some(1)) => Some(format!("{root}POWER")),
        _ => None,
    }
}

/// Warns of a `topic` that leaves it unknown where the make's other topics are.
fn check_topics_known(
    context: &mut Context,
    entry: &Entry,
    keys: &file::Relay,
    timer: Option<&Timer>,
) -> Result<()> {
    let Some(topic) = keys.topic.as_ref().filter(|_| !entry.knows_topics) else { return Ok(()) };
    let has_pulse_time = timer.is_some_and(|timer| matches!(timer.carrier, TimerCarrier::PulseTime(_)));
    let (lost, advice) = if has_pulse_time && split_power_topic(&entry.required_topic(&keys.topic)?).is_none()
    {
        ("timer", "set `auto_off = 0`")
    } else if keys.state_topic.is_none() {
        ("state", "give `state_topic`")
    } else if keys.availability_topic.is_none() {
        ("availability", "give `availability_topic`, which may be \"\"")
    } else {
        return Ok(());
    };
    let layout_key = if entry.make_value("full_topic").is_some() { "full_topic" } else { "base_topic" };
    let problem = format!("is not laid out as this make's topics are, so the topic of its {lost} is unknown");
    context.warn(
        topic.span().start,
        format!("`topic` {problem}; give `{layout_key}` in its place, or {advice}"),
    );
    Ok(())
}

pub(super) fn relay(context: &mut Context, table: &file::Spanned<file::Relay>, cools: bool) -> Result<Relay> {
    let document = context.document;
    let keys = table.get_ref();
    let address = AddressKeys {
        device: &keys.device,
        id: &keys.id,
        channel: &keys.channel,
        base_topic: &keys.base_topic,
        full_topic: &keys.full_topic,
        topic: &keys.topic,
        state_topic: &keys.state_topic,
    };
    if let Some((key, _)) = keys.entity.as_ref().zip(entity::address(document, &keys.entity, &address)?) {
        return entity::relay(document, keys, key, cools);
    }
    entity::refuse_without(document, &[&keys.on_c, &keys.off_c], "a climate `entity`")?;
    let entry = Entry::new(document, table.span(), "relay", &address)?;
    let repeat_every = document.duration(&keys.repeat_every, 0.1..=30.0 * MINUTE)?.unwrap_or(MINUTE);
    let timer = timer(document, &entry, keys, repeat_every)?;
    check_topics_known(context, &entry, keys, timer.as_ref())?;
    if let Some(off) = &keys.off
        && ["toggle_after", "on_time"].iter().any(|word| off.get_ref().contains(word))
    {
        return Err(document.error(off.span(), "must carry no timer, which could switch the heater on again"));
    }
    let length = timer.as_ref().map_or(0.0, |timer| timer.length).to_string();
    let on = entry.text("on", &keys.on).unwrap_or("ON".into()).replace(TIMER_PLACEHOLDER, &length);
    let off = entry.text("off", &keys.off).unwrap_or("OFF".into()).replace(TIMER_PLACEHOLDER, &length);
    if on == off {
        return Err(document.error(table.span(), "has the same payload for `on` and `off`"));
    }
    let word = |key, own, command: &str, usual: &str| {
        entry
            .text(key, own)
            .unwrap_or_else(|| if command.starts_with('{') { usual } else { command }.to_owned())
    };
    let state = entry.topic("state_topic", &keys.state_topic)?.map(|topic| Feedback {
        alias_topic: alias_topic(&topic),
        topic,
        trip_topic: entry.make_value("trip_topic"),
        errors_field: entry.make_value("errors_field"),
        field: entry.text("state_field", &keys.state_field),
        on: word("state_on", &keys.state_on, &on, "ON"),
        off: word("state_off", &keys.state_off, &off, "OFF"),
        time_field: entry.make_value("time_field"),
    });
    Ok(Relay {
        address: entry.address(&keys.topic)?,
        on,
        off,
        climate: None,
        repeat_every,
        timer,
        ask: state.as_ref().and(entry.make_value("ask_topic").zip(entry.make_value("ask"))),
        state,
        availability_topic: entry.topic("availability_topic", &keys.availability_topic)?,
        bridge_topic: entry.make_value("bridge_topic"),
        timer_trust: TimerTrust::Untried,
    })
}

/// A zone's devices.
pub(super) fn zone(context: &mut Context, keys: &file::Zone) -> Result<Devices> {
    let document = context.document;
    let mut presets = BTreeMap::new();
    for (name, value) in &keys.presets_c {
        if ["none", "schedule", "manual", ""].contains(&name.to_lowercase().as_str()) || name.trim() != name {
            return Err(document.error(value.span(), "needs another name"));
        }
        presets.insert(name.clone(), document.number(value, INDOOR)?);
    }
    let sensor = keys.sensor.as_ref().filter(|table| table.get_ref().is_real());
    let mut devices = Devices {
        sensor: sensor.map(|table| source(document, table, DEGREES, 90.0 * MINUTE)).transpose()?,
        relay: keys
            .relay
            .as_ref()
            .map(|table| relay(context, table, keys.cooler.is_some() && keys.heater.is_none()))
            .transpose()?,
        valve: keys.valve.as_ref().map(|table| valve::resolve(document, table)).transpose()?.flatten(),
        is_always_open: false,
        cooler_relay: keys.cooler_relay.as_ref().map(|table| relay(context, table, true)).transpose()?,
        contacts: contacts::resolve(document, &keys.contacts)?,
        fallback_duty: document.number_or(&keys.fallback_duty, 0.0, 0.0..=1.0)?,
        initial_mode: keys.initial_mode,
        presets,
    };
    devices.is_always_open = keys.valve.is_some() && devices.valve.is_none();
    if let Some(table) = &keys.cooler_relay
        && (keys.heater.is_none() || keys.cooler.is_none() || keys.relay.is_none())
    {
        let error = document.error(table.span(), "needs a zone with a `heater`, its `relay`, and a `cooler`");
        return Err(error.help("a zone with only a cooler switches it by its `relay`"));
    }
    match (&keys.relay, &keys.count) {
        (Some(relay), _) if devices.sensor.is_none() => Err(document
            .error(relay.span(), "needs a `sensor` with a `topic`, a `device` or an `entity` in its zone")),
        (Some(_), Some(count)) => {
            Err(document.error(count.span(), "would have several zones share one `relay`"))
        }
        _ => Ok(devices),
    }
}

pub(super) fn feeds(document: &Document, keys: &file::Feeds) -> Result<Feeds> {
    let feed = |table: &Option<_>, units, stale_after| {
        table.as_ref().map(|table| source(document, table, units, stale_after)).transpose()
    };
    Ok(Feeds {
        outdoor: feed(&keys.outdoor, DEGREES, 3.0 * HOUR)?,
        power: feed(&keys.power, WATTS, 10.0 * MINUTE)?,
        fallback_other_w: keys
            .fallback_other_w
            .as_ref()
            .map(|watts| document.number(watts, 0.0..=1e9))
            .transpose()?,
        price: feed(&keys.price, PRICES, 25.0 * HOUR)?,
        forecasts: forecast::lists(document, keys)?,
        presence: presence::resolve(document, &keys.presence)?,
    })
}
