//! The keys that name real sensors and relays → their topics and payloads.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::LazyLock;

use super::profiles::INDOOR;
use crate::error::Result;
use crate::inputs::{DEGREES, PRICES, Unit, WATTS, find_unit};
use crate::scenario::devices::{Devices, Feedback, Feeds, Relay, Source, TimerTrust};
use crate::scenario::document::Document;
use crate::scenario::file;
use crate::time::{DAY, HOUR, MINUTE, Seconds, parse_duration};

/// Role → make → key → template.
type Makes = BTreeMap<String, BTreeMap<String, BTreeMap<String, String>>>;

static MAKES: LazyLock<Makes> =
    LazyLock::new(|| toml::from_str(include_str!("makes.toml")).expect("the table of makes is valid"));

/// The longest timer: Zigbee counts it in 16 bits of tenths.
const LONGEST_TIMER: Seconds = 6553.0;

/// One device's keys, over those of its make.
struct Entry<'a> {
    document: &'a Document<'a>,
    span: Range<usize>,
    make: Option<&'static BTreeMap<String, String>>,
    placeholders: Vec<(&'static str, String)>,
}

impl<'a> Entry<'a> {
    fn new(
        document: &'a Document<'a>,
        span: Range<usize>,
        role: &str,
        device: &file::Words,
        id: &file::Words,
        channel: &file::Label,
    ) -> Result<Self> {
        let mut entry = Self { document, span, make: None, placeholders: Vec::new() };
        let Some(device) = device else {
            return match id {
                Some(id) => Err(document.error(id.span(), "needs a `device` beside it")),
                None => Ok(entry),
            };
        };
        let makes = &MAKES[role];
        let name = device.get_ref();
        entry.make = Some(makes.get(&name.to_lowercase()).ok_or_else(|| {
            document
                .error(device.span(), format!("cannot be `{name}`"))
                .suggest(name, makes.keys().map(String::as_str))
        })?);
        let id = id.as_ref().ok_or_else(|| document.error(device.span(), "needs an `id` beside it"))?;
        let usual = entry.make_value("channel").unwrap_or_default();
        if let Some(channel) = channel {
            let text = &channel.get_ref().0;
            let numbered = usual.parse::<u16>().is_ok() || usual.is_empty();
            if entry.make_value("channel").is_none() {
                return Err(document.error(channel.span(), format!("means nothing to `{name}`")));
            } else if numbered && text.parse::<u16>().is_err() {
                return Err(document.error(channel.span(), "must be a whole number"));
            }
        }
        let channel = channel.as_ref().map_or(usual, |channel| channel.get_ref().0.clone());
        entry.placeholders = vec![("{channel}", channel), ("{id}", id.get_ref().clone())];
        Ok(entry)
    }

    fn fill(&self, template: &str) -> String {
        self.placeholders
            .iter()
            .fold(template.to_owned(), |text, (placeholder, value)| text.replace(placeholder, value))
    }

    /// What the make gives for this key, if anything.
    fn make_value(&self, key: &str) -> Option<String> {
        self.make?.get(key).map(|template| self.fill(template))
    }

    /// An empty text takes the make's value away.
    fn text(&self, key: &str, own: &file::Words) -> Option<String> {
        own.as_ref()
            .map(|own| self.fill(own.get_ref()))
            .or_else(|| self.make_value(key))
            .filter(|text| !text.is_empty())
    }

    fn topic(&self, key: &str, own: &file::Words) -> Result<Option<String>> {
        match self.text(key, own) {
            Some(topic)
                if topic.len() > 1000 || topic.contains(|c: char| "+#".contains(c) || c.is_control()) =>
            {
                let span = own.as_ref().map_or(self.span.clone(), |own| own.span());
                Err(self
                    .document
                    .error(span, format!("must give one topic, without `+` or `#`, not {topic:?}")))
            }
            topic => Ok(topic),
        }
    }

    fn required_topic(&self, own: &file::Words) -> Result<String> {
        let lacking =
            || self.document.error(self.span.clone(), "needs a `topic`, or a `device` with its `id`");
        self.topic("topic", own)?.ok_or_else(lacking)
    }
}

fn source(
    document: &Document,
    table: &file::Spanned<file::Sensor>,
    units: &[Unit],
    stale_after: Seconds,
) -> Result<Source> {
    let keys = table.get_ref();
    let entry = Entry::new(document, table.span(), "sensor", &keys.device, &keys.id, &keys.channel)?;
    let unit = keys.unit.as_ref().map_or(Ok(units[0]), |unit| {
        let name = unit.get_ref();
        find_unit(units, name).ok_or_else(|| {
            document
                .error(unit.span(), format!("cannot be `{name}`"))
                .suggest(name, units.iter().map(|&(name, ..)| name))
        })
    })?;
    if let Some(device) = keys.device.as_ref()
        && units != DEGREES
        && keys.field.is_none()
    {
        return Err(document.error(device.span(), "gives a temperature, unless a `field` is named"));
    }
    let make_stale_after = entry.make_value("stale_after").map(|text| parse_duration(&text)).transpose()?;
    Ok(Source {
        topic: entry.required_topic(&keys.topic)?,
        field: entry.text("field", &keys.field),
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

fn relay(document: &Document, table: &file::Spanned<file::Relay>) -> Result<Relay> {
    let keys = table.get_ref();
    let mut entry = Entry::new(document, table.span(), "relay", &keys.device, &keys.id, &keys.channel)?;
    let repeat_every = document.duration(&keys.repeat_every, 0.1..=30.0 * MINUTE)?.unwrap_or(MINUTE);
    let has_timer = match &keys.on {
        Some(on) if on.get_ref().contains("{auto_off}") => true,
        own => {
            entry.make_value("timer").is_some() || (own.is_none() && entry.make_value("on_timed").is_some())
        }
    };
    let asked = document.duration(&keys.auto_off, 0.0..=LONGEST_TIMER)?;
    if let Some((key, seconds)) = keys.auto_off.as_ref().zip(asked)
        && seconds > 0.0
    {
        if !has_timer {
            let error = document.error(key.span(), "cannot be set on this relay over MQTT");
            return Err(
                error.help("set the timer on the device, or put {auto_off} in `on` where its seconds go")
            );
        } else if seconds < (2.0 * repeat_every).max(12.0) {
            return Err(document.error(key.span(), "must be 0, or at least 12s and twice `repeat_every`"));
        }
    }
    let seconds = asked.unwrap_or((3.0 * repeat_every).max(10.0 * MINUTE)).round();
    let auto_off = (has_timer && seconds > 0.0).then_some(seconds);
    entry
        .placeholders
        .extend([("{auto_off}", seconds.to_string()), ("{pulse}", (seconds + 100.0).to_string())]);
    let timed = entry.make_value("on_timed").filter(|_| auto_off.is_some() && keys.on.is_none());
    let on = timed.or_else(|| entry.text("on", &keys.on)).unwrap_or("ON".into());
    let off = entry.text("off", &keys.off).unwrap_or("OFF".into());
    if on == off {
        return Err(document.error(table.span(), "has the same payload for `on` and `off`"));
    }
    let word = |key, own, command: &str, usual: &str| {
        entry
            .text(key, own)
            .unwrap_or_else(|| if command.starts_with('{') { usual } else { command }.to_owned())
    };
    let state = entry.topic("state_topic", &keys.state_topic)?.map(|topic| Feedback {
        topic,
        field: entry.text("state_field", &keys.state_field),
        on: word("state_on", &keys.state_on, &on, "ON"),
        off: word("state_off", &keys.state_off, &off, "OFF"),
        time_field: entry.make_value("time_field"),
    });
    Ok(Relay {
        topic: entry.required_topic(&keys.topic)?,
        on,
        off,
        repeat_every,
        auto_off,
        timer: auto_off.and(entry.make_value("timer_topic").zip(entry.make_value("timer"))),
        ask: state.as_ref().and(entry.make_value("ask_topic").zip(entry.make_value("ask"))),
        state,
        availability_topic: entry.topic("availability_topic", &keys.availability_topic)?,
        bridge_topic: entry.make_value("bridge_topic"),
        timer_trust: TimerTrust::Untried,
    })
}

/// A zone's devices.
pub(super) fn zone(document: &Document, keys: &file::Zone) -> Result<Devices> {
    let mut presets = BTreeMap::new();
    for (name, value) in &keys.presets_c {
        if ["none", "schedule", "manual", ""].contains(&name.to_lowercase().as_str()) || name.trim() != name {
            return Err(document.error(value.span(), "needs another name"));
        }
        presets.insert(name.clone(), document.number(value, INDOOR)?);
    }
    let sensor = keys.sensor.as_ref().filter(|table| table.get_ref().is_real());
    let devices = Devices {
        sensor: sensor.map(|table| source(document, table, DEGREES, 90.0 * MINUTE)).transpose()?,
        relay: keys.relay.as_ref().map(|table| relay(document, table)).transpose()?,
        fallback_duty: document.number_or(&keys.fallback_duty, 0.0, 0.0..=1.0)?,
        presets,
    };
    match (&keys.relay, &keys.count) {
        (Some(relay), _) if devices.sensor.is_none() => {
            Err(document.error(relay.span(), "needs a `sensor` with a `topic` or a `device` in its zone"))
        }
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
    })
}
