//! A real zone's devices and its people's choice, and what its relay is told.

use std::sync::Arc;

use jiff::tz::TimeZone;

use super::fallback::Fallback;
use super::history::{TimeSpent, Working};
use super::resting::Resting;
use super::setpoints::Setpoints;
use super::valve::ZoneValve;
use super::warm_weather::WarmWeather;
use super::windows::Windows;
use crate::control::Output;
use crate::inputs::{Profile, ROOM};
use crate::live::choice::{Choice, Mode, Offer};
use crate::live::clock::Now;
use crate::live::devices::{
    Measurement, Quantity, Relay, RelayCommand, RelayEvent, RoomCheck, Sensor, SensorEvent,
};
use crate::live::everyday::Circumstances;
use crate::live::situation::Situation;
use crate::live::status::SetpointSource;
use crate::live::store::{StoredZone, Totals};
use crate::live::transports::{DeviceCommand, relay_spec, sensor_spec, zone_transport};
use crate::runtime::ZoneOutcome;
use crate::scenario::devices::TransportKind;
use crate::scenario::{Building, Zone};
use crate::time::{HOUR, MINUTE, Seconds};

const ROOM_C: Quantity =
    Quantity { possible: ROOM, usual_change: -3.0..=3.0, wild_jump: 10.0, takes_retained: false };
/// A start that is put off for no longer than this is not worth telling the actor of, in real seconds.
pub(super) const SHORT_DELAY: Seconds = 5.0;
/// While others wait, a silent relay is on for this long, and then off until its timer or the meter frees its power.
const SILENT_TURN: Seconds = 10.0 * MINUTE;
/// If neither has done so after this long, it may as well heat.
const LONGEST_YIELD: Seconds = 30.0 * MINUTE;

/// What a zone's actor has been told.
#[derive(Clone, Copy)]
pub(super) struct Told {
    pub reading: Option<Measurement>,
    pub hold: Option<Output>,
    pub standby: bool,
    pub window_open: bool,
    pub keeps_power: bool,
}

/// What a kill must not lose of a zone.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct UrgentState {
    pub reading: Option<Measurement>,
    pub may_be_on: bool,
    pub relay_place: usize,
    pub rests_until: Option<Seconds>,
    pub is_tripped: bool,
    pub window_open: bool,
}

pub struct LiveZone {
    /// What the building file says.
    pub config: Zone,
    pub(super) choice: Choice,
    /// None in a zone without a heater or cooler.
    pub(super) setpoints: Option<Setpoints>,
    pub(super) warm_weather: WarmWeather,
    pub totals: Totals,
    pub windows: Windows,
    pub(super) place: usize,
    pub(super) speed: f64,
    /// What its actor has decided, and since when, if it has ever switched.
    pub(super) output: Output,
    pub(super) output_since: Option<Seconds>,
    pub(super) offer: Option<Arc<Offer>>,
    pub(super) sensor: Option<Sensor>,
    pub(super) relay: Option<Relay>,
    /// In a zone with a radiator.
    pub(super) valve: Option<ZoneValve>,
    pub(super) room_check: RoomCheck,
    /// In a zone with both a heater and a cooler.
    pub(super) resting: Option<Box<Resting>>,
    pub(super) told: Option<Told>,
    pub(super) told_course: Option<Arc<Profile>>,
    pub(super) fallback: Fallback,
    /// The last reading that could be believed.
    pub(super) last_reading: Option<Measurement>,
    /// When its actor was last replaced.
    pub(super) restarted_at: Option<Seconds>,
    /// Its silent relay is held off until then, so that others get their turn.
    pub(super) yields_until: Option<Seconds>,
    /// Since when its start has been put off, because other heaters may still be drawing.
    pub(super) deferred_since: Option<Seconds>,
    pub(super) time_spent: TimeSpent,
    pub(super) stored: UrgentState,
}

impl LiveZone {
    pub fn new(building: &Building, place: usize, stored: StoredZone, speed: f64, now: Now) -> Self {
        let zone = &building.zones[place];
        let devices = &zone.fittings.devices;
        let mut saved = stored.devices;
        saved.relay.may_be_on |= stored.totals.on;
        // An actuator must open whenever its source needs that.
        let min_off = if zone.radiator.is_some() { 0.0 } else { zone.settings.limits.min_off };
        let sensor = |source| Sensor::new(sensor_spec(source), ROOM_C).restored(&saved.sensor, now);
        let relay = |relay| Relay::new(relay_spec(relay), min_off, speed, &saved.relay, now);
        let mut live = Self {
            config: zone.clone(),
            choice: stored.choice,
            setpoints: None,
            warm_weather: WarmWeather::No,
            totals: stored.totals,
            windows: Windows::new(&devices.contacts, &saved.open_contacts, now),
            place,
            speed,
            output: Output::OFF,
            output_since: None,
            offer: Offer::new(zone).map(Arc::new),
            sensor: devices.sensor.as_ref().map(sensor),
            relay: devices.relay.as_ref().map(relay),
            valve: ZoneValve::new(zone, saved.stroke, speed, now),
            room_check: saved.room_check,
            resting: Resting::cooler(
                zone,
                building.cooler_place(place),
                saved.cooler.unwrap_or_default(),
                speed,
                now,
            ),
            told: None,
            told_course: None,
            fallback: Fallback::new(zone.radiator.is_some()),
            last_reading: None,
            restarted_at: None,
            yields_until: None,
            deferred_since: None,
            time_spent: TimeSpent::default(),
            stored: UrgentState::default(),
        };
        live.use_last_used();
        live
    }

    pub fn is_hands_off(&self) -> bool {
        self.choice.mode == Mode::HandsOff
    }

    pub fn choose(&mut self, choice: Choice) {
        self.choice = choice;
        if let Some(setpoints) = &mut self.setpoints {
            setpoints.expire();
        }
    }

    /// Brings its set points up to date with its choice, the household and the time.
    pub fn follow(&mut self, circumstances: Circumstances, time_zone: &TimeZone, now: Now) {
        let Some(offer) = &self.offer else { return };
        self.setpoints.take_if(|setpoints| !setpoints.hold(circumstances, now.unix));
        let setpoints = self.setpoints.take().unwrap_or_else(|| {
            Setpoints::new(self.whole_config(), offer, &self.choice, circumstances, time_zone, now.unix)
        });
        let setpoints = self.setpoints.insert(setpoints);
        if let Some((resting, cooling_c)) =
            self.resting.as_mut().zip(offer.cooling_setpoint(&self.choice, circumstances, now.unix))
        {
            resting.cooling_c = cooling_c;
        }
        let applies =
            circumstances.is_warm_weather && setpoints.status.setpoint_source != SetpointSource::Timed;
        self.warm_weather =
            self.warm_weather.next(applies, self.temperature_c(now.seconds), &self.whole_config().settings);
    }

    /// The set points that take the place of the file's.
    pub(super) fn course(&self) -> Option<&Arc<Profile>> {
        self.setpoints.as_ref()?.course.as_ref()
    }

    /// Whether it is to follow its set point, and not only to keep off frost.
    pub(super) fn is_regulated(&self) -> bool {
        self.choice.mode == Mode::On
            && self.is_in_operation().unwrap_or(self.warm_weather != WarmWeather::Resting)
    }

    pub fn on_sensor_event(&mut self, now: Now, event: SensorEvent) {
        if let Some(sensor) = &mut self.sensor {
            sensor.on_event(now, event);
        }
    }

    pub fn on_relay_event(&mut self, now: Now, event: RelayEvent) {
        if let Some(relay) = &mut self.relay {
            relay.on_event(now, event);
        }
    }

    /// The transport that carries its commands.
    pub fn transport(&self) -> TransportKind {
        zone_transport(&self.config.fittings.devices)
    }

    /// Whether its commands can be sent.
    pub(super) fn is_connected(&self, situation: &Situation) -> bool {
        situation.connections.is_up(self.transport())
    }

    /// Whether its sensor's transport is lost. Its relay may be on the other, and must not heat blindly.
    pub(super) fn is_sensor_cut_off(&self, situation: &Situation) -> bool {
        let sensor = self.config.fittings.devices.sensor.as_ref();
        sensor.is_some_and(|sensor| {
            situation.connections.is_lost(sensor.address.transport(), situation.now.seconds)
        })
    }

    /// The transport is back, so its relay is told its state again.
    pub fn on_reconnect(&mut self, kind: TransportKind) {
        let resting = self.resting.as_mut().filter(|resting| resting.transport() == kind);
        if let Some(relay) = resting.and_then(|resting| resting.relay.as_mut()) {
            relay.on_reconnect();
        }
        if self.transport() != kind {
            return;
        }
        if let Some(relay) = &mut self.relay {
            relay.on_reconnect();
        }
        if let Some(valve) = self.valve.as_mut().and_then(ZoneValve::motorised_mut) {
            valve.on_reconnect();
        }
    }

    /// Its actor has failed, and a new one has taken its place.
    pub fn on_restart(&mut self, now: Seconds) {
        self.forget_output();
        self.told = None;
        if let Some(resting) = &mut self.resting {
            resting.told = None;
        }
        self.restarted_at = Some(now);
    }

    /// What has been decided so far was not for the equipment and the actor that it has now.
    pub(super) fn forget_output(&mut self) {
        self.output = Output::OFF;
        self.output_since = None;
        self.deferred_since = None;
    }

    /// Takes what its actor has decided.
    pub fn set_output(&mut self, now: Seconds, output: Output) {
        let output = if self.is_changing_over() { Output::OFF } else { output };
        if let Some(resting) = self.resting.as_mut().filter(|_| output.is_on()) {
            resting.last_used = resting.equipment.other();
        }
        if output != self.output {
            self.output = output;
            self.output_since = Some(now);
        }
    }

    /// Books the `elapsed` time, in which nothing was switched, and moves its devices on.
    pub fn on_tick(&mut self, situation: &Situation, elapsed: Seconds) {
        let now = situation.now.seconds;
        let working = self.working(now - elapsed);
        self.time_spent.add(elapsed, self.output.share(), working);
        if let Some(Working { draw_w, .. }) = working {
            self.totals.energy_kwh += elapsed / HOUR * draw_w / 1e3;
        }
        if let Some(sensor) = &mut self.sensor {
            sensor.on_tick(situation.now);
            self.last_reading = sensor.measurement(now).or(self.last_reading);
        }
        self.tick_resting(situation);
        let heater = self.heater();
        let is_connected = self.is_connected(situation);
        let Some(relay) = &mut self.relay else { return };
        relay.on_tick(now, is_connected);
        let is_seen_off = situation.meter.is_some_and(|meter| meter.may_be_idle(heater, now));
        if is_seen_off && relay.is_out_of_touch() && relay.commanded() == Some(false) {
            relay.note_off(now);
        }
        let can_be_freed = heater.power_w > 0.0 && (relay.has_proven_timer() || situation.meter.is_some());
        let has_had_turn =
            self.output.is_on() && self.output_since.is_some_and(|since| now - since >= SILENT_TURN);
        if !(relay.is_silent() && relay.may_be_on()) {
            self.yields_until = None;
        } else if can_be_freed && has_had_turn && situation.has_queue {
            self.yields_until = Some(now + LONGEST_YIELD);
        }
    }

    /// What must be sent now for the relay to follow the actor's decision. It starts only if it `fits` under the cap.
    pub fn due_commands(&mut self, now: Seconds, fits: bool) -> Vec<RelayCommand> {
        let is_other_off = self.is_other_relay_off();
        let is_deferred = self.is_starting() && !(fits && is_other_off) && self.valve.is_none();
        self.deferred_since = is_deferred.then(|| self.deferred_since.unwrap_or(now));
        // Its source drives an actuator.
        let Some(relay) = self.relay.as_mut().filter(|_| self.valve.is_none()) else { return Vec::new() };
        if self.choice.mode == Mode::HandsOff {
            return relay.release(now);
        }
        let before = relay.commanded();
        let commands = relay.switch(now, self.output.is_on() && !is_deferred && is_other_off);
        if before.is_some() && before != relay.commanded() {
            self.totals.switches += 1;
        }
        commands
    }

    /// What leaves the heater off, unless it is in other hands. An actuator stays, for its source to run on.
    pub fn shutdown_commands(&self) -> Vec<DeviceCommand> {
        let Some(relay) = self.relay.as_ref().filter(|_| self.valve.is_none()) else { return Vec::new() };
        let is_released = self.choice.mode == Mode::HandsOff && relay.commanded().is_none();
        let commands = if is_released { &[][..] } else { &[RelayCommand::Off, RelayCommand::ClearTimer] };
        commands.iter().map(|&command| DeviceCommand::Relay { place: self.place, command }).collect()
    }

    pub(super) fn temperature_c(&self, now: Seconds) -> Option<f64> {
        self.sensor.as_ref()?.value(now)
    }

    /// None without a valid reading, so that it never hides a dead sensor.
    pub(super) fn estimate_c(&self, now: Seconds, outcome: &ZoneOutcome) -> Option<f64> {
        self.temperature_c(now).and(outcome.insight.estimate_c)
    }
}
