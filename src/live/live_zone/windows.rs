//! A zone's windows: what their contacts say, and how long the room is unlike itself after a pause.

use std::collections::BTreeMap;

use crate::live::clock::Now;
use crate::live::devices::{Contact, ContactEvent, Fault};
use crate::live::transports::contact_label;
use crate::scenario::devices;
use crate::time::{HOUR, Seconds};

/// For this long after a pause, the walls warm the air again as a heater would.
const REBOUND: Seconds = HOUR;

pub struct Windows {
    contacts: Vec<Contact>,
    /// When the thermostat was last seen to pause for a contact.
    paused_at: Option<Seconds>,
}

impl Windows {
    pub(super) fn new(contacts: &[devices::Contact], saved: &BTreeMap<String, f64>, now: Now) -> Self {
        let contact = |contact: &devices::Contact| {
            let label = contact_label(contact);
            let open_unix = saved.get(&label).copied();
            Contact::new(label, contact.stale_after, open_unix, now)
        };
        Self { contacts: contacts.iter().map(contact).collect(), paused_at: None }
    }

    pub(super) fn saved(&self, now: Now) -> BTreeMap<String, f64> {
        self.contacts
            .iter()
            .filter_map(|contact| Some((contact.label.clone(), contact.open_unix(now)?)))
            .collect()
    }

    pub fn on_event(&mut self, now: Now, number: usize, event: ContactEvent) {
        self.contacts[number].on_event(now, event);
    }

    /// Whether a contact that can be believed says so.
    pub(super) fn any_is_open(&self, now: Seconds) -> bool {
        self.contacts.iter().any(|contact| contact.is_open(now))
    }

    pub(super) fn note_pause(&mut self, now: Seconds) {
        self.paused_at = Some(now);
    }

    /// Whether the room says nothing of its heater just now.
    pub(super) fn disturb_room(&self, now: Seconds) -> bool {
        self.paused_at.is_some_and(|at| now - at < REBOUND)
    }

    pub(super) fn faults(&self, now: Seconds) -> impl Iterator<Item = Fault> {
        self.contacts.iter().filter_map(move |contact| contact.fault(now))
    }
}
