//! Keeps out whoever lacks the token, and any other web page.

use std::net::IpAddr;

use axum::extract::Request;
use axum::http::{Method, StatusCode};
use subtle::ConstantTimeEq;

use super::refusal::Refusal;

pub fn check(token: Option<&str>, request: &Request) -> Result<(), Refusal> {
    let header = |name: &str| request.headers().get(name).map(|value| value.to_str().unwrap_or("?"));
    if let Some(token) = token {
        let credentials = header("authorization").and_then(|value| value.split_once(' '));
        let given = credentials.map_or("", |(_scheme, given)| given.trim());
        if !bool::from(given.as_bytes().ct_eq(token.as_bytes())) {
            let reason = "send the token as `Authorization: Bearer TOKEN`";
            return Err(Refusal::new(StatusCode::UNAUTHORIZED, reason));
        }
    } else if header("host").is_some_and(|host| !is_loopback(host)) {
        // A page whose name has been pointed at this machine still sends that name.
        return Err(Refusal::new(StatusCode::FORBIDDEN, "without a token, only localhost is served"));
    }
    let origin = header("origin").map(|origin| origin.split_once("://").map_or("?", |(_scheme, host)| host));
    let is_own_page = origin.is_none() || origin == header("host") || origin == header("x-forwarded-host");
    if request.method() != Method::GET && !is_own_page {
        return Err(Refusal::new(StatusCode::FORBIDDEN, "another page may not change anything here"));
    }
    Ok(())
}

/// Whether a `Host` header, with or without its port, names this machine.
fn is_loopback(host: &str) -> bool {
    let name = match host.rsplit_once(':') {
        Some((name, port)) if !port.ends_with(']') => name,
        _ => host,
    };
    name == "localhost" || name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok_and(|ip| ip.is_loopback())
}
