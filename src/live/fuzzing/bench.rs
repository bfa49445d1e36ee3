//! A controller on a mock clock, with no store and no connection, whose status must stay finite.

use crate::live::choice::{ChangeContext, Choice, ChoiceChange, Offer};
use crate::live::clock::Now;
use crate::live::controller::Controller;
use crate::live::events::{EventBook, EventChange};
use crate::live::everyday::{Household, HouseholdChange};
use crate::live::status::Status;
use crate::live::store::Stored;
use crate::live::transports::{DeviceCommand, TransportEvent, needed_transports};
use crate::runtime::{Observed, executor};
use crate::scenario::Building;
use crate::scenario::fuzzing::{assert_finite, live_building, text, unless_refused};
use crate::time::{MINUTE, Seconds};

/// 2026-01-05T12:00Z.
pub const START_UNIX: f64 = 1_767_614_400.0;

pub struct Bench {
    executor: tokio::runtime::Runtime,
    controller: Controller<Observed>,
    pub now: Now,
    /// By place.
    choices: Vec<Choice>,
    household: Household,
    events: EventBook,
}

impl Bench {
    pub fn new(building: Building) -> Self {
        let executor = executor(1).expect("an executor needs no thread");
        let choices = vec![Choice::default(); building.zones.len()];
        let events = EventBook::new(&building, Default::default());
        let starting = Controller::start(building, Observed::new, Stored::default(), false, 1.0);
        let controller = executor.block_on(starting).expect("a building that loads can be controlled");
        Self { executor, now: controller.now(), controller, choices, household: Household::default(), events }
    }

    /// Passes an event on as `serve` does. Says whether it was taken, which only a request may not be.
    pub fn hear(&mut self, event: TransportEvent) -> bool {
        match event {
            TransportEvent::Connected(kind) => self.controller.on_connect(kind),
            TransportEvent::Disconnected(kind) => self.controller.on_disconnect(kind),
            TransportEvent::Device(event) => self.controller.on_event(self.now, event),
            TransportEvent::Change { place, change } => return self.change_zone(place, &change).is_some(),
            TransportEvent::Household(change) => return self.change_household(&change).is_some(),
            TransportEvent::Announcement(change) => return self.announce(&change).is_some(),
        }
        true
    }

    fn change_zone(&mut self, place: usize, change: &ChoiceChange) -> Option<()> {
        let building = self.controller.building();
        let zone = &building.zones[place];
        let occasion = ChangeContext {
            now_unix: self.now.unix,
            time_zone: &building.surroundings.calendar.zone,
            of_file: &zone.fittings.setpoint,
        };
        let choice = unless_refused(Offer::new(zone)?.apply(self.choices[place].clone(), change, &occasion))?;
        assert_finite(&choice);
        self.choices[place] = choice.clone();
        self.controller.choose(place, choice);
        Some(())
    }

    fn change_household(&mut self, change: &HouseholdChange) -> Option<()> {
        let building = self.controller.building();
        let time_zone = &building.surroundings.calendar.zone;
        let changed =
            self.household.changed(change, self.now.unix, time_zone, building.feeds.outdoor.is_some());
        self.household = unless_refused(changed)?;
        self.controller.choose_for_household(self.household);
        Some(())
    }

    fn announce(&mut self, change: &EventChange) -> Option<()> {
        unless_refused(self.events.apply(change, self.now.unix))?;
        self.controller.announce(self.events.events.clone());
        Some(())
    }

    /// Lets time pass, and returns the commands that are then due.
    pub fn tick(&mut self, seconds: Seconds) -> Vec<DeviceCommand> {
        self.now.seconds += seconds;
        self.now.unix += seconds;
        let commands = self.executor.block_on(self.controller.tick(self.now)).expect("no tick fails");
        self.controller.do_work();
        assert_finite(&commands);
        commands
    }

    /// Stops as `serve` does. Returns the last status, and the commands that switch all off.
    pub fn stop(mut self) -> (Status, Vec<DeviceCommand>) {
        let status = self.executor.block_on(self.controller.status()).expect("there is always a status");
        assert_finite(&status);
        let checkpoint = self.controller.last_checkpoint();
        assert_finite(&(checkpoint.totals, checkpoint.devices, checkpoint.feeds, checkpoint.minutes));
        (status, self.controller.shutdown_commands())
    }
}

/// The building of a file that is known to be right.
pub fn building_of(file: &str) -> Building {
    live_building(&text("building.toml", file), &[], START_UNIX).expect("a target's own building loads")
}

/// The time that a line of the form `wait SECONDS` lets pass.
pub fn pause(line: &str) -> Option<Seconds> {
    line.strip_prefix("wait ")?.parse::<u16>().ok().map(Seconds::from)
}

/// Controls a building for some minutes, in which none of its devices speaks.
pub fn control_briefly(building: Building) {
    let transports = needed_transports(&building);
    let mut bench = Bench::new(building);
    for kind in transports {
        bench.hear(TransportEvent::Connected(kind));
    }
    bench.tick(1.0);
    bench.tick(3.0 * MINUTE);
    bench.stop();
}
