//! People's commands, taken one at a time: checked, stored, and only then carried out.

use std::sync::Arc;

use jiff::tz::TimeZone;
use tokio::sync::{mpsc, oneshot};

use super::choice::{ChangeContext, Choice, ChoiceChange, Offer};
use super::events::{AnnouncedEvents, EventBook, EventChange};
use super::everyday::{Household, HouseholdChange};
use super::receipt::Receipt;
use super::settings::Settings;
use super::startup::BuildingFile;
use super::store::{StoreThread, Stored};
use crate::error::{Error, Result};
use crate::scenario::{Building, Fittings};

/// The subject of a change for the whole building.
const HOUSEHOLD: &str = "the household";
const BUILDING_FILE: &str = "the building file";

/// Hears of a change once the status shows it, or why it was refused.
pub type Reply = oneshot::Sender<Result<Receipt>>;

/// What someone asks for, and when.
pub enum Request {
    /// A change in the zone of this name.
    Zone {
        name: String,
        change: ChoiceChange,
        now_unix: f64,
    },
    Household {
        change: HouseholdChange,
        now_unix: f64,
    },
    Event {
        change: EventChange,
        now_unix: f64,
    },
    /// Read the building file again.
    Reload {
        now_unix: f64,
    },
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
    Household(Household),
    /// All the events that stand.
    Events(AnnouncedEvents),
    /// The building file as it is now. No other change comes until its `outcome` has been sent.
    Building {
        file: Box<BuildingFile>,
        outcome: oneshot::Sender<Result<CommandState>>,
    },
    /// It has been carried out, and only the reply is left.
    Nothing,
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
    pub fn start(standing: CommandState, settings: Settings) -> Self {
        let (sender, commands) = mpsc::channel(256);
        let (accept, accepted) = mpsc::channel(16);
        tokio::spawn(standing.take_commands(settings, commands, accept));
        Self { sender, accepted }
    }
}

struct ZoneChoice {
    name: String,
    offer: Option<Offer>,
    fittings: Arc<Fittings>,
    choice: Choice,
}

impl ZoneChoice {
    fn apply(&mut self, change: &ChoiceChange, now_unix: f64, time_zone: &TimeZone) -> Result<()> {
        let offer = self.offer.as_ref().ok_or_else(|| Error::input("the zone has no heater or cooler"))?;
        let occasion = ChangeContext { now_unix, time_zone, of_file: &self.fittings.setpoint };
        let changed = offer.apply(self.choice.clone(), change, &occasion)?;
        if changed != self.choice {
            tracing::info!("{}: now {}", self.name, serde_json::json!(changed));
        }
        self.choice = changed;
        Ok(())
    }
}

/// What people have asked for so far.
pub struct CommandState {
    zones: Vec<ZoneChoice>,
    events: EventBook,
    household: Household,
    time_zone: TimeZone,
    has_outdoor_feed: bool,
    store: StoreThread,
}

impl CommandState {
    pub fn new(building: &Building, stored: &Stored, store: StoreThread) -> Self {
        let zones = building.zones.iter().map(|zone| ZoneChoice {
            name: zone.name.clone(),
            offer: Offer::new(zone),
            fittings: zone.fittings.clone(),
            choice: stored.zones.get(&zone.name).map(|stored| stored.choice.clone()).unwrap_or_default(),
        });
        Self {
            zones: zones.collect(),
            events: EventBook::new(building, stored.events.clone()),
            household: stored.household,
            time_zone: building.surroundings.calendar.zone.clone(),
            has_outdoor_feed: building.feeds.outdoor.is_some(),
            store,
        }
    }

    async fn take_commands(
        mut self,
        settings: Settings,
        mut commands: mpsc::Receiver<UserCommand>,
        accept: mpsc::Sender<AcceptedChange>,
    ) {
        while let Some(UserCommand { request, reply }) = commands.recv().await {
            match (self.take(&request, &settings, &accept).await, reply) {
                (Ok((change, receipt)), reply) => {
                    _ = accept.send(AcceptedChange { change, receipt, reply }).await
                }
                (Err(error), Some(reply)) => _ = reply.send(Err(error)),
                (Err(error), None) => tracing::warn!("{}: {error}", Self::subject_of(&request)),
            }
        }
    }

    /// Reads the file away from the control loop, and waits until that has taken or refused it.
    async fn reload(
        &mut self,
        settings: Settings,
        now_unix: f64,
        accept: &mpsc::Sender<AcceptedChange>,
    ) -> Result<Receipt> {
        let read =
            tokio::task::spawn_blocking(move || BuildingFile::read(&settings, &[], Some(now_unix.floor())));
        let file = read.await.map_err(|_| Error::failure("reading it has failed; please report this"))??;
        let receipt =
            Receipt { warnings: file.building.warnings.clone(), ..Receipt::new(BUILDING_FILE, true) };
        let (outcome, heard) = oneshot::channel();
        let change = Change::Building { file: Box::new(file), outcome };
        let _ = accept.send(AcceptedChange { change, receipt: receipt.clone(), reply: None }).await;
        *self = heard.await.map_err(|_| Error::failure("the controller is stopping"))??;
        Ok(receipt)
    }

    fn subject_of(request: &Request) -> &str {
        match request {
            Request::Zone { name, .. } => name,
            Request::Household { .. } => HOUSEHOLD,
            Request::Reload { .. } => BUILDING_FILE,
            Request::Event { .. } => "an event",
        }
    }

    async fn take(
        &mut self,
        request: &Request,
        settings: &Settings,
        accept: &mpsc::Sender<AcceptedChange>,
    ) -> Result<(Change, Receipt)> {
        match *request {
            Request::Reload { now_unix } => {
                let reloaded = self.reload(settings.clone(), now_unix, accept).await;
                if let Err(error) = &reloaded {
                    tracing::warn!("{BUILDING_FILE} is refused, and the old one stays in force: {error}");
                }
                Ok((Change::Nothing, reloaded?))
            }
            Request::Zone { ref name, ref change, now_unix } => {
                let place = self.zones.iter().position(|zone| zone.name == *name);
                let place = place.ok_or_else(|| Error::input(format!("there is no zone {name:?}")))?;
                let zone = &mut self.zones[place];
                zone.apply(change, now_unix, &self.time_zone)?;
                let stored = self.store.save_choice(zone.name.clone(), zone.choice.clone()).await;
                let receipt = Receipt::new(&zone.name, stored);
                Ok((Change::Choice { place, choice: zone.choice.clone() }, receipt))
            }
            Request::Household { ref change, now_unix } => {
                let changed =
                    self.household.changed(change, now_unix, &self.time_zone, self.has_outdoor_feed)?;
                if changed != self.household {
                    tracing::info!("{HOUSEHOLD}: now {}", serde_json::json!(changed));
                }
                self.household = changed;
                let stored = self.store.save_household(changed).await;
                Ok((Change::Household(changed), Receipt::new(HOUSEHOLD, stored)))
            }
            Request::Event { ref change, now_unix } => {
                let id = self.events.apply(change, now_unix)?;
                let events = self.events.events.clone();
                match events.get(&id).filter(|_| !change.cancel) {
                    Some(event) => tracing::info!("the event {id:?} is now {}", serde_json::json!(event)),
                    None => tracing::info!("the event {id:?} is cancelled"),
                }
                let stored = self.store.save_events(events.clone()).await;
                Ok((Change::Events(events), Receipt::new(id, stored)))
            }
        }
    }
}
