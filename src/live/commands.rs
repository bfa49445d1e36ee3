//! People's commands, taken one at a time: checked, stored, and only then carried out.

use std::collections::HashMap;

use tokio::sync::{mpsc, oneshot};

use super::choice::{Choice, ChoiceChange, Offer};
use super::store::{StoreThread, StoredZone};
use crate::error::{Error, Result};
use crate::scenario::Building;

/// Hears whether the choice is on the disk, once the status shows it; or why it was refused.
pub type Reply = oneshot::Sender<Result<bool>>;

/// A change that someone asks for, in the zone at a place.
pub struct UserCommand {
    pub place: usize,
    pub change: ChoiceChange,
    pub reply: Option<Reply>,
}

/// A choice for the control loop to carry out.
pub struct AcceptedChoice {
    pub place: usize,
    pub choice: Choice,
    pub stored: bool,
    pub reply: Option<Reply>,
}

/// The two ends of the task that checks and stores.
pub struct CommandQueue {
    pub sender: mpsc::Sender<UserCommand>,
    pub accepted: mpsc::Receiver<AcceptedChoice>,
}

impl CommandQueue {
    pub fn start(building: &Building, stored: &HashMap<String, StoredZone>, store: StoreThread) -> Self {
        let zones = building.zones.iter().map(|zone| ZoneChoice {
            name: zone.name.clone(),
            offer: Offer::new(zone),
            choice: stored.get(&zone.name).map(|stored| stored.choice.clone()).unwrap_or_default(),
        });
        let (sender, commands) = mpsc::channel(256);
        let (accept, accepted) = mpsc::channel(16);
        tokio::spawn(take_commands(zones.collect(), store, commands, accept));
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

async fn take_commands(
    mut zones: Vec<ZoneChoice>,
    store: StoreThread,
    mut commands: mpsc::Receiver<UserCommand>,
    accept: mpsc::Sender<AcceptedChoice>,
) {
    while let Some(UserCommand { place, change, reply }) = commands.recv().await {
        let zone = &mut zones[place];
        if let Err(error) = zone.apply(&change) {
            match reply {
                Some(reply) => _ = reply.send(Err(error)),
                None => tracing::warn!("{}: {error}", zone.name),
            }
            continue;
        }
        let stored = store.save_choice(zone.name.clone(), zone.choice.clone()).await;
        let _ = accept.send(AcceptedChoice { place, choice: zone.choice.clone(), stored, reply }).await;
    }
}
