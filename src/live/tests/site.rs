//! An emulated building and its controller on a mock clock, with the real codec and store and no broker.

use std::path::Path;
use std::time::Duration;

use serde_json::Value;

use crate::control::{Finished, Work};
use crate::live::choice::{ChangeContext, Choice, Offer};
use crate::live::clock::Now;
use crate::live::controller::Controller;
use crate::live::emulator::{Emulator, ScriptedFault};
use crate::live::everyday::Household;
use crate::live::process::executor;
use crate::live::status::Status;
use crate::live::store::{self, Checkpoint, Days, Scope, StoreThread, Stored};
use crate::live::transports::DeviceCommand;
use crate::live::transports::mqtt::{Codec, Message};
use crate::runtime::Observed;
use crate::scenario::Building;
use crate::scenario::devices::TimerTrust;
use crate::scenario::devices::TransportKind;
use crate::time::Seconds;

const HISTORY_MINUTES: i64 = 60;
/// How long a command and its answer are under way.
const ROUND_TRIP: Seconds = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    Clean,
    Killed,
}

/// One run of `serve`.
struct Run {
    controller: Controller<Observed>,
    codec: Codec,
    store: StoreThread,
    started_at: Seconds,
    /// What `serve` would last have stored. Only a run's last is written, as the disk is slow.
    checkpoint: Option<Checkpoint>,
    /// By place.
    choices: Vec<Choice>,
    household: Household,
}

impl Run {
    /// A checkpoint takes the place of the last, but its days add to those.
    fn keep(&mut self, mut checkpoint: Checkpoint) {
        let mut days = self.checkpoint.take().map(|last| last.days).unwrap_or_default();
        days.append(&mut checkpoint.days);
        self.checkpoint = Some(Checkpoint { days, ..checkpoint });
    }
}

/// Stands in for the thread that makes fits and plans.
#[derive(Default)]
pub struct Worker {
    /// How long it takes over each.
    pub delay: Seconds,
    /// How many it has been asked for.
    pub fits: usize,
    pub plans: usize,
    /// Each with the time at which it was asked for.
    queue: Vec<(Seconds, usize, Work)>,
}

impl Worker {
    fn exchange(&mut self, now: Seconds, work: Vec<(usize, Work)>) -> Vec<(usize, Finished)> {
        for (place, work) in work {
            match work {
                Work::Fit(_) => self.fits += 1,
                Work::Plan(_) => self.plans += 1,
            }
            self.queue.push((now, place, work));
        }
        let done = self.queue.partition_point(|(asked_at, ..)| asked_at + self.delay <= now);
        self.queue.drain(..done).map(|(_, place, work)| (place, work.run())).collect()
    }
}

pub struct Site {
    pub emulator: Emulator,
    pub worker: Worker,
    /// Since the emulator's start.
    pub now: Seconds,
    /// Whether the next controller only watches.
    pub shadow: bool,
    has_broker: bool,
    start_unix: f64,
    run: Option<Run>,
    executor: tokio::runtime::Runtime,
    folder: tempfile::TempDir,
}

impl Site {
    /// The building that this file describes, as yet without a controller.
    pub fn new(file: &str, faults: &[ScriptedFault]) -> Self {
        let building = Building::parse(file, &[]).unwrap();
        let start_unix = building.start_unix();
        Self {
            emulator: Emulator::new(building, faults, Some(start_unix)).unwrap(),
            worker: Worker::default(),
            now: 0.0,
            shadow: false,
            has_broker: true,
            start_unix,
            run: None,
            executor: executor().unwrap(),
            folder: tempfile::tempdir().unwrap(),
        }
    }

    /// Starts a controller of this file. `verify` has seen the timers of the `verified` zones work.
    pub fn start(&mut self, file: &str, verified: &[&str]) {
        let building = self.read(file);
        let identities = store::identities(&building);
        let (store, stored) = StoreThread::start(self.folder.path(), &identities, HISTORY_MINUTES).unwrap();
        self.run = Some(self.new_run(building, store, stored, verified, self.now));
        self.set_broker(self.has_broker);
    }

    /// Puts this file in the place of the running controller's, in the steps that `serve` takes.
    pub fn reload(&mut self, file: &str) {
        let building = self.read(file);
        let mut old = self.run.take().unwrap();
        let checkpoint = old.controller.last_checkpoint();
        old.keep(checkpoint);
        self.executor.block_on(old.store.save_checkpoint(old.checkpoint.take().unwrap(), Scope::Everything));
        for message in old.codec.encode(&old.controller.commands_to_let_go(&building).unwrap()) {
            self.emulator.on_message(&message);
        }
        let stored = self.executor.block_on(old.store.carry_over(store::identities(&building))).unwrap();
        let mut run = self.new_run(building, old.store, stored, &[], old.started_at);
        run.controller.take_over_from(old.controller);
        self.run = Some(run);
        self.worker.queue.clear();
        self.exchange(1e-3);
        self.set_broker(self.has_broker);
    }

    fn read(&self, file: &str) -> Building {
        let path = self.folder.path().join("building.toml");
        std::fs::write(&path, file).unwrap();
        Building::load_live(&path, Some(self.start_unix + self.now)).unwrap()
    }

    fn new_run(
        &self,
        mut building: Building,
        store: StoreThread,
        stored: Stored,
        verified: &[&str],
        started_at: Seconds,
    ) -> Run {
        for zone in &mut building.zones {
            let mut memories = stored.zones.get(&zone.name).into_iter().flat_map(|zone| &zone.memories);
            let memory = memories.find(|memory| memory.kind() == zone.settings.kind && memory.has_learned());
            zone.memory = memory.cloned().map(Box::new);
            if verified.contains(&zone.name.as_str())
                && let Some(relay) = &mut zone.devices_mut().relay
            {
                relay.timer_trust = TimerTrust::Works;
            }
        }
        let codec = Codec::new(&building);
        let choice = |name| stored.zones.get(name).map(|zone| zone.choice.clone()).unwrap_or_default();
        let choices = building.zone_names().map(choice).collect();
        let household = stored.household;
        let now = Now { seconds: self.now - started_at, unix: self.start_unix + self.now, skew: 0.0 };
        let starting = Controller::start_at(now, building, Observed::new, stored, self.shadow, 1.0);
        let controller = self.executor.block_on(starting).unwrap();
        Run { controller, codec, store, started_at, checkpoint: None, choices, household }
    }

    /// While the broker is down, no message passes either way.
    pub fn set_broker(&mut self, is_up: bool) {
        if is_up && !self.has_broker {
            self.emulator.announce();
        }
        self.has_broker = is_up;
        match &mut self.run {
            Some(run) if is_up => run.controller.on_connect(TransportKind::Mqtt),
            Some(run) => run.controller.on_disconnect(TransportKind::Mqtt),
            None => {}
        }
        self.deliver(&self.emulator.retained(), 0.0);
    }

    pub fn has_broker(&self) -> bool {
        self.has_broker
    }

    pub fn stop(&mut self, how: Stop) {
        let Some(mut run) = self.run.take() else { return };
        if how == Stop::Clean {
            let checkpoint = run.controller.last_checkpoint();
            run.keep(checkpoint);
            for message in
                run.codec.encode(&run.controller.shutdown_commands()).iter().filter(|_| self.has_broker)
            {
                self.emulator.on_message(message);
            }
        }
        if let Some(checkpoint) = run.checkpoint.take() {
            self.executor.block_on(run.store.save_checkpoint(checkpoint, Scope::Everything));
        }
        drop(run);
        self.worker.queue.clear();
        // Its actors end with their executor, as they would with their process.
        self.executor = executor().unwrap();
        wait_for_store(self.folder.path());
    }

    pub fn is_running(&self) -> bool {
        self.run.is_some()
    }

    /// Someone chooses for the zone at this place in the controller's file.
    pub fn choose(&mut self, place: usize, choice: Choice) {
        let run = self.run.as_mut().unwrap();
        let name = run.controller.building().zones[place].name.clone();
        self.executor.block_on(run.store.save_choice(name, choice.clone()));
        run.choices[place] = choice.clone();
        run.controller.choose(place, choice);
    }

    /// The same, by the JSON that the API takes.
    pub fn ask(&mut self, place: usize, change: Value) -> Result<(), String> {
        let run = self.run.as_ref().unwrap();
        let building = run.controller.building();
        let zone = &building.zones[place];
        let occasion = ChangeContext {
            now_unix: self.start_unix + self.now,
            time_zone: &building.surroundings.calendar.zone,
            of_file: &zone.fittings.setpoint,
        };
        let change = serde_json::from_value(change).map_err(|cause| cause.to_string())?;
        let choice = Offer::new(zone).unwrap().apply(run.choices[place].clone(), &change, &occasion);
        self.choose(place, choice.map_err(|error| error.to_string())?);
        Ok(())
    }

    pub fn ask_household(&mut self, change: Value) -> Result<(), String> {
        let run = self.run.as_mut().unwrap();
        let building = run.controller.building();
        let change = serde_json::from_value(change).unwrap();
        let time_zone = &building.surroundings.calendar.zone;
        let changed = run.household.changed(
            &change,
            self.start_unix + self.now,
            time_zone,
            building.feeds.outdoor.is_some(),
        );
        run.household = changed.map_err(|error| error.to_string())?;
        self.executor.block_on(run.store.save_household(run.household));
        run.controller.choose_for_household(run.household);
        Ok(())
    }

    /// The controller hears a message that is not the emulator's.
    pub fn hear(&mut self, topic: &str, payload: &str) {
        self.deliver(&[Message::new(topic, payload)], 0.0);
    }

    /// What the store holds of a date, from the runs that have ended.
    pub fn days(&self, date: &str) -> Days {
        let date = date.parse().unwrap();
        self.executor.block_on(self.run.as_ref().unwrap().store.days(date, date)).unwrap()
    }

    /// Lets time pass in the building, and tells the controller what its devices say.
    pub fn wait(&mut self, seconds: Seconds) {
        self.now += seconds;
        let messages = self.emulator.advance(self.now);
        self.deliver(&messages, 0.0);
    }

    /// Lets the controller decide, and the devices obey and answer. Returns its commands.
    pub fn tick(&mut self) -> Vec<DeviceCommand> {
        let before = self.emulator.closed_relays();
        let mut commands = self.exchange(0.0);
        // `serve` ticks as soon as it hears of a switch, and so before the meter's next reading.
        if self.emulator.closed_relays() != before {
            commands.extend(self.exchange(2.0 * ROUND_TRIP));
        }
        commands
    }

    fn exchange(&mut self, delay: Seconds) -> Vec<DeviceCommand> {
        let Some((now, run)) = self.clock(delay).zip(self.run.as_mut()) else { return Vec::new() };
        let commands = self.executor.block_on(run.controller.tick(now)).unwrap();
        run.controller.exchange_work(|work| self.worker.exchange(self.now, work));
        if run.controller.has_history() || run.controller.has_unsaved() {
            let checkpoint = run.controller.checkpoint();
            run.keep(checkpoint);
        }
        for message in run.codec.encode(&commands) {
            self.emulator.on_message(&message);
        }
        if !commands.is_empty() {
            let answers = self.emulator.advance(self.now);
            self.deliver(&answers, delay + ROUND_TRIP);
        }
        commands
    }

    /// What the thermostats have learned.
    pub fn learned(&mut self) -> serde_json::Value {
        self.status();
        serde_json::to_value(self.run.as_ref().unwrap().controller.learned()).unwrap()
    }

    pub fn status(&mut self) -> Option<Status> {
        Some(self.executor.block_on(self.run.as_mut()?.controller.status()).unwrap())
    }

    /// The controller's clock, so long from now.
    fn clock(&self, delay: Seconds) -> Option<Now> {
        let now = self.now + delay;
        Some(Now { seconds: now - self.run.as_ref()?.started_at, unix: self.start_unix + now, skew: 0.0 })
    }

    fn deliver(&mut self, messages: &[Message], delay: Seconds) {
        let Some((now, run)) = self.clock(delay).zip(self.run.as_mut()) else { return };
        for event in messages.iter().filter(|_| self.has_broker).flat_map(|message| run.codec.decode(message))
        {
            run.controller.on_event(now, event);
        }
    }
}

/// Waits until the store's thread has let go of its folder.
fn wait_for_store(folder: &Path) {
    for _ in 0..30_000 {
        if !store::is_in_use(folder) {
            return;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
    panic!("the store is still in use");
}
