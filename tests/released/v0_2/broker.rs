//! A stand-in for an MQTT 3.1.1 broker with one client. It notes what that publishes, and sends it what it has
//! subscribed to.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::sync::Mutex;

use serde_json::Value;

use crate::json;

const CONNECT: u8 = 0x10;
const CONNACK: u8 = 0x20;
const PUBLISH: u8 = 0x30;
const PUBACK: u8 = 0x40;
const SUBSCRIBE: u8 = 0x80;
const SUBACK: u8 = 0x90;
const PINGREQ: u8 = 0xc0;
const PINGRESP: u8 = 0xd0;
/// Flags in the header of a `PUBLISH`.
const RETAIN: u8 = 0x01;
const QOS: u8 = 0x06;

struct Message {
    topic: String,
    payload: String,
    is_retained: bool,
}

#[derive(Default)]
pub struct Broker {
    client: Option<TcpStream>,
    filters: Vec<String>,
    messages: Vec<Message>,
}

impl Broker {
    /// Says whether the client has subscribed to the topic, and so was sent the message.
    pub fn publish(&self, topic: &str, payload: &str) -> bool {
        let body = [&(topic.len() as u16).to_be_bytes(), topic.as_bytes(), payload.as_bytes()].concat();
        self.filters.iter().any(|filter| covers(filter, topic)) && self.send(PUBLISH, &body).is_ok()
    }

    /// The payloads that have come on a topic, oldest first.
    pub fn payloads(&self, topic: &str) -> Value {
        let on_topic = self.messages.iter().filter(|message| message.topic == topic);
        on_topic.map(|message| json::parse(&message.payload)).collect()
    }

    /// What a broker would hold for later clients.
    pub fn retained(&self, topic: &str) -> Value {
        let last = self.messages.iter().rfind(|message| message.topic == topic && message.is_retained);
        last.map_or(Value::Null, |message| json::parse(&message.payload))
    }

    fn send(&self, header: u8, body: &[u8]) -> io::Result<()> {
        let mut bytes = vec![header];
        let mut length = body.len();
        while length >= 0x80 {
            bytes.push((length & 0x7f) as u8 | 0x80);
            length >>= 7;
        }
        bytes.push(length as u8);
        bytes.extend(body);
        self.client.as_ref().ok_or(io::ErrorKind::NotConnected)?.write_all(&bytes)
    }

    fn on_subscribe(&mut self, body: &[u8]) -> io::Result<()> {
        let (identifier, mut filters) = body.split_at(2);
        let mut answer = identifier.to_vec();
        while !filters.is_empty() {
            let (filter, rest) = decode_text(filters);
            self.filters.push(filter);
            filters = &rest[1..];
            answer.push(0);
        }
        self.send(SUBACK, &answer)
    }

    fn on_publish(&mut self, header: u8, body: &[u8]) -> io::Result<()> {
        let (topic, rest) = decode_text(body);
        let (identifier, payload) = rest.split_at(if header & QOS == 0 { 0 } else { 2 });
        let payload = String::from_utf8_lossy(payload).into_owned();
        self.messages.push(Message { topic, payload, is_retained: header & RETAIN != 0 });
        if identifier.is_empty() { Ok(()) } else { self.send(PUBACK, identifier) }
    }
}

pub fn converse(mut stream: TcpStream, broker: &Mutex<Broker>) -> io::Result<()> {
    loop {
        let (header, body) = receive(&mut stream)?;
        let mut broker = broker.lock().unwrap();
        match header & 0xf0 {
            CONNECT => {
                broker.client = Some(stream.try_clone()?);
                broker.filters.clear();
                broker.send(CONNACK, &[0, 0])?;
            }
            SUBSCRIBE => broker.on_subscribe(&body)?,
            PUBLISH => broker.on_publish(header, &body)?,
            PINGREQ => broker.send(PINGRESP, &[])?,
            _ => {}
        }
    }
}

/// A packet's header and its body.
fn receive(stream: &mut TcpStream) -> io::Result<(u8, Vec<u8>)> {
    let mut byte = [0];
    stream.read_exact(&mut byte)?;
    let header = byte[0];
    let mut length = 0;
    for shift in [0, 7, 14, 21] {
        stream.read_exact(&mut byte)?;
        length |= usize::from(byte[0] & 0x7f) << shift;
        if byte[0] < 0x80 {
            break;
        }
    }
    let mut body = vec![0; length];
    stream.read_exact(&mut body)?;
    Ok((header, body))
}

/// The text that `bytes` begin with, and the rest.
fn decode_text(bytes: &[u8]) -> (String, &[u8]) {
    let length = usize::from(u16::from_be_bytes([bytes[0], bytes[1]]));
    let (text, rest) = bytes[2..].split_at(length);
    (String::from_utf8_lossy(text).into_owned(), rest)
}

fn covers(filter: &str, topic: &str) -> bool {
    let mut levels = topic.split('/');
    for wanted in filter.split('/') {
        if wanted == "#" {
            return true;
        }
        if levels.next().is_none_or(|level| wanted != "+" && wanted != level) {
            return false;
        }
    }
    levels.next().is_none()
}
