//! A simulated building that plays its sensors and relays as the MQTT devices that its file names.

use std::collections::HashMap;

use super::transports::mqtt::{Message, compose};
use crate::control::Output;
use crate::error::Result;
use crate::scenario::Building;
use crate::scenario::devices::Source;
use crate::simulation::Rig;
use crate::time::{HOUR, MINUTE, Seconds, next_multiple};

/// How often each feed reports.
const OUTDOOR_EVERY: Seconds = 5.0 * MINUTE;
const POWER_EVERY: Seconds = 10.0;
const PRICE_EVERY: Seconds = 5.0 * MINUTE;

#[derive(Clone, Default)]
struct EmulatedZone {
    /// The time of the last reading that was sent.
    reported_at: Option<Seconds>,
    /// When its relay's timer runs out.
    auto_off_at: Option<Seconds>,
}

/// When each feed next reports.
#[derive(Default)]
struct FeedsDue {
    outdoor: Seconds,
    power: Seconds,
    price: Seconds,
}

pub struct Emulator {
    building: Building,
    rig: Rig,
    now: Seconds,
    /// The places of the zones whose relays listen to each topic.
    listeners: HashMap<String, Vec<usize>>,
    zones: Vec<EmulatedZone>,
    feeds_due: FeedsDue,
    /// When a controller last spoke.
    last_command_at: Option<Seconds>,
    outbox: Vec<Message>,
}

impl Emulator {
    pub fn new(building: Building) -> Result<Self> {
        let mut listeners: HashMap<String, Vec<usize>> = HashMap::new();
        for (place, zone) in building.zones.iter().enumerate() {
            let Some(relay) = &zone.fittings.devices.relay else { continue };
            if let Some((topic, _)) = &relay.ask {
                listeners.entry(topic.clone()).or_default().push(place);
            }
            listeners.entry(relay.topic.clone()).or_default().push(place);
        }
        Ok(Self {
            rig: Rig::new(&building)?,
            zones: vec![EmulatedZone::default(); building.zones.len()],
            building,
            now: 0.0,
            listeners,
            feeds_due: FeedsDue::default(),
            last_command_at: None,
            outbox: Vec::new(),
        })
    }

    /// The topics that its relays listen to.
    pub fn topics(&self) -> Vec<String> {
        self.listeners.keys().cloned().collect()
    }

    /// Has every device announce itself, as it would on connecting.
    pub fn announce(&mut self) {
        self.feeds_due = FeedsDue::default();
        for place in 0..self.zones.len() {
            self.zones[place].reported_at = None;
            if let Some(relay) = &self.building.zones[place].fittings.devices.relay
                && let Some(topic) = &relay.availability_topic
            {
                self.outbox.push(Message::new(topic, "online"));
            }
            self.report_relay(place);
        }
    }

    pub fn on_message(&mut self, message: &Message) {
        // A controller that has just started would otherwise wait minutes for its first readings.
        if self.last_command_at.is_none_or(|at| self.now - at > HOUR) {
            self.announce();
        }
        self.last_command_at = Some(self.now);
        for place in self.listeners.get(&message.topic).cloned().unwrap_or_default() {
            let Some(relay) = &self.building.zones[place].fittings.devices.relay else { continue };
            let timer = relay.timer_in(&message.payload);
            if message.topic == relay.topic && (message.payload == relay.on || timer.is_some()) {
                self.rig.outputs[place] = Output::FULL;
                self.zones[place].auto_off_at = timer.or(relay.sent_timer()).map(|timer| self.now + timer);
            } else if message.topic == relay.topic && message.payload == relay.off {
                self.switch_off(place);
            }
            self.report_relay(place);
        }
    }

    /// Moves on to `now`, and returns what the devices have to say.
    pub fn advance(&mut self, now: Seconds) -> Vec<Message> {
        self.rig.advance(now);
        self.now = now;
        for place in 0..self.zones.len() {
            if self.zones[place].auto_off_at.is_some_and(|at| now >= at) {
                self.switch_off(place);
                self.report_relay(place);
            }
            self.report_sensor(place);
        }
        self.report_feeds();
        std::mem::take(&mut self.outbox)
    }

    fn switch_off(&mut self, place: usize) {
        self.rig.outputs[place] = Output::OFF;
        self.zones[place].auto_off_at = None;
    }

    fn report_relay(&mut self, place: usize) {
        let Some(relay) = &self.building.zones[place].fittings.devices.relay else { return };
        let Some(feedback) = &relay.state else { return };
        let word = if self.rig.outputs[place].is_on() { &feedback.on } else { &feedback.off };
        let value = word.parse::<bool>().map_or_else(|_| word.as_str().into(), Into::into);
        self.outbox.push(Message::new(&feedback.topic, compose(feedback.field.as_deref(), value)));
    }

    /// Sends the sensor's last reading, unless that has been sent.
    fn report_sensor(&mut self, place: usize) {
        let Some(source) = &self.building.zones[place].fittings.devices.sensor else { return };
        // Until its first measurement, a sensor's time is −∞.
        let Some((time, value)) = self.rig.report(place).filter(|(time, _)| time.is_finite()) else { return };
        let zone = &mut self.zones[place];
        if zone.reported_at.is_none_or(|at| at < time) {
            self.outbox.push(reading_message(source, value));
        }
        zone.reported_at = Some(time);
    }

    fn report_feeds(&mut self) {
        let now = self.now;
        let Building { feeds, zones, surroundings, coordination, .. } = &self.building;
        let calendar = &surroundings.calendar;
        let heaters = zones.iter().zip(&self.rig.outputs);
        let heaters_w: f64 = heaters.map(|(zone, output)| output.share() * zone.power_w).sum();
        let total_w = heaters_w + coordination.allowance(calendar, now).other_w;
        let price = surroundings.tariff.as_ref().map(|tariff| tariff.level(calendar, now).value);

        let mut report = |source: &Option<Source>, value: Option<f64>, due: &mut Seconds, every| {
            if let Some(source) = source
                && let Some(value) = value
                && now >= *due
            {
                *due = next_multiple(now, every);
                self.outbox.push(reading_message(source, value));
            }
        };
        report(&feeds.outdoor, self.rig.outdoor(), &mut self.feeds_due.outdoor, OUTDOOR_EVERY);
        report(&feeds.power, Some(total_w), &mut self.feeds_due.power, POWER_EVERY);
        report(&feeds.price, price, &mut self.feeds_due.price, PRICE_EVERY);
    }
}

fn reading_message(source: &Source, value: f64) -> Message {
    let (_, scale, offset) = source.unit;
    let number = ((value - offset) / scale * 1e4).round() / 1e4;
    Message::new(&source.topic, compose(source.field.as_deref(), number.into()))
}
