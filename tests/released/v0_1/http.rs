//! A running controller, and requests to it.

use std::io::{self, Write};
use std::net::TcpStream;
use std::process::Command;

use serde_json::Value;

use crate::json;
use crate::process::{Folder, Process, TIMEOUT, free_address, wait_until};

#[derive(Debug)]
pub struct Response {
    pub status: u16,
    pub content_type: String,
    pub body: String,
}

pub struct Controller {
    pub address: String,
    _process: Process,
}

impl Controller {
    /// `serve` with these flags, at a free address.
    pub fn serve(folder: &Folder, flags: &str) -> Self {
        let address = free_address();
        Self::start(folder, folder.hypocaust(&format!("serve --listen {address} {flags}")), &address)
    }

    /// Starts a command, and waits until it answers at `address`.
    pub fn start(folder: &Folder, command: Command, address: &str) -> Self {
        let description = format!("{command:?}");
        let mut process = folder.start(command);
        wait_until(&format!("an answer from {description}"), || {
            assert!(process.is_running(), "{description} has ended");
            exchange(address, "GET /healthz", None, "").is_ok()
        });
        Self { address: address.to_owned(), _process: process }
    }

    /// `route` is a method and a path.
    pub fn request(&self, route: &str, token: Option<&str>, body: &str) -> Response {
        exchange(&self.address, route, token, body).unwrap_or_else(|cause| panic!("{route}: {cause}"))
    }

    pub fn get(&self, path: &str) -> Response {
        self.request(&format!("GET {path}"), None, "")
    }

    pub fn json(&self, path: &str) -> Value {
        json::parse(&self.get(path).body)
    }
}

/// HTTP/1.0, so that the body is never sent in chunks.
fn exchange(address: &str, route: &str, token: Option<&str>, body: &str) -> io::Result<Response> {
    let mut request = format!("{route} HTTP/1.0\r\nHost: {address}\r\n");
    if let Some(token) = token {
        request += &format!("Authorization: Bearer {token}\r\n");
    }
    if !body.is_empty() {
        request += &format!("Content-Type: application/json\r\nContent-Length: {}\r\n", body.len());
    }
    let mut stream = TcpStream::connect(address)?;
    stream.set_read_timeout(Some(TIMEOUT))?;
    stream.write_all(format!("{request}\r\n{body}").as_bytes())?;

    let text = io::read_to_string(stream)?;
    let (head, body) = text.split_once("\r\n\r\n").ok_or(io::ErrorKind::UnexpectedEof)?;
    let head = head.to_lowercase();
    let status = head.split(' ').nth(1).unwrap().parse().unwrap();
    let content_type = head.lines().find_map(|line| line.strip_prefix("content-type:")).unwrap_or("");
    Ok(Response { status, content_type: content_type.trim().to_owned(), body: body.to_owned() })
}
