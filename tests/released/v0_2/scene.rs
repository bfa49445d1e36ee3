//! Plays a scene: steps, one a line, in a new folder with the samples and beside new stand-ins.
//!
//! | Step | Does |
//! |---|---|
//! | `run \| LINE` | Runs a command line, which must succeed. The subject is what it prints |
//! | `refuse \| LINE`, `fail \| LINE` | The same, but it must exit with 2, or with 1. The subject is its message |
//! | `serve \| LINE` | Starts a command line in place of the last, and waits until it answers at `{address}` |
//! | `start \| LINE` | Starts one, and does not wait |
//! | `write \| FILE \| TEXT` | Writes a file. `\n` begins a line |
//! | `read \| FILE` | The subject is this file. The rows of a CSV are objects |
//! | `get \| PATH` | The subject is what this route gives, asked for anew until a check holds |
//! | `ask \| METHOD PATH \| BODY \| STATUS` | Sends a request, which must get this status. The subject is the answer |
//! | `publish \| TOPIC \| PAYLOAD` | Sends a message, once the command has subscribed to it |
//!
//! | Check | Holds if |
//! |---|---|
//! | `has \| PATH \| PATTERN` | The subject's JSON has such a value there. `json.rs` says what matches |
//! | `says \| TEXT` | The subject has this text |
//! | `columns \| TITLES` | The subject has these columns in this order, and perhaps others |
//! | `metric \| NAME{LABELS} \| TYPE \| PATTERN` | `/metrics` has such a sample, perhaps with further labels |
//! | `sent \| TOPIC \| PATTERN` | The broker is sent such a message |
//! | `retained \| TOPIC \| PATTERN` | It comes to keep one |
//! | `told \| PATTERN` | Home Assistant is sent such a command |
//!
//! `{address}` is a free address, and `{broker}` and `{home}` are the URLs of the stand-ins.

use std::fs;
use std::io::{self, Write};
use std::net::TcpStream;

use serde_json::Value;

use crate::broker::{self, Broker};
use crate::home_assistant::{self, Commands};
use crate::process::{Folder, Process, TIMEOUT, comes_true, free_address};
use crate::server::Server;
use crate::{json, list};

/// What the checks look at.
enum Subject {
    Text(String),
    Table(String),
    Route(String),
}

struct Response {
    status: String,
    body: String,
}

pub struct Scene {
    process: Option<Process>,
    subject: Subject,
    address: String,
    broker: Server<Broker>,
    home_assistant: Server<Commands>,
    folder: Folder,
}

impl Scene {
    pub fn new() -> Self {
        Self {
            process: None,
            subject: Subject::Text(String::new()),
            address: free_address(),
            broker: Server::start(broker::converse),
            home_assistant: Server::start(home_assistant::converse),
            folder: Folder::with_samples(),
        }
    }

    pub fn play(&mut self, line: &str) {
        let line = line
            .replace("{address}", &self.address)
            .replace("{broker}", &format!("mqtt://{}", self.broker.address))
            .replace("{home}", &format!("http://{}", self.home_assistant.address));
        match list::cells(&line)[..] {
            ["run", command] => self.subject = Subject::Text(self.folder.finish(command, 0)),
            ["refuse", command] => self.subject = Subject::Text(self.folder.finish(command, 2)),
            ["fail", command] => self.subject = Subject::Text(self.folder.finish(command, 1)),
            ["serve", command] => self.serve(command),
            ["start", command] => self.process = Some(self.folder.start(command)),
            ["write", file, text] => fs::write(self.folder.path(file), text.replace("\\n", "\n")).unwrap(),
            ["read", file] => {
                let text = fs::read_to_string(self.folder.path(file)).expect(file);
                self.subject =
                    if file.ends_with(".csv") { Subject::Table(text) } else { Subject::Text(text) };
            }
            ["get", path] => self.subject = Subject::Route(path.to_owned()),
            ["ask", route, body, status] => {
                let response = self.request(route, body).unwrap();
                assert_eq!(response.status, status, "{line}: {}", response.body);
                self.subject = Subject::Text(response.body);
            }
            ["publish", topic, payload] => {
                assert!(comes_true(|| self.broker.state().publish(topic, payload)), "nobody hears {line}");
            }
            ["says", text] => assert!(self.text().contains(text), "{line}: {}", self.text()),
            ["columns", titles] => {
                let text = self.text();
                let mut found = text.lines().next().unwrap().split(',');
                assert!(titles.split(' ').all(|title| found.any(|own| own == title)), "{line}");
            }
            ["has", path, pattern] => {
                let may_change = matches!(self.subject, Subject::Route(_));
                self.expect(&line, path, pattern, may_change, || self.document());
            }
            ["metric", sample, kind, pattern] => {
                self.expect(&line, "", pattern, true, || self.metric(sample, kind));
            }
            ["sent", topic, pattern] => {
                self.expect(&line, "*", pattern, true, || self.broker.state().payloads(topic));
            }
            ["retained", topic, pattern] => {
                self.expect(&line, "", pattern, true, || self.broker.state().retained(topic));
            }
            ["told", pattern] => {
                self.expect(&line, "*", pattern, true, || self.home_assistant.state().clone().into());
            }
            _ => panic!("there is no step `{line}`"),
        }
    }

    fn serve(&mut self, command: &str) {
        self.process = None;
        let mut process = self.folder.start(command);
        let answers = comes_true(|| {
            assert!(process.is_running(), "`{command}` has ended");
            self.request("GET /healthz", "").is_ok()
        });
        assert!(answers, "`{command}` does not answer");
        self.process = Some(process);
    }

    fn expect(&self, line: &str, path: &str, pattern: &str, may_change: bool, look: impl Fn() -> Value) {
        let pattern = json::parse(pattern);
        let holds = || json::find(&look(), path).iter().any(|value| json::matches(value, &pattern));
        assert!(if may_change { comes_true(holds) } else { holds() }, "{line}: {:.3000}", look().to_string());
    }

    fn text(&self) -> String {
        match &self.subject {
            Subject::Text(text) | Subject::Table(text) => text.clone(),
            Subject::Route(path) => self.request(&format!("GET {path}"), "").unwrap().body,
        }
    }

    fn document(&self) -> Value {
        match &self.subject {
            Subject::Table(text) => json::from_csv(text),
            _ => json::parse(&self.text()),
        }
    }

    /// The value of a sample, or null. OpenMetrics names a counter's family without its `_total`, and either will do.
    fn metric(&self, sample: &str, kind: &str) -> Value {
        let text = self.request("GET /metrics", "").unwrap().body;
        let (name, labels) = sample.trim_end_matches('}').split_once('{').unwrap();
        let declares = |family: &&str| text.lines().any(|line| line == format!("# TYPE {family} {kind}"));
        if ![name, name.trim_end_matches("_total")].iter().any(declares) {
            return Value::Null;
        }
        let samples =
            text.lines().filter_map(|line| line.strip_prefix(name)?.strip_prefix('{')?.split_once("} "));
        let mut found =
            samples.filter(|(own, _)| labels.split(',').all(|label| own.split(',').any(|own| own == label)));
        found.next().map_or(Value::Null, |(_, value)| json::parse(value))
    }

    /// HTTP/1.0, so that the body is never sent in chunks.
    fn request(&self, route: &str, body: &str) -> io::Result<Response> {
        let mut request = format!("{route} HTTP/1.0\r\nHost: {}\r\n", self.address);
        if !body.is_empty() {
            request += &format!("Content-Type: application/json\r\nContent-Length: {}\r\n", body.len());
        }
        let mut stream = TcpStream::connect(&self.address)?;
        stream.set_read_timeout(Some(TIMEOUT))?;
        stream.write_all(format!("{request}\r\n{body}").as_bytes())?;
        let text = io::read_to_string(stream)?;
        let (head, body) = text.split_once("\r\n\r\n").ok_or(io::ErrorKind::UnexpectedEof)?;
        Ok(Response { status: head.split(' ').nth(1).unwrap().to_owned(), body: body.to_owned() })
    }
}
