//! Home Assistant's messages, through the session into the controller.

use std::sync::LazyLock;

use serde_json::Value;

use super::bench::{Bench, building_of, pause};
use crate::live::transports::home_assistant::{LinkEvent, Purpose, Session, outcome};
use crate::scenario::Building;
use crate::scenario::fuzzing::Verdict;
use crate::time::{MINUTE, Seconds};

static ENTITIES: LazyLock<Building> = LazyLock::new(|| building_of(include_str!("entities.toml")));

/// All of the transport but its link, and the controller behind it.
struct Listener {
    bench: Bench,
    session: Session,
    /// What the session has asked on this connection and has had no answer to, the oldest first.
    unanswered: Vec<Purpose>,
}

impl Listener {
    fn hear(&mut self, event: LinkEvent) {
        self.session.on_link_event(event, self.bench.now.unix);
        self.pass_on();
    }

    fn pass_on(&mut self) {
        for event in self.session.events.drain(..) {
            self.bench.hear(event);
        }
        self.unanswered.extend(self.session.requests.drain(..).map(|request| request.purpose));
    }

    fn reconnect(&mut self) {
        self.hear(LinkEvent::Down);
        self.unanswered.clear();
        self.hear(LinkEvent::Up);
    }

    fn wait(&mut self, seconds: Seconds) {
        for command in self.bench.tick(seconds) {
            self.session.on_command(command);
        }
        self.session.poll(self.bench.now.unix);
        self.pass_on();
    }

    /// None for a line that is no message, or that answers nothing.
    fn event(&mut self, line: &str) -> Option<LinkEvent> {
        let (kind, json) = line.split_once(' ')?;
        let json: Value = serde_json::from_str(json).ok()?;
        let is_answered: fn(&Purpose) -> bool = match kind {
            "states" => return Some(LinkEvent::Event(Purpose::States, json)),
            "liveness" => return Some(LinkEvent::Event(Purpose::Liveness, json)),
            "config" => return Some(LinkEvent::Answer(Purpose::Config, outcome(json))),
            "registry" => |purpose| *purpose == Purpose::Registry,
            "call" => |purpose| matches!(purpose, Purpose::Call { .. }),
            "list" => |purpose| matches!(purpose, Purpose::List { .. }),
            _ => return None,
        };
        let oldest = self.unanswered.iter().position(is_answered)?;
        Some(LinkEvent::Answer(self.unanswered.remove(oldest), outcome(json)))
    }
}

/// On each line one of these:
///
/// - `states JSON` or `liveness JSON`: an event of that subscription.
/// - `config JSON`, `registry JSON`, `call JSON` or `list JSON`: the answer to the oldest request of that kind.
/// - `reconnect`, or `wait SECONDS`.
pub fn home_assistant(input: &[u8]) -> Verdict {
    let mut listener = Listener {
        bench: Bench::new(ENTITIES.clone()),
        session: Session::new(&ENTITIES, "automation.hypocaust"),
        unanswered: Vec::new(),
    };
    listener.hear(LinkEvent::Up);
    let mut is_taken = true;
    for line in String::from_utf8_lossy(input).lines() {
        if let Some(seconds) = pause(line) {
            listener.wait(seconds);
        } else if line == "reconnect" {
            listener.reconnect();
        } else if let Some(event) = listener.event(line) {
            listener.hear(event);
        } else {
            is_taken = false;
        }
    }
    listener.wait(MINUTE);
    let Listener { bench, mut session, .. } = listener;
    session.calls_for_safety();
    for command in bench.stop().1 {
        session.on_command(command);
    }
    assert!(session.faults().iter().all(|fault| !fault.message.is_empty()));
    Verdict::taken_if(is_taken && session.is_up())
}
