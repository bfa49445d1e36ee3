//! Enough of MQTT 3.1.1 for a client of Mosquitto, and for a stand-in broker that notes what it is sent.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use crate::process::{Folder, Process, free_address, serial, wait_until};

const CONNECT: u8 = 0x10;
const CONNACK: u8 = 0x20;
const PUBLISH: u8 = 0x30;
const SUBSCRIBE: u8 = 0x82;
const SUBACK: u8 = 0x90;
const PINGREQ: u8 = 0xc0;
const PINGRESP: u8 = 0xd0;

struct Packet {
    header: u8,
    body: Vec<u8>,
}

fn receive(stream: &mut TcpStream) -> io::Result<Packet> {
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
    Ok(Packet { header, body })
}

fn send(mut stream: &TcpStream, header: u8, body: &[u8]) -> io::Result<()> {
    let mut bytes = vec![header];
    let mut length = body.len();
    while length >= 0x80 {
        bytes.push((length & 0x7f) as u8 | 0x80);
        length >>= 7;
    }
    bytes.push(length as u8);
    bytes.extend(body);
    stream.write_all(&bytes)
}

/// A text with its length in front.
fn encode_text(text: &str) -> Vec<u8> {
    [&(text.len() as u16).to_be_bytes(), text.as_bytes()].concat()
}

/// The text that `bytes` begin with, and the rest.
fn decode_text(bytes: &[u8]) -> (String, &[u8]) {
    let length = usize::from(u16::from_be_bytes([bytes[0], bytes[1]]));
    let (text, rest) = bytes[2..].split_at(length);
    (String::from_utf8_lossy(text).into_owned(), rest)
}

#[derive(Clone, Debug)]
pub struct Message {
    pub topic: String,
    pub payload: String,
    /// It comes from what the broker has kept.
    pub retained: bool,
}

pub struct Mosquitto {
    pub address: String,
    _process: Process,
}

impl Mosquitto {
    /// `settings` are further lines of its configuration.
    pub fn start(folder: &Folder, settings: &str) -> Self {
        let address = free_address();
        let (host, port) = address.split_once(':').unwrap();
        // Started by root, it would change to a user who cannot read the folder.
        let basics = format!("listener {port} {host}\nuser root\nallow_anonymous true\n");
        folder.write("mosquitto.conf", &(basics + settings));
        let mut command = folder.program("mosquitto");
        command.args(["-c", "mosquitto.conf"]);
        let mut process = folder.start(command);
        wait_until("Mosquitto", || {
            assert!(process.is_running(), "Mosquitto has ended");
            TcpStream::connect(&address).is_ok()
        });
        Self { address, _process: process }
    }

    pub fn url(&self) -> String {
        format!("mqtt://{}", self.address)
    }

    /// A client that hears every topic, and has heard all that is retained.
    pub fn client(&self) -> Client {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        let name = format!("client-{}", serial());
        // Version 4, a clean session, and no keep-alive.
        send(&stream, CONNECT, &[encode_text("MQTT"), vec![4, 2, 0, 0], encode_text(&name)].concat())
            .unwrap();
        assert_eq!(receive(&mut stream).unwrap().header, CONNACK);
        send(&stream, SUBSCRIBE, &[vec![0, 1], encode_text("#"), vec![0]].concat()).unwrap();

        let client = Client { stream: stream.try_clone().unwrap(), heard: Arc::default() };
        let heard = client.heard.clone();
        std::thread::spawn(move || {
            while let Ok(packet) = receive(&mut stream) {
                if packet.header & 0xf0 == PUBLISH {
                    let (topic, payload) = decode_text(&packet.body);
                    let payload = String::from_utf8_lossy(payload).into_owned();
                    heard.lock().unwrap().push(Message { topic, payload, retained: packet.header & 1 == 1 });
                }
            }
        });
        client.publish(&name, "here");
        client.expect(&name, "here");
        client
    }
}

pub struct Client {
    stream: TcpStream,
    heard: Arc<Mutex<Vec<Message>>>,
}

impl Client {
    pub fn publish(&self, topic: &str, payload: &str) {
        send(&self.stream, PUBLISH, &[&encode_text(topic), payload.as_bytes()].concat()).unwrap();
    }

    /// All that has come on a topic, oldest first.
    pub fn heard(&self, topic: &str) -> Vec<Message> {
        self.heard.lock().unwrap().iter().filter(|message| message.topic == topic).cloned().collect()
    }

    pub fn last(&self, topic: &str) -> Option<String> {
        self.heard(topic).pop().map(|message| message.payload)
    }

    /// Waits until this is the last payload on a topic.
    #[track_caller]
    pub fn expect(&self, topic: &str, payload: &str) {
        wait_until(&format!("`{payload}` on {topic}"), || self.last(topic).as_deref() == Some(payload));
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.stream.shutdown(Shutdown::Both);
    }
}

/// A broker that accepts every connection and subscription, and passes nothing on.
pub struct StandIn {
    pub url: String,
    received: Arc<Mutex<String>>,
}

impl StandIn {
    pub fn start() -> Self {
        Self::listen(true)
    }

    /// One that closes each connection at once.
    pub fn broken() -> Self {
        Self::listen(false)
    }

    fn listen(works: bool) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        listener.set_nonblocking(true).unwrap();
        let url = format!("mqtt://{}", listener.local_addr().unwrap());
        let stand_in = Self { url, received: Arc::default() };
        let received = Arc::downgrade(&stand_in.received);
        std::thread::spawn(move || {
            while received.strong_count() > 0 {
                match listener.accept() {
                    Ok((stream, _)) if works => drop(converse(stream, &received)),
                    _ => std::thread::sleep(Duration::from_millis(10)),
                }
            }
        });
        stand_in
    }

    /// Whether any packet has held this text.
    pub fn has_received(&self, text: &str) -> bool {
        self.received.lock().unwrap().contains(text)
    }
}

fn converse(mut stream: TcpStream, received: &Weak<Mutex<String>>) -> io::Result<()> {
    stream.set_nonblocking(false)?;
    loop {
        let packet = receive(&mut stream)?;
        let Some(received) = received.upgrade() else { return Ok(()) };
        received.lock().unwrap().push_str(&String::from_utf8_lossy(&packet.body));
        match packet.header {
            CONNECT => send(&stream, CONNACK, &[0, 0])?,
            PINGREQ => send(&stream, PINGRESP, &[])?,
            SUBSCRIBE => {
                let (identifier, mut filters) = packet.body.split_at(2);
                let mut answer = identifier.to_vec();
                while !filters.is_empty() {
                    filters = &decode_text(filters).1[1..];
                    answer.push(0);
                }
                send(&stream, SUBACK, &answer)?;
            }
            _ => {}
        }
    }
}
