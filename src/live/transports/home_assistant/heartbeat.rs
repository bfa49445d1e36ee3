//! The event that tells Home Assistant's automation that the controller lives, and what to switch off if it dies.

use serde_json::json;

use super::call::Call;
use super::request::{Purpose, Request};
use crate::time::Seconds;

pub const EVENT: &str = "hypocaust_heartbeat";
/// The automation waits for this many heartbeats.
pub const MISSED_BEATS: f64 = 4.0;

pub struct Heartbeat {
    /// It tells this controller's events from those of another.
    controller: String,
    every: Seconds,
    /// When the last was sent, and with which calls.
    last: Option<(f64, Vec<Call>)>,
    /// Why Home Assistant has refused it, if it has.
    pub refusal: Option<String>,
}

impl Heartbeat {
    pub fn new(controller: &str, every: Seconds) -> Self {
        Self { controller: controller.to_owned(), every, last: None, refusal: None }
    }

    pub fn on_disconnect(&mut self) {
        self.last = None;
    }

    /// The next heartbeat, if its time has come or the `calls` that switch all off have changed.
    pub fn due(&mut self, calls: Vec<Call>, now_unix: f64) -> Option<Request> {
        if let Some((sent_unix, last)) = &self.last
            && *last == calls
            && (0.0..self.every).contains(&(now_unix - sent_unix))
        {
            return None;
        }
        let data =
            json!({ "controller": self.controller, "timeout_s": MISSED_BEATS * self.every, "calls": calls });
        self.last = Some((now_unix, calls));
        let command = json!({ "type": "fire_event", "event_type": EVENT, "event_data": data });
        Some(Request { purpose: Purpose::Heartbeat, command })
    }
}
