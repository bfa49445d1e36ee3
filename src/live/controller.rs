//! Events in, commands out: real devices on either side of the runtime. It is given the time.

mod actors;
mod power;
mod report;
mod saving;
mod switching;
mod takeover;

use std::sync::Arc;

use super::cap_schedule::CapSchedule;
use super::choice::Choice;
use super::clock::Now;
use super::connections::Connections;
use super::daily_use::DailyUse;
use super::devices::{Feeds, Price, SavedFeeds};
use super::events::AnnouncedEvents;
use super::everyday::{Circumstances, Household, HouseholdState};
use super::live_source::LiveSource;
use super::live_zone::LiveZone;
use super::store::{Minute, Stored};
use super::transports::{DeviceCommand, DeviceEvent, feed_specs, needed_transports};
use crate::control::{Finished, Work};
use crate::coordination::{LEAST_BURST, Manner, affordable_burst};
use crate::error::Result;
use crate::live::situation::Situation;
use crate::runtime::{DayAhead, Observation, Plant, Recording, Runtime, SourceOutcome, ZoneOutcome};
use crate::scenario::Building;
use crate::scenario::devices::TransportKind;
use crate::time::{Calendar, MINUTE, Seconds, next_multiple};

/// After a longer gap between ticks, in real seconds, time is made up before any news is told, lest that
/// be dated back.
const CATCH_UP_AFTER: Seconds = 1.0;

/// What all zones are told alike.
#[derive(Clone, Copy, PartialEq)]
struct Conditions {
    outdoor_c: Option<f64>,
    price: Option<Price>,
}

pub struct Controller<P: Plant> {
    building: Building,
    runtime: Runtime<P>,
    zones: Vec<LiveZone>,
    sources: Vec<LiveSource>,
    feeds: Feeds,
    cap_schedule: CapSchedule,
    household: HouseholdState,
    daily_use: DailyUse,
    /// As at the last checkpoint.
    saved_feeds: SavedFeeds,
    /// It switches nothing.
    shadow: bool,
    speed: f64,
    /// The transports that its devices are on.
    needed: Vec<TransportKind>,
    connections: Connections,
    now: Now,
    /// The instant of its building's origin, from which its runtime and its calendar count. Devices count from the
    /// start of the process, so that they outlast a reload.
    began: Now,
    /// What all zones' actors have been told.
    told: Option<Conditions>,
    told_day_ahead: Option<Arc<DayAhead>>,
    /// The fits and plans that they have handed out, and those that have come back. No tick makes any.
    work: Vec<(usize, Work)>,
    finished: Vec<(usize, Finished)>,
    /// How the actors stood when they were last asked.
    outcomes: Vec<ZoneOutcome>,
    source_outcomes: Vec<SourceOutcome>,
    /// The most that a hard cap ever leaves for the zones.
    most_available_w: Option<f64>,
    /// History that is yet to be stored.
    minutes: Vec<Minute>,
    next_minute_at: Seconds,
}

impl<P: Plant<Input = Observation>> Controller<P> {
    /// Starts with every heater held off. `speed` is the number of the building's seconds in a real one.
    pub async fn start(
        building: Building,
        plants: impl Fn(&Building, usize) -> P + Send + Sync + 'static,
        stored: Stored,
        shadow: bool,
        speed: f64,
    ) -> Result<Self> {
        let now = Now { seconds: 0.0, unix: building.surroundings.calendar.origin, skew: 0.0 };
        Self::start_at(now, building, plants, stored, shadow, speed).await
    }

    /// The same on a clock that has been running. The building's origin has just passed.
    pub async fn start_at(
        now: Now,
        mut building: Building,
        plants: impl Fn(&Building, usize) -> P + Send + Sync + 'static,
        mut stored: Stored,
        shadow: bool,
        speed: f64,
    ) -> Result<Self> {
        building.coordination.expect_announcements();
        let mut runtime = Runtime::start(&building, plants, Recording::default()).await?.reviving();
        let origin = building.surroundings.calendar.origin;
        let began = Now {
            seconds: (now.seconds - (now.unix - origin)).round().min(now.seconds),
            unix: origin,
            ..now
        };
        let mut zones = Vec::new();
        for (place, zone) in building.zones.iter().enumerate() {
            let stored = stored.zones.remove(&zone.name).unwrap_or_default();
            let mut zone = LiveZone::new(&building, place, stored, speed, now);
            zone.follow(Circumstances::default(), &building.surroundings.calendar.zone, now);
            zones.push(zone);
        }
        let source = |place| LiveSource::new(&building, place, &mut zones, &stored.feeds, speed, now);
        let sources = (0..building.sources.len()).map(source).collect();
        let outcome = runtime.outcome().await?;
        let coordination = &building.coordination;
        let has_hard_cap =
            coordination.strategy.as_ref().is_some_and(|make| make.0().manner() != Manner::Free);
        let most_available_w = match coordination.window {
            // The largest heater for which a period can pay the least burst.
            Some(length) => affordable_burst(length, coordination.most_available_w(), 1.0) / LEAST_BURST,
            None => coordination.most_available_w(),
        };
        Ok(Self {
            feeds: Feeds::new(feed_specs(&building), coordination.highest_cap_w(), &stored.feeds, now),
            cap_schedule: CapSchedule::new(&building, stored.events, stored.feeds.cap_window),
            household: HouseholdState::new(stored.household),
            daily_use: DailyUse::new(zones.iter().map(|zone| zone.totals.energy_kwh).collect()),
            saved_feeds: stored.feeds,
            outcomes: outcome.zones,
            source_outcomes: outcome.sources,
            most_available_w: has_hard_cap.then_some(most_available_w),
            needed: needed_transports(&building),
            now,
            began,
            building,
            runtime,
            zones,
            sources,
            shadow,
            speed,
            connections: Connections::down_since(now.seconds),
            told: None,
            told_day_ahead: None,
            work: Vec::new(),
            finished: Vec::new(),
            minutes: Vec::new(),
            next_minute_at: next_multiple(now.seconds, MINUTE),
        })
    }

    pub fn building(&self) -> &Building {
        &self.building
    }

    /// How far it has got.
    pub fn now(&self) -> Now {
        self.now
    }

    /// Commands can be sent. Earlier ones may have been lost, so each relay on it is told its state again.
    pub fn on_connect(&mut self, kind: TransportKind) {
        self.connections.set_up(kind);
        for zone in &mut self.zones {
            zone.on_reconnect(kind);
        }
        for source in self.sources.iter_mut().filter(|source| source.transport() == kind) {
            source.on_reconnect();
        }
    }

    pub fn on_disconnect(&mut self, kind: TransportKind) {
        self.connections.set_down(kind, self.now.seconds);
    }

    /// Passes an event to its device. The next tick acts on it.
    pub fn on_event(&mut self, now: Now, event: DeviceEvent) {
        match event {
            DeviceEvent::Sensor { place, event } => self.zones[place].on_sensor_event(now, event),
            DeviceEvent::Relay { place, event } if let Some(zone) = self.building.cooled_zone(place) => {
                self.zones[zone].on_event_of_relay(now, place, event)
            }
            DeviceEvent::Relay { place, event } => match place.checked_sub(self.zones.len()) {
                Some(source) => self.sources[source].on_relay_event(now, event),
                None => self.zones[place].on_event_of_relay(now, place, event),
            },
            DeviceEvent::Valve { place, event } => self.zones[place].on_valve_event(now, event),
            DeviceEvent::Gateway { source, event } => self.sources[source].on_gateway_event(now, event),
            DeviceEvent::Feed { feed, event } => self.feeds.on_event(now, feed, event),
            DeviceEvent::Contact { place, number, event } => {
                self.zones[place].windows.on_event(now, number, event)
            }
            DeviceEvent::Presence { number, event } => self.feeds.presence.on_event(now, number, event),
            DeviceEvent::List { subject, list } => self.feeds.forecasts.on_list(now, subject, list),
        }
    }

    /// Hands the fits and plans that are wanted to `exchange`, which returns any that are done. The next tick acts
    /// on those.
    pub fn exchange_work(&mut self, exchange: impl FnOnce(Vec<(usize, Work)>) -> Vec<(usize, Finished)>) {
        self.finished.extend(exchange(std::mem::take(&mut self.work)));
    }

    /// Makes them at once, where no real command can be kept waiting.
    pub fn do_work(&mut self) {
        self.exchange_work(|work| work.into_iter().map(|(place, work)| (place, work.run())).collect());
    }

    pub fn choose(&mut self, place: usize, choice: Choice) {
        self.zones[place].choose(choice);
    }

    pub fn choose_for_household(&mut self, household: Household) {
        self.household.choice = household;
    }

    /// Takes all the demand-response events that stand.
    pub fn announce(&mut self, events: AnnouncedEvents) {
        self.cap_schedule.announce(events);
    }

    /// Moves on to `now`, and returns the commands that are due. Those that stop a heater come before those that start one.
    pub async fn tick(&mut self, now: Now) -> Result<Vec<DeviceCommand>> {
        let elapsed = now.seconds - self.now.seconds;
        if elapsed <= 0.0 {
            return Ok(Vec::new());
        }
        if elapsed > CATCH_UP_AFTER * self.speed && self.told.is_some() {
            // What the actors decide in that time is what they would have, had nothing been heard.
            self.advance(now.seconds - 1e-3, now.skew, &self.budget(), Vec::new()).await?;
        }
        // What is drawn up to now belongs to the date and the price of the last tick.
        let date = self.calendar().local(self.run_now().seconds).date();
        let prices_per_kwh = self.prices_per_kwh();
        self.now = now;
        self.move_devices(elapsed);
        self.daily_use.book(date, self.zones.iter().map(|zone| zone.totals.energy_kwh).zip(prices_per_kwh));
        self.follow_household(elapsed);
        let budget = self.budget();
        let inputs = self.new_inputs(&budget);
        self.advance(now.seconds, now.skew, &budget, inputs).await?;
        let commands = self.due_commands(&budget.with_burst(self.cap_schedule.burst_w()));
        self.show_heaters_to_meter();
        if now.seconds >= self.next_minute_at {
            self.record_minute(&budget).await?;
        }
        Ok(commands)
    }

    fn move_devices(&mut self, elapsed: Seconds) {
        let now = self.now;
        if let Some(meter) = &mut self.feeds.meter
            && self
                .zones
                .iter()
                .zip(&self.outcomes)
                .any(|(zone, own)| own.waiting && zone.is_near_frost(now.seconds))
        {
            meter.doubt_if_frozen(now.seconds);
        }
        self.show_heaters_to_meter();
        self.feeds.on_tick(now, elapsed);
        let situation = self.situation(false).with_feeds(&self.feeds);
        for (zone, outcome) in self.zones.iter_mut().zip(&self.outcomes) {
            zone.on_tick(&situation, elapsed);
            zone.tick_valve(&situation, outcome.setpoint_c);
        }
        for source in &mut self.sources {
            source.on_tick(&situation, &mut self.zones, elapsed);
        }
        // A heater may just have been written off.
        self.show_heaters_to_meter();
    }

    fn follow_household(&mut self, elapsed: Seconds) {
        let now = self.now;
        let outdoor_c = self.feeds.outdoor_c(now.seconds);
        self.household.on_tick(now.unix, elapsed, outdoor_c, self.feeds.presence.verdict());
        for zone in &mut self.zones {
            zone.follow(self.household.circumstances, &self.building.surroundings.calendar.zone, now);
        }
    }

    /// The present, as its runtime and its calendar count.
    pub fn run_now(&self) -> Now {
        Now {
            seconds: self.now.seconds - self.began.seconds,
            skew: self.now.skew - self.began.skew,
            ..self.now
        }
    }

    fn calendar(&self) -> Calendar {
        self.building.surroundings.calendar.skewed(self.run_now().skew)
    }

    /// How the building stands, but for its feeds.
    fn situation(&self, is_overbooked: bool) -> Situation<'static> {
        Situation {
            now: self.now,
            connections: self.connections,
            shadow: self.shadow,
            outdoor_c: None,
            meter: None,
            has_queue: self.outcomes.iter().any(|outcome| outcome.waiting),
            is_overbooked: is_overbooked && self.most_available_w.is_some(),
        }
    }
}
