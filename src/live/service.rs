//! `serve`: the control loop, and the waiting around it.

mod reload;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{oneshot, watch};
use tokio::task::JoinSet;
use tokio::time::{Instant, sleep_until};

use super::clock::Clock;
use super::commands::{AcceptedChange, Change, CommandQueue, CommandState, Request, UserCommand};
use super::controller::Controller;
use super::emulator::ScriptedFault;
use super::events::EventChange;
use super::process::{StopSignals, executor};
use super::receipt::Receipt;
use super::settings::Settings;
use super::simulate::SimulatedDevices;
use super::startup::Startup;
use super::status::Snapshot;
use super::store::{SHADOW_FOLDER, Scope, StoreThread};
use super::transports::{TransportEvent, Transports};
use super::work_thread::WorkThread;
use super::{startup, web};
use crate::error::{Error, Result};
use crate::runtime::Observed;
use crate::scenario::devices::TransportKind;
use crate::time::Seconds;

/// The least and the most time between two ticks.
const MIN_TICK_GAP: Duration = Duration::from_millis(2);
const MAX_TICK_GAP: Duration = Duration::from_millis(100);
/// The most that an event waits for a tick.
const MAX_EVENT_DELAY: Duration = Duration::from_millis(15);
/// How often the status is renewed.
const STATUS_EVERY: Duration = Duration::from_millis(500);
/// The least time between two checkpoints.
const MIN_SAVE_GAP: Duration = Duration::from_millis(500);
/// The longest step of a simulated building.
const SIMULATION_STEP: Seconds = 5.0;

/// Where the controller's events come from, and its commands go.
enum Backend {
    Real(Box<Transports>),
    Simulated(Box<SimulatedDevices>),
}

impl Backend {
    async fn receive(&mut self) -> Vec<TransportEvent> {
        match self {
            Self::Real(transport) => transport.receive().await,
            // Simulated devices speak only within a tick.
            Self::Simulated(_) => std::future::pending().await,
        }
    }
}

struct Service {
    settings: Settings,
    controller: Controller<Observed>,
    backend: Backend,
    clock: Clock,
    /// The time between ticks when nothing happens.
    idle_gap: Duration,
    store: StoreThread,
    work: WorkThread,
    commands: CommandQueue,
    /// The announcements that came through the transport, each with the id that it gave.
    announcements: JoinSet<(Option<String>, Result<Receipt>)>,
    snapshot: watch::Sender<Arc<Snapshot>>,
    signals: StopSignals,
}

/// Controls the building until the process is told to stop. However that ends, the heaters are switched off.
///
/// `faults` are what simulated devices are to suffer.
pub fn serve(settings: &Settings, faults: &[ScriptedFault]) -> Result<()> {
    let executor = executor()?;
    let mut service = executor.block_on(Service::start(settings, faults))?;
    let ran = catch_unwind(AssertUnwindSafe(|| executor.block_on(service.run())));
    let stopped = executor.block_on(service.stop());
    // A look-up of the broker's name may be hanging.
    executor.shutdown_background();
    ran.unwrap_or_else(|_| Err(Error::failure("the control loop failed"))).and(stopped)
}

/// The building's seconds in one of those in which devices answer.
fn controller_speed(settings: &Settings) -> f64 {
    if settings.simulate { SIMULATION_STEP } else { settings.speed }
}

impl Service {
    async fn start(settings: &Settings, faults: &[ScriptedFault]) -> Result<Self> {
        let signals = StopSignals::new()?;
        let access = web::Access::new(&settings.http)?;
        let Startup { building, simulated, store, stored } = startup::start(settings, faults).await?;
        let address = settings.http.address()?;
        let shadow_folder = settings.live_folder().join(SHADOW_FOLDER);
        let port = if settings.shadow {
            web::Port::shadow(address, &shadow_folder).await?
        } else {
            web::Port::live(address, &shadow_folder).await?
        };
        let commands =
            CommandQueue::start(CommandState::new(&building, &stored, store.clone()), settings.clone());

        let origin = building.surroundings.calendar.origin;
        let speed = controller_speed(settings);
        let mut controller =
            Controller::start(building, Observed::new, stored, settings.shadow, speed).await?;
        let backend = match simulated {
            Some(devices) => {
                controller.on_connect(TransportKind::Mqtt);
                Backend::Simulated(Box::new(devices))
            }
            None => Backend::Real(Box::new(Transports::open(controller.building(), settings)?)),
        };
        if !settings.simulate && settings.speed != 1.0 {
            tracing::warn!("time runs {} times as fast as it should for real heaters", settings.speed);
        }

        let (snapshot, snapshots) = watch::channel(Arc::new(Snapshot::default()));
        let site = web::Site::new(access, snapshots, commands.sender.clone(), store.clone());
        let clock = Clock::new(origin, settings.speed, settings.follows_wall_clock());
        let idle_gap = Duration::from_secs_f64(1.0 / settings.speed).clamp(MIN_TICK_GAP, MAX_TICK_GAP);
        let work = WorkThread::start()?;
        let announcements = JoinSet::new();
        let mut service = Self {
            settings: settings.clone(),
            controller,
            backend,
            clock,
            idle_gap,
            store,
            work,
            commands,
            announcements,
            snapshot,
            signals,
        };
        service.tick().await?;
        service.publish_status().await?;
        tokio::spawn(web::serve(port, site));
        Ok(service)
    }

    async fn run(&mut self) -> Result<()> {
        let mut next_tick = Instant::now();
        // The earliest that an event may bring the next tick forward to.
        let mut earliest_tick = next_tick;
        let mut next_status = next_tick;
        let mut next_save = next_tick;
        // Whoever asked for a change is answered once the status shows it.
        let mut replies = Vec::new();
        loop {
            tokio::select! {
                () = self.signals.wait() => return Ok(()),
                () = sleep_until(next_tick) => {}
                Some(AcceptedChange { change, receipt, reply }) = self.commands.accepted.recv() => {
                    match change {
                        Change::Choice { place, choice } => self.controller.choose(place, choice),
                        Change::Household(household) => self.controller.choose_for_household(household),
                        Change::Events(events) => self.controller.announce(events),
                        Change::Building { file, outcome } => _ = outcome.send(self.reload(*file).await?),
                        Change::Nothing => {}
                    }
                    if let Some(reply) = reply {
                        replies.push((reply, receipt));
                    }
                    next_tick = next_tick.min(earliest_tick);
                    next_status = earliest_tick;
                }
                Some(Ok((id, outcome))) = self.announcements.join_next() => {
                    if let Backend::Real(transport) = &mut self.backend {
                        transport.answer(id.as_deref(), &outcome);
                    }
                }
                events = self.backend.receive() => {
                    self.on_events(events);
                    next_tick = next_tick.min(earliest_tick);
                }
            }
            let began = Instant::now();
            if began < next_tick {
                continue;
            }
            let is_behind = self.tick().await?;
            // A large building takes longer over a tick, and must leave time to read the broker.
            earliest_tick = Instant::now() + (2 * began.elapsed()).clamp(MIN_TICK_GAP, MAX_EVENT_DELAY);
            next_tick = if is_behind { earliest_tick } else { earliest_tick.max(began + self.idle_gap) };
            if began >= next_status {
                next_status = began + STATUS_EVERY;
                self.publish_status().await?;
                for (reply, receipt) in replies.drain(..) {
                    let _ = reply.send(Ok(receipt));
                }
            }
            if began >= next_save && self.save() {
                next_save = began + MIN_SAVE_GAP;
            }
        }
    }

    /// Queues a checkpoint if one is due, and says whether it did. The control loop does not wait for it.
    fn save(&mut self) -> bool {
        let scope = if self.controller.has_history() {
            Scope::Everything
        } else if self.controller.has_unsaved() && !self.store.is_saving() {
            Scope::Urgent
        } else {
            return false;
        };
        drop(self.store.save_checkpoint(self.controller.checkpoint(), scope));
        true
    }

    fn on_events(&mut self, events: Vec<TransportEvent>) {
        let now = self.clock.now();
        for event in events {
            match event {
                TransportEvent::Connected(kind) => self.controller.on_connect(kind),
                TransportEvent::Disconnected(kind) => self.controller.on_disconnect(kind),
                TransportEvent::Device(event) => self.controller.on_event(now, event),
                TransportEvent::Change { place, change } => {
                    let name = self.controller.building().zones[place].name.clone();
                    let request = Request::Zone { name, change, now_unix: now.unix };
                    let _ = self.commands.sender.try_send(UserCommand { request, reply: None });
                }
                TransportEvent::Household(change) => {
                    let request = Request::Household { change, now_unix: now.unix };
                    let _ = self.commands.sender.try_send(UserCommand { request, reply: None });
                }
                TransportEvent::Announcement(change) => self.pass_on_announcement(change, now.unix),
            }
        }
    }

    fn pass_on_announcement(&mut self, change: EventChange, now_unix: f64) {
        let id = change.id.clone();
        let (reply, replied) = oneshot::channel();
        let command = UserCommand { request: Request::Event { change, now_unix }, reply: Some(reply) };
        // A full queue drops the command, and with it the reply.
        let _ = self.commands.sender.try_send(command);
        let too_busy = |_| Err(Error::failure("too busy; try again"));
        self.announcements.spawn(async move { (id, replied.await.unwrap_or_else(too_busy)) });
    }

    /// Has the controller decide, and sends its commands. Says whether there is more to do at once.
    async fn tick(&mut self) -> Result<bool> {
        let now = self.clock.now();
        match &mut self.backend {
            Backend::Real(transport) => {
                let commands = self.controller.tick(now).await?;
                for kind in transport.send(&commands) {
                    // One has found no room in the queue, so all must be sent again.
                    self.controller.on_connect(kind);
                }
                self.controller.exchange_work(|work| self.work.exchange(work));
                Ok(transport.send_backlog())
            }
            Backend::Simulated(devices) => {
                let began = Instant::now();
                while self.controller.now().seconds < now.seconds && began.elapsed() < MAX_TICK_GAP {
                    let step =
                        self.clock.at(now.seconds.min(self.controller.now().seconds + SIMULATION_STEP));
                    let ahead = step.seconds - self.controller.now().seconds;
                    for event in devices.advance(self.controller.run_now().seconds + ahead) {
                        self.controller.on_event(step, event);
                    }
                    devices.send(&self.controller.tick(step).await?);
                    self.controller.do_work();
                }
                Ok(self.controller.now().seconds < now.seconds)
            }
        }
    }

    /// Renews what the web, the transport and the log show.
    async fn publish_status(&mut self) -> Result<()> {
        let mut status = self.controller.status().await?;
        status.faults.extend(self.store.faults());
        let mut oversized_packets = 0;
        match &mut self.backend {
            Backend::Real(transport) => {
                status.faults.extend(transport.faults());
                status.warnings = transport.warnings();
                let known_unit = self.snapshot.borrow().status.temperature_unit;
                status.temperature_unit = transport.temperature_unit().or(known_unit);
                oversized_packets = transport.oversized_packets();
                transport.show(&status);
            }
            Backend::Simulated(_) => status.simulated = true,
        }
        status.log_changes(&self.snapshot.borrow().status);
        let learned = self.controller.learned();
        let snapshot = Snapshot { status, learned, oversized_packets, taken_at: Some(Instant::now()) };
        self.snapshot.send_replace(Arc::new(snapshot));
        Ok(())
    }

    async fn stop(mut self) -> Result<()> {
        let saved = self.store.save_checkpoint(self.controller.last_checkpoint(), Scope::Everything);
        let switched_off = match &mut self.backend {
            Backend::Real(transport) => transport.shut_down(&self.controller.shutdown_commands()).await,
            Backend::Simulated(_) => Ok(()),
        };
        saved.await;
        switched_off?;
        tracing::info!("stopped");
        Ok(())
    }
}
