//! Takes the HTTP port. Shadow mode may have the same settings as the live controller, and gives way to it.

use std::io::{self, ErrorKind};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use tokio::net::TcpListener;
use tokio::time::sleep;

use crate::error::{Error, Result};
use crate::live::store::is_in_use;

/// The file in shadow mode's folder in which a live controller names the port that it wants.
const REQUEST_NAME: &str = "wanted-port";
/// How often each looks whether the other has acted, and how many times the live one does.
const POLL_EVERY: Duration = Duration::from_millis(250);
const MAX_POLLS: usize = 20;
/// How many ports shadow mode tries.
const MAX_PORTS: usize = 20;

pub struct Port {
    listener: TcpListener,
    /// Only in shadow mode: where it may be asked for the port.
    request: Option<PathBuf>,
}

impl Port {
    /// Takes `address`, from shadow mode if need be.
    pub async fn live(address: SocketAddr, shadow_folder: &Path) -> Result<Self> {
        let mut bound = TcpListener::bind(address).await;
        let request = shadow_folder.join(REQUEST_NAME);
        if is_taken(&bound)
            && is_in_use(shadow_folder)
            && std::fs::write(&request, address.port().to_string()).is_ok()
        {
            for _ in 0..MAX_POLLS {
                sleep(POLL_EVERY).await;
                bound = TcpListener::bind(address).await;
                if !is_taken(&bound) {
                    break;
                }
            }
            let _ = std::fs::remove_file(request);
        }
        Ok(Self { listener: announce(address, bound)?, request: None })
    }

    /// Takes `address`, or the next port that is free.
    pub async fn shadow(address: SocketAddr, shadow_folder: &Path) -> Result<Self> {
        let listener = announce(address, first_free(address).await)?;
        Ok(Self { listener, request: Some(shadow_folder.join(REQUEST_NAME)) })
    }

    pub async fn accept(&mut self) -> (tokio::net::TcpStream, SocketAddr) {
        loop {
            self.give_way().await;
            tokio::select! {
                accepted = axum::serve::Listener::accept(&mut self.listener) => return accepted,
                () = sleep(POLL_EVERY), if self.request.is_some() => {}
            }
        }
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.listener.local_addr()
    }

    /// Moves to another port, if a live controller asks for this one.
    async fn give_way(&mut self) {
        if let Some(request) = &self.request
            && let Ok(address) = self.address()
            && std::fs::read_to_string(request).is_ok_and(|port| port == address.port().to_string())
            && let Ok(listener) = announce(address, first_free(address).await)
        {
            self.listener = listener;
        }
    }
}

async fn first_free(mut address: SocketAddr) -> io::Result<TcpListener> {
    let mut bound = TcpListener::bind(address).await;
    for port in (address.port()..=u16::MAX).take(MAX_PORTS).skip(1) {
        if !is_taken(&bound) {
            break;
        }
        address.set_port(port);
        bound = TcpListener::bind(address).await;
    }
    bound
}

fn is_taken(bound: &io::Result<TcpListener>) -> bool {
    bound.as_ref().is_err_and(|cause| cause.kind() == ErrorKind::AddrInUse)
}

/// Logs where the dashboard is, or says why it cannot be at `address`.
fn announce(address: SocketAddr, bound: io::Result<TcpListener>) -> Result<TcpListener> {
    let failed =
        |cause| Error::failure(format!("cannot listen on {address}: {cause}")).help("change `http.listen`");
    let listener = bound.map_err(failed)?;
    tracing::info!("the dashboard is at http://{}", listener.local_addr().map_err(failed)?);
    Ok(listener)
}
