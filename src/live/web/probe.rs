//! `health`: asks a running controller for `/healthz`, as a container's health check must without curl.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream};
use std::time::Duration;

use crate::error::{Error, Result};
use crate::live::settings::Settings;

const TIMEOUT: Duration = Duration::from_secs(5);
const MAX_RESPONSE_BYTES: u64 = 4096;

/// What the controller that has these settings answers. It is an error unless that controller is healthy.
pub fn probe(settings: &Settings) -> Result<String> {
    let mut address = settings.http.address()?;
    if address.ip().is_unspecified() {
        let loopback =
            if address.is_ipv4() { Ipv4Addr::LOCALHOST.into() } else { Ipv6Addr::LOCALHOST.into() };
        address.set_ip(loopback);
    }
    let response = get_health(address)
        .map_err(|cause| Error::failure(format!("no controller answers at {address}: {cause}")))?;
    let code = response.split(' ').nth(1);
    let body = response.split_once("\r\n\r\n").map_or("", |(_head, body)| body);
    if code == Some("200") { Ok(body.to_owned()) } else { Err(Error::failure(body.trim())) }
}

fn get_health(address: SocketAddr) -> std::io::Result<String> {
    let mut stream = TcpStream::connect_timeout(&address, TIMEOUT)?;
    stream.set_read_timeout(Some(TIMEOUT))?;
    stream.write_all(b"GET /healthz HTTP/1.0\r\n\r\n")?;
    std::io::read_to_string(stream.take(MAX_RESPONSE_BYTES))
}
