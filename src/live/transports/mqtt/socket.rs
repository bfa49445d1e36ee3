//! The connection to the broker, plain or through TLS, with oversized packets taken out.
//!
//! The MQTT client treats an oversized packet as a broken connection. A retained one would then
//! come again with each new connection, and stop all control.

use std::io;
use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader, DuplexStream};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{PrivateKeyDer, ServerName};

use crate::error::{Error, Result};
use crate::live::settings::Mqtt;
use crate::live::transports::tls::{self, certificates};
use crate::scenario::devices::TransportKind;

/// The largest packet that is let through.
pub const MAX_PACKET_BYTES: usize = 64 * 1024;
/// What rustls calls a certificate of X.509 version 1.
const OLD_VERSION: &str = "UnsupportedCertVersion";

#[derive(Clone)]
struct Tls {
    connector: TlsConnector,
    server: ServerName<'static>,
}

#[derive(Clone)]
pub struct Socket {
    pub host: String,
    pub port: u16,
    tls: Option<Tls>,
    /// How many packets were too large.
    pub oversized: Arc<AtomicU64>,
}

impl Socket {
    pub fn new(settings: &Mqtt) -> Result<Self> {
        let url = settings.url.as_deref().unwrap_or("mqtt://127.0.0.1:1883");
        if url.contains('@') {
            return Err(Error::input("`mqtt.url` must hold no credentials")
                .help("use `mqtt.username` and `mqtt.password_file`"));
        }
        let wrong = || {
            Error::input(format!(
                "`mqtt.url` must be like mqtt://host:1883 or mqtts://host:8883, not `{url}`"
            ))
        };
        let uri: axum::http::Uri = url.parse().map_err(|_| wrong())?;
        let secure = match uri.scheme_str() {
            Some("mqtt" | "tcp") => false,
            Some("mqtts" | "ssl" | "tls") => true,
            _ => return Err(wrong()),
        };
        let host = uri.host().filter(|host| !host.is_empty() && uri.path().len() <= 1).ok_or_else(wrong)?;
        let port = match uri.port_u16() {
            None if uri.authority().is_some_and(|authority| authority.as_str() != host) => {
                return Err(wrong());
            }
            port => port.unwrap_or(if secure { 8883 } else { 1883 }),
        };
        let host = host.trim_matches(['[', ']']).to_owned();
        if !secure && (settings.ca_file.is_some() || settings.cert_file.is_some()) {
            return Err(Error::input("a certificate is given, but `mqtt.url` does not begin with mqtts://"));
        }
        let name = || ServerName::try_from(host.clone()).map_err(|_| wrong());
        let tls =
            if secure { Some(Tls { connector: tls_connector(settings)?, server: name()? }) } else { None };
        Ok(Self { host, port, tls, oversized: Arc::default() })
    }

    pub async fn connect(self) -> io::Result<DuplexStream> {
        let stream = TcpStream::connect((self.host.as_str(), self.port)).await?;
        stream.set_nodelay(true)?;
        Ok(match self.tls {
            Some(tls) => {
                let connected = tls.connector.connect(tls.server, stream).await;
                filtered(connected.map_err(|cause| explained(cause, &self.host))?, self.oversized)
            }
            None => filtered(stream, self.oversized),
        })
    }
}

/// Says what to do about a certificate that OpenSSL's clients take and ours does not.
fn explained(cause: io::Error, host: &str) -> io::Error {
    // rustls passes some of these on as errors of no type that can be named here.
    let text = format!("{cause:?}");
    let problem = if text.contains(OLD_VERSION) {
        "is of X.509 version 1"
    } else if text.contains("NotValidForName") {
        "is not made out to that name"
    } else if text.contains("CaUsedAsEndEntity") {
        "is an authority's own"
    } else {
        return cause;
    };
    let kind = if host.parse::<IpAddr>().is_ok() { "IP" } else { "DNS" };
    let recipe = signing_recipe("server", &format!("subjectAltName={kind}:{host}"));
    io::Error::other(format!(
        "the broker's certificate {problem}. It must be of version 3 (v3), with the broker's name as \
         its subjectAltName. Make one with: {recipe}"
    ))
}

/// The commands that sign a request anew. Any extension makes OpenSSL write version 3.
fn signing_recipe(name: &str, extension: &str) -> String {
    format!(
        "`echo {extension} > v3.ext && openssl x509 -req -in {name}.csr -CA ca.crt -CAkey ca.key \
         -CAcreateserial -days 3650 -extfile v3.ext -out {name}.crt`"
    )
}

fn tls_connector(settings: &Mqtt) -> Result<TlsConnector> {
    let builder = tls::client(TransportKind::Mqtt, settings.ca_file.as_deref())?;
    let config = match (&settings.cert_file, &settings.key_file) {
        (None, None) => builder.with_no_client_auth(),
        (Some(certificate), Some(path)) => {
            let wrong =
                |cause: String| Error::input(format!("cannot use the key in {}: {cause}", path.display()));
            let key = PrivateKeyDer::from_pem_file(path).map_err(|cause| wrong(cause.to_string()))?;
            builder.with_client_auth_cert(certificates(certificate)?, key).map_err(|cause| {
                if !format!("{cause:?}").contains(OLD_VERSION) {
                    return wrong(cause.to_string());
                }
                let recipe = signing_recipe("client", "extendedKeyUsage=clientAuth");
                Error::input("this certificate is of X.509 version 1, and version 3 (v3) is needed")
                    .at(certificate.display())
                    .help(format!("make one with {recipe}"))
            })?
        }
        _ => return Err(Error::input("`mqtt.cert_file` and `mqtt.key_file` go together")),
    };
    Ok(Arc::new(config).into())
}

/// The stream to the broker, less the packets from it that are too large.
fn filtered(broker: impl AsyncRead + AsyncWrite + Send + 'static, oversized: Arc<AtomicU64>) -> DuplexStream {
    let (client, inner) = tokio::io::duplex(MAX_PACKET_BYTES);
    tokio::spawn(async move {
        let (from_broker, mut to_broker) = tokio::io::split(broker);
        let (mut from_client, to_client) = tokio::io::split(inner);
        // When either way ends, both are dropped, and the client sees the connection close.
        tokio::select! {
            _ = tokio::io::copy(&mut from_client, &mut to_broker) => {}
            _ = copy_small_packets(BufReader::new(from_broker), to_client, &oversized) => {}
        }
    });
    client
}

/// A packet is one byte, its length in up to four groups of seven bits, and that many bytes more.
async fn copy_small_packets(
    mut from: impl AsyncRead + Unpin,
    mut to: impl AsyncWrite + Unpin,
    oversized: &AtomicU64,
) -> io::Result<()> {
    let mut packet = Vec::new();
    loop {
        packet.clear();
        packet.push(from.read_u8().await?);
        let mut length = 0;
        for shift in [0, 7, 14, 21] {
            let byte = from.read_u8().await?;
            packet.push(byte);
            length |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                break;
            }
        }
        let mut body = (&mut from).take(length);
        if length > MAX_PACKET_BYTES as u64 {
            tokio::io::copy(&mut body, &mut tokio::io::sink()).await?;
            oversized.fetch_add(1, Ordering::Relaxed);
        } else {
            body.read_to_end(&mut packet).await?;
            to.write_all(&packet).await?;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::live::process::executor;

    #[test]
    fn a_packet_of_64_kilobytes_passes_and_a_longer_one_is_dropped_alone() {
        // A length comes in groups of seven bits, the lowest first: 65,536 is 4 × 128².
        let publish =
            |more: u8| [vec![0x30, 0x80 | more, 0x80, 4], vec![b'x'; 65_536 + usize::from(more)]].concat();
        let ping = vec![0xd0, 0];
        let sent = [publish(0), publish(1), ping.clone()].concat();
        let mut passed = Vec::new();
        let oversized = AtomicU64::new(0);
        let end = executor().unwrap().block_on(copy_small_packets(&sent[..], &mut passed, &oversized));
        assert_eq!(end.unwrap_err().kind(), io::ErrorKind::UnexpectedEof);
        assert!(passed == [publish(0), ping].concat());
        assert_eq!(oversized.into_inner(), 1);
    }
}
