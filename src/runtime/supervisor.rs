//! The supervisor actor, and the handle by which a driver moves time.

use std::marker::PhantomData;

use ractor::{Actor, ActorCell, ActorProcessingErr, ActorRef, SupervisionEvent};
use tokio::sync::mpsc;

use super::input::News;
use super::messages::{Envelope, Order, ReplyChannel, SourceOrder};
use super::plant::Plant;
use super::record::{Batch, Outcome, Recording};
use super::scheduler::{Done, Scheduler};
use super::source_actor::{SourceActor, SourceState};
use super::turn::Agent;
use super::zone::Zone;
use super::zone_actor::{ZoneActor, ZoneState};
use crate::error::{Error, Result};
use crate::scenario::Building;
use crate::time::Seconds;

/// From the driver to the supervisor.
pub(super) enum Message<P: Plant> {
    Advance {
        until: Seconds,
        limit: Seconds,
        news: News<P::Input>,
    },
    /// The answer to a zone's turn.
    Act(usize, f64),
    Ask,
    /// From now on, replace a zone that fails.
    Revive,
}

/// From the supervisor to the driver.
struct Answer {
    /// What it asked for.
    done: Done,
    /// The zones that were replaced on the way.
    revived: Vec<usize>,
}

type Plants<P> = Box<dyn Fn(&Building, usize) -> P + Send + Sync>;

struct Supervisor<P>(PhantomData<fn(P)>);

struct SupervisorState<P: Plant> {
    building: Building,
    plants: Plants<P>,
    recording: Recording,
    revives: bool,
    zones: Vec<ActorRef<Order<P::Input>>>,
    sources: Vec<ActorRef<SourceOrder>>,
    reply_channel: ReplyChannel,
    replies: mpsc::UnboundedReceiver<Envelope>,
    scheduler: Scheduler<P::Input>,
    driver: mpsc::UnboundedSender<Result<Answer>>,
}

type Fallible<T> = std::result::Result<T, ActorProcessingErr>;

impl<P: Plant> SupervisorState<P> {
    async fn spawn(&mut self, place: usize, supervisor: ActorCell) -> Fallible<ActorRef<Order<P::Input>>> {
        let plant = (self.plants)(&self.building, place);
        let mut zone = Zone::new(&self.building, place, plant, self.scheduler.manner(), self.recording);
        zone.now = self.scheduler.now;
        self.scheduler.admit(place, zone.step_report(), zone.radiator_report());
        // Names are global in ractor, and two runs may share a process, so the actors have none.
        let state = ZoneState::new(place, zone, self.reply_channel.clone());
        Ok(Actor::spawn_linked(None, ZoneActor(PhantomData), state, supervisor).await?.0)
    }

    /// Keeps what the zones have learned, for one that has to be replaced.
    fn remember(&mut self, outcome: &Outcome) {
        for (zone, own) in self.building.zones.iter_mut().zip(&outcome.zones) {
            zone.memory = Some(Box::new(own.memory.clone()));
        }
    }
}

impl<P: Plant> Actor for Supervisor<P> {
    type Msg = Message<P>;
    type State = SupervisorState<P>;
    type Arguments = SupervisorState<P>;

    async fn pre_start(
        &self,
        myself: ActorRef<Self::Msg>,
        mut state: SupervisorState<P>,
    ) -> Fallible<SupervisorState<P>> {
        for place in 0..state.building.zones.len() {
            let zone = state.spawn(place, myself.get_cell()).await?;
            state.zones.push(zone);
        }
        for place in 0..state.building.sources.len() {
            let own = SourceState::new(&state.building, place, state.reply_channel.clone());
            state.sources.push(Actor::spawn_linked(None, SourceActor, own, myself.get_cell()).await?.0);
        }
        Ok(state)
    }

    async fn handle(
        &self,
        myself: ActorRef<Self::Msg>,
        message: Self::Msg,
        state: &mut SupervisorState<P>,
    ) -> Fallible<()> {
        match message {
            Message::Advance { until, limit, news } => {
                state.scheduler.tell(news);
                state.scheduler.advance(until, limit);
            }
            Message::Act(zone, threshold_k) => state.scheduler.act(zone, threshold_k),
            Message::Ask => state.scheduler.ask(),
            Message::Revive => {
                state.revives = true;
                return Ok(());
            }
        }
        let mut replies = Vec::new();
        let mut revived = Vec::new();
        loop {
            for (zone, order) in state.scheduler.outbox.drain(..) {
                // If the zone has died, the notice of it is on its way.
                let _ = state.zones[zone].cast(order);
            }
            for (source, order) in state.scheduler.source_outbox.drain(..) {
                let _ = state.sources[source].cast(order);
            }
            state.scheduler.meter_load();
            state.replies.recv_many(&mut replies, 1024).await;
            for envelope in replies.drain(..) {
                let (zone, reply) = match envelope {
                    Envelope::Zone { zone, reply } => (zone, reply),
                    Envelope::Source { source, review: Some(review) } => {
                        state.scheduler.hear_source(source, review);
                        continue;
                    }
                    // The supervision event that follows says why the source is gone.
                    Envelope::Source { review: None, .. } => return Ok(()),
                };
                match reply.map(|reply| state.scheduler.hear(zone, reply)) {
                    Some(None) => {}
                    Some(Some(done)) => {
                        if state.revives
                            && let Done::Outcome(outcome) = &done
                        {
                            state.remember(outcome);
                        }
                        return Ok(state.driver.send(Ok(Answer { done, revived }))?);
                    }
                    // One that fails again at once would do so for ever.
                    None if state.revives && !revived.contains(&zone) => {
                        state.zones[zone] = state.spawn(zone, myself.get_cell()).await?;
                        state.scheduler.readmit(zone);
                        revived.push(zone);
                    }
                    // The supervision event that follows says why the zone is gone.
                    None => return Ok(()),
                }
            }
        }
    }

    async fn handle_supervisor_evt(
        &self,
        myself: ActorRef<Self::Msg>,
        event: SupervisionEvent,
        state: &mut SupervisorState<P>,
    ) -> Fallible<()> {
        let (cell, cause) = match event {
            SupervisionEvent::ActorFailed(cell, cause) => (cell, cause.to_string()),
            SupervisionEvent::ActorTerminated(cell, ..) => (cell, "it was stopped".to_owned()),
            _ => return Ok(()),
        };
        let zone = state.zones.iter().position(|zone| zone.get_id() == cell.get_id());
        let source = state.sources.iter().position(|source| source.get_id() == cell.get_id());
        let failed = match (zone, source) {
            (Some(place), _) => format!("zone `{}`", state.building.zones[place].name),
            (_, Some(place)) => format!("source `{}`", state.building.sources[place].name),
            (None, None) => return Ok(()),
        };
        state.driver.send(Err(Error::failure(format!("{failed} failed: {cause}"))))?;
        myself.stop(None);
        Ok(())
    }
}

/// A tokio runtime with this many threads.
pub fn executor(threads: usize) -> Result<tokio::runtime::Runtime> {
    let built = match threads {
        0 | 1 => tokio::runtime::Builder::new_current_thread().build(),
        _ => tokio::runtime::Builder::new_multi_thread().worker_threads(threads).build(),
    };
    built.map_err(|cause| Error::failure(format!("cannot start {threads} threads: {cause}")))
}

/// A running building. It must be used within a tokio runtime; dropping it stops the actors.
pub struct Runtime<P: Plant> {
    supervisor: ActorRef<Message<P>>,
    answers: mpsc::UnboundedReceiver<Result<Answer>>,
    /// Zones that have failed and been replaced, for the driver to take.
    pub revived: Vec<usize>,
}

fn stopped() -> Error {
    Error::failure("the supervisor has stopped")
}

impl<P: Plant> Runtime<P> {
    /// Spawns the supervisor, and under it a zone for each plant that `plants` makes.
    pub async fn start(
        building: &Building,
        plants: impl Fn(&Building, usize) -> P + Send + Sync + 'static,
        recording: Recording,
    ) -> Result<Self> {
        let (driver, answers) = mpsc::unbounded_channel();
        let (reply_channel, replies) = mpsc::unbounded_channel();
        let state = SupervisorState {
            building: building.clone(),
            plants: Box::new(plants),
            recording,
            revives: false,
            zones: Vec::with_capacity(building.zones.len()),
            sources: Vec::new(),
            reply_channel,
            replies,
            scheduler: Scheduler::new(building),
            driver,
        };
        let spawned = Actor::spawn(None, Supervisor(PhantomData), state).await;
        let (supervisor, _) =
            spawned.map_err(|cause| Error::failure(format!("cannot start the zones: {cause}")))?;
        Ok(Self { supervisor, answers, revived: Vec::new() })
    }

    /// Has a zone that fails replaced by one that is held off, and knows what it did at the last outcome.
    /// The building must have no walls.
    pub fn reviving(self) -> Self {
        let _ = self.supervisor.cast(Message::Revive);
        self
    }

    /// Tells the `news`, and moves time to `until` or somewhat further, but not past `limit`.
    ///
    /// The warm-up's end must be a `limit`. News arrives on time only after a batch that ended at its `limit`.
    pub async fn advance(&mut self, until: Seconds, limit: Seconds, news: News<P::Input>) -> Result<Batch> {
        self.advance_with(until, limit, news, &mut |_| Err(stopped())).await
    }

    /// The same, where `agent` picks the thresholds of some zones.
    pub async fn advance_with(
        &mut self,
        until: Seconds,
        limit: Seconds,
        news: News<P::Input>,
        agent: &mut Agent<'_>,
    ) -> Result<Batch> {
        let mut message = Message::Advance { until, limit, news };
        loop {
            message = match self.request(message).await? {
                Done::Batch(batch) => return Ok(batch),
                Done::Outcome(_) => return Err(stopped()),
                Done::Turn(turn) => match agent(&turn)? {
                    threshold_k if threshold_k.abs() <= 100.0 => Message::Act(turn.zone, threshold_k),
                    wrong => {
                        return Err(Error::input(format!(
                            "a threshold must be within 100 K of the set point, not {wrong}"
                        )));
                    }
                },
            };
        }
    }

    /// How things stand, after a batch that ended at its `limit`.
    pub async fn outcome(&mut self) -> Result<Outcome> {
        match self.request(Message::Ask).await? {
            Done::Outcome(outcome) => Ok(outcome),
            Done::Batch(_) | Done::Turn(_) => Err(stopped()),
        }
    }

    async fn request(&mut self, message: Message<P>) -> Result<Done> {
        // A supervisor that has stopped has left the reason, or has closed the channel.
        let _ = self.supervisor.cast(message);
        let Answer { done, revived } = self.answers.recv().await.ok_or_else(stopped)??;
        self.revived.extend(revived);
        Ok(done)
    }
}

impl<P: Plant> Drop for Runtime<P> {
    fn drop(&mut self) {
        self.supervisor.kill();
    }
}
