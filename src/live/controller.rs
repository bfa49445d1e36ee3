//! Events in, commands out: real devices on either side of the runtime. It is given the time.

use super::choice::Choice;
use super::clock::Now;
use super::devices::{Feeds, Price, RelayCommand};
use super::live_zone::LiveZone;
use super::status::Status;
use super::store::{Checkpoint, Minute, Stored};
use super::transports::{DeviceCommand, DeviceEvent, feed_specs};
use crate::control::Kind;
use crate::coordination::Manner;
use crate::error::Result;
use crate::runtime::{Input, LivePrice, News, Observation, Plant, Recording, Runtime, ZoneOutcome};
use crate::scenario::{Allowance, Building, Coordination, Learned};
use crate::time::{MINUTE, Seconds, next_multiple};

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
    feeds: Feeds,
    /// It switches nothing.
    shadow: bool,
    speed: f64,
    connected: bool,
    now: Now,
    /// What all zones' actors have been told.
    told: Option<Conditions>,
    /// How the actors stood when they were last asked.
    outcomes: Vec<ZoneOutcome>,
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
        mut stored: Stored,
        shadow: bool,
        speed: f64,
    ) -> Result<Self> {
        let mut runtime = Runtime::start(&building, plants, Recording::default()).await?.reviving();
        let mut zones = Vec::new();
        for zone in &building.zones {
            zones.push(LiveZone::new(zone, stored.zones.remove(&zone.name).unwrap_or_default(), speed));
        }
        let coordination = &building.coordination;
        let has_hard_cap =
            coordination.strategy.as_ref().is_some_and(|make| make.0().manner() != Manner::Free);
        Ok(Self {
            feeds: Feeds::new(feed_specs(&building.feeds)),
            outcomes: runtime.outcome().await?.zones,
            most_available_w: has_hard_cap.then(|| coordination.most_available_w()),
            now: Now { seconds: 0.0, unix: building.surroundings.calendar.origin, skew: 0.0 },
            building,
            runtime,
            zones,
            shadow,
            speed,
            connected: false,
            told: None,
            minutes: Vec::new(),
            next_minute_at: MINUTE,
        })
    }

    pub fn building(&self) -> &Building {
        &self.building
    }

    /// How far it has got.
    pub fn now(&self) -> Now {
        self.now
    }

    /// Commands can be sent. Earlier ones may have been lost, so every relay is told its state again.
    pub fn on_connect(&mut self) {
        self.connected = true;
        for zone in &mut self.zones {
            zone.on_reconnect(self.now.seconds);
        }
    }

    pub fn on_disconnect(&mut self) {
        self.connected = false;
    }

    /// Passes an event to its device. The next tick acts on it.
    pub fn on_event(&mut self, now: Now, event: DeviceEvent) {
        match event {
            DeviceEvent::Sensor { place, event } => self.zones[place].on_sensor_event(now, event),
            DeviceEvent::Relay { place, event } => self.zones[place].on_relay_event(now.seconds, event),
            DeviceEvent::Feed { feed, event } => self.feeds.on_event(now, feed, event),
        }
    }

    pub fn choose(&mut self, place: usize, choice: Choice) {
        self.zones[place].choice = choice;
    }

    /// Moves on to `now`, and returns the commands that are due: those that switch off come first.
    pub async fn tick(&mut self, now: Now) -> Result<Vec<DeviceCommand>> {
        let elapsed = now.seconds - self.now.seconds;
        if elapsed <= 0.0 {
            return Ok(Vec::new());
        }
        for zone in &mut self.zones {
            zone.account_for(elapsed);
        }
        self.now = now;
        if elapsed > CATCH_UP_AFTER * self.speed && self.told.is_some() {
            self.advance(now.seconds - 1e-3, Vec::new()).await?;
        }
        let inputs = self.new_inputs();
        self.advance(now.seconds, inputs).await?;
        let commands = self.due_commands();

        // In shadow mode, the heaters that the meter sees are not the ones that were decided on.
        let heaters_w = if self.shadow { self.drawn_w() } else { self.power_of(|zone| zone.output.is_on()) };
        self.feeds.on_tick(now.seconds, elapsed, heaters_w);
        if now.seconds >= self.next_minute_at {
            self.record_minute().await?;
        }
        Ok(commands)
    }

    /// What the zones' actors do not know yet, each with its zone's place.
    fn new_inputs(&mut self) -> Vec<(usize, Input<Observation>)> {
        let now = self.now.seconds;
        let conditions = Conditions { outdoor_c: self.feeds.outdoor_c(now), price: self.feeds.price(now) };
        let have_changed = self.told != Some(conditions);
        self.told = Some(conditions);
        let mut inputs = Vec::new();
        for (place, zone) in self.zones.iter_mut().enumerate() {
            inputs.extend(zone.new_inputs(now, self.connected).into_iter().map(|input| (place, input)));
            if have_changed {
                let price =
                    conditions.price.map(|price| LivePrice { now: price.per_kwh, usual: price.mean_per_kwh });
                inputs.push((place, Input::Plant(Observation::Outdoor(conditions.outdoor_c))));
                inputs.push((place, Input::Price(price)));
            }
        }
        inputs
    }

    /// Has the actors take their inputs and decide.
    async fn advance(&mut self, until: Seconds, inputs: Vec<(usize, Input<Observation>)>) -> Result<()> {
        let news = News { zones: inputs, other_w: self.measured_other_w(), skew: self.now.skew };
        let outputs = self.runtime.advance(until, until, news).await?.outputs;
        for (zone, output) in self.zones.iter_mut().zip(outputs) {
            zone.output = output;
        }
        self.note_restarts();
        Ok(())
    }

    fn note_restarts(&mut self) {
        for place in self.runtime.revived.drain(..) {
            self.zones[place].on_restart(self.now.seconds);
            self.told = None;
        }
    }

    fn due_commands(&mut self) -> Vec<DeviceCommand> {
        let mut commands = Vec::new();
        if !self.connected || self.shadow {
            return commands;
        }
        // Heaters go off before others go on, so that the cap holds in between.
        for on in [false, true] {
            for (place, zone) in
                self.zones.iter_mut().enumerate().filter(|(_, zone)| zone.output.is_on() == on)
            {
                let due = zone.due_commands(self.now.seconds);
                commands.extend(due.into_iter().map(|command| DeviceCommand::Relay { place, command }));
            }
        }
        commands
    }

    /// The commands that leave every heater off and without our timer, unless it is in other hands.
    pub fn shutdown_commands(&self) -> Vec<DeviceCommand> {
        if self.shadow {
            return Vec::new();
        }
        let mut commands = Vec::new();
        for (place, zone) in self.zones.iter().enumerate() {
            if let Some(command) = zone.shutdown_command() {
                commands.push(DeviceCommand::Relay { place, command });
                commands.push(DeviceCommand::Relay { place, command: RelayCommand::ClearTimer });
            }
        }
        commands
    }

    /// The power of the heaters in the zones that count, W.
    fn power_of(&self, counts: impl Fn(&LiveZone) -> bool) -> f64 {
        // `sum` would give −0 for no zones.
        self.zones.iter().filter(|zone| counts(zone)).fold(0.0, |sum, zone| sum + zone.config.power_w)
    }

    /// What the heaters draw, as far as anyone knows.
    fn drawn_w(&self) -> f64 {
        self.power_of(|zone| zone.is_drawing() == Some(true))
    }

    /// The power of heaters that are on without the controller's word. It uses up the cap like any other load.
    fn uncommanded_w(&self) -> f64 {
        if self.shadow { 0.0 } else { self.power_of(LiveZone::is_on_uncommanded) }
    }

    /// The terms that the building file gives for now.
    fn allowance(&self) -> Allowance {
        let mut terms = Coordination::clone(&self.building.coordination);
        terms.skew(self.now.skew);
        terms.allowance(&self.building.surroundings.calendar.skewed(self.now.skew), self.now.seconds)
    }

    fn cap_w(&self) -> Option<f64> {
        let cap_w = self.allowance().cap_w;
        cap_w.is_finite().then_some(cap_w)
    }

    /// All the load that the controller has not commanded, where that is not just the file's.
    fn measured_other_w(&self) -> Option<f64> {
        let uncommanded_w = self.uncommanded_w();
        match self.feeds.other_w(self.now.seconds) {
            Some(metered_w) => Some(metered_w.max(uncommanded_w)),
            None if uncommanded_w > 0.0 => Some(self.allowance().other_w + uncommanded_w),
            None => None,
        }
    }

    /// What the building draws beside its heaters.
    fn other_w(&self) -> f64 {
        match self.measured_other_w() {
            Some(measured_w) => measured_w - self.uncommanded_w(),
            None => self.allowance().other_w,
        }
    }

    async fn fetch_outcomes(&mut self) -> Result<()> {
        self.outcomes = self.runtime.outcome().await?.zones;
        self.note_restarts();
        Ok(())
    }

    async fn record_minute(&mut self) -> Result<()> {
        self.fetch_outcomes().await?;
        let now = self.now.seconds;
        let zones = self.zones.iter_mut().zip(&self.outcomes);
        let rows = zones.map(|(zone, outcome)| zone.end_row(now, outcome)).collect();
        self.minutes.push(Minute {
            unix: self.now.unix.round() as i64,
            outdoor_c: self.feeds.outdoor_c(now),
            cap_w: self.cap_w(),
            other_w: self.other_w(),
            rows,
        });
        self.next_minute_at = next_multiple(now, MINUTE);
        Ok(())
    }

    /// How things stand. The service adds what it alone knows.
    pub async fn status(&mut self) -> Result<Status> {
        self.fetch_outcomes().await?;
        let now = self.now.seconds;
        let surroundings = &self.building.surroundings;
        let calendar = surroundings.calendar.skewed(self.now.skew);
        let tariff = || Some(surroundings.tariff.as_ref()?.level(&calendar, now).value);
        let zones = self.zones.iter().zip(&self.outcomes);
        Ok(Status {
            name: self.building.name.clone(),
            time: calendar.show(now).to_string(),
            unix: self.now.unix,
            shadow: self.shadow,
            simulated: false,
            connected: self.connected,
            power_w: self.drawn_w(),
            other_w: self.other_w(),
            cap_w: self.cap_w(),
            outdoor_c: self.feeds.outdoor_c(now),
            price_per_kwh: self.feeds.price(now).map(|price| price.per_kwh).or_else(tariff),
            faults: self.feeds.faults(now),
            zones: zones.map(|(zone, outcome)| zone.status(now, outcome, self.most_available_w)).collect(),
        })
    }

    /// What the thermostats knew at the last status.
    pub fn learned(&self) -> Learned {
        let zones = self.building.zones.iter().zip(&self.outcomes);
        let learners = zones.filter(|(zone, _)| zone.power_w > 0.0 && zone.settings.kind != Kind::Fixed);
        Learned::new(learners.map(|(zone, outcome)| (zone.name.clone(), outcome.memory.clone())))
    }

    /// Whether a minute has passed since the last checkpoint.
    pub fn has_history(&self) -> bool {
        !self.minutes.is_empty()
    }

    /// Whether something has happened that a kill must not lose.
    pub fn has_unsaved(&self) -> bool {
        self.has_history()
    }

    /// All that is to be stored.
    pub fn checkpoint(&mut self) -> Checkpoint {
        let totals = self.zones.iter().map(|zone| (zone.config.name.clone(), zone.totals)).collect();
        // In shadow mode no heater answers the thermostats, so what they make of it is not kept.
        let learned = if self.shadow { Learned::new([]) } else { self.learned() };
        let devices = vec![Default::default(); self.zones.len()];
        Checkpoint {
            totals,
            devices,
            feeds: Default::default(),
            learned,
            minutes: std::mem::take(&mut self.minutes),
        }
    }
}
