//! People's commands, taken one at a time: checked, stored, and only then carried out.

use tokio::sync::{mpsc, oneshot};

use super::choice::{Choice, ChoiceChange, Offer};
use super::events::{AnnouncedEvents, EventBook, EventChange};
use super::store::{StoreThread, Stored};
use crate::error::{Error, Result};
use crate::scenario::Building;

/// A change that is in force.
#[derive(Clone, Debug)]
pub struct Receipt {
    /// The name of its zone, or the id of its event.
    pub subject: String,
    /// It is on the disk.
    pub stored: bool,
}

/// Hears of a change once the status shows it, or why it was refused.
pub type Reply = oneshot::Sender<Result<Receipt>>;

/// What someone asks for.
pub enum Request {
    /// A change in the zone at a place.
    Zone { place: usize, change: ChoiceChange },
    /// A change to an event, at a Unix time.
    Event { change: EventChange, now_unix: f64 },
}

pub struct UserCommand {
    pub request: Request,
    pub reply: Option<Reply>,
}

/// What the control loop is to carry out.
pub enum Change {
    Choice {
        place: usize,
        choice: Choice,
    },
    /// All the events that stand.
    Events(AnnouncedEvents),
}

pub struct AcceptedChange {
    pub change: Change,
    pub receipt: Receipt,
    pub reply: Option<Reply>,
}

/// The two ends of the task that checks and stores.
pub struct CommandQueue {
    pub sender: mpsc::Sender<UserCommand>,
    pub accepted: mpsc::Receiver<AcceptedChange>,
}

impl CommandQueue {
    pub fn start(building: &Building, stored: &Stored, store: StoreThread) -> Self {
        let zones = building.zones.iter().map(|zone| ZoneChoice {
            name: zone.name.clone(),
            offer: Offer::new(zone),
            choice: stored.zones.get(&zone.name).map(|stored| stored.choice.clone()).unwrap_or_default(),
        });
        let standing = Standing {
            zones: zones.collect(),
            events: EventBook::new(building, stored.events.clone()),
            store,
        };
        let (sender, commands) = mpsc::channel(256);
        let (accept, accepted) = mpsc::channel(16);
        tokio::spawn(standing.take_commands(commands, accept));
        Self { sender, accepted }
    }
}

struct ZoneChoice {
    name: String,
    offer: Option<Offer>,
    choice: Choice,
}

impl ZoneChoice {
    fn apply(&mut self, change: &ChoiceChange) -> Result<()> {
        let offer = self.offer.as_ref().ok_or_else(|| Error::input("the zone has no heater or cooler"))?;
        let changed = offer.apply(self.choice.clone(), change)?;
        if changed != self.choice {
            tracing::info!("{}: now {}", self.name, serde_json::json!(changed));
        }
        self.choice = changed;
        Ok(())
    }
}

/// What people have asked for so far.
struct Standing {
    zones: Vec<ZoneChoice>,
    events: EventBook,
    store: StoreThread,
}

impl Standing {
    async fn take_commands(
        mut self,
        mut commands: mpsc::Receiver<UserCommand>,
        accept: mpsc::Sender<AcceptedChange>,
    ) {
        while let Some(UserCommand { request, reply }) = commands.recv().await {
            match (self.take(&request).await, reply) {
                (Ok((change, receipt)), reply) => {
                    _ = accept.send(AcceptedChange { change, receipt, reply }).await
                }
                (Err(error), Some(reply)) => _ = reply.send(Err(error)),
                (Err(error), None) => tracing::warn!("{}: {error}", self.subject_of(&request)),
            }
        }
    }

    fn subject_of(&self, request: &Request) -> &str {
        match request {
            Request::Zone { place, .. } => &self.zones[*place].name,
            Request::Event { .. } => "an event",
        }
    }

    async fn take(&mut self, request: &Request) -> Result<(Change, Receipt)> {
        match *request {
            Request::Zone { place, ref change } => {
                let zone = &mut self.zones[place];
                zone.apply(change)?;
                let stored = self.store.save_choice(zone.name.clone(), zone.choice.clone()).await;
                let receipt = Receipt { subject: zone.name.clone(), stored };
                Ok((Change::Choice { place, choice: zone.choice.clone() }, receipt))
            }
            Request::Event { ref change, now_unix } => {
                let id = self.events.apply(change, now_unix)?;
                let events = self.events.events.clone();
                match events.get(&id).filter(|_| !change.cancel) {
                    Some(event) => tracing::info!("the event {id:?} is now {}", serde_json::json!(event)),
                    None => tracing::info!("the event {id:?} is cancelled"),
                }
                let stored = self.store.save_events(events.clone()).await;
                Ok((Change::Events(events), Receipt { subject: id, stored }))
            }
        }
    }
}
