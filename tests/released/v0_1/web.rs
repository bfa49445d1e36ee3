//! Routes, the JSON that they give, and metrics.

use std::collections::BTreeMap;

use crate::http::Controller;
use crate::mqtt::StandIn;
use crate::process::{Folder, free_address, wait_until};
use crate::{json, list};

/// A simulated home with a fault of its own, a damaged store, and one in the zone `large`.
fn troubled_home(folder: &Folder) -> Controller {
    folder.write("state/simulated/hypocaust.sqlite", &"no database at all".repeat(100));
    Controller::serve(folder, "--building home.toml --simulate --speed 600")
}

#[test]
fn routes_answer_and_ask_for_the_token() {
    const TOKEN: &str = "a-long-secret";
    let folder = Folder::with_samples();
    let address = free_address();
    let line =
        format!("HYPOCAUST_HTTP_TOKEN={TOKEN} serve --building home.toml --simulate --listen {address}");
    let controller = Controller::start(&folder, folder.hypocaust(&line), &address);
    for [route, body, access, status, content_type, expected] in list::read("routes.txt") {
        let token = match access.as_str() {
            "open" => None,
            "token" => Some(TOKEN),
            _ => panic!("there is no access `{access}`"),
        };
        if token.is_some() {
            assert_eq!(controller.request(&route, None, &body).status, 401, "{route}");
        }
        let response = controller.request(&route, token, &body);
        assert_eq!(response.status.to_string(), status, "{route} {body}: {response:?}");
        assert!(response.content_type.contains(&content_type), "{route}: {response:?}");
        if !expected.is_empty() {
            let found = json::parse(&response.body);
            assert!(json::includes(&found, &json::parse(&expected)), "{route} {body}: {found}");
        }
    }
}

#[test]
fn answers_have_their_keys() {
    let folder = Folder::with_samples();
    let controller = troubled_home(&folder);
    for [route, path, kind, expected] in list::read("api-keys.txt") {
        wait_until(&format!("a {kind} {expected} at {path} of {route}"), || {
            let document = controller.json(&route);
            json::has_type(&document, &path, &kind)
                && (expected.is_empty() || json::has(&document, &path, &expected))
        });
    }
}

#[test]
fn the_status_has_the_keys_of_each_zone() {
    let folder = Folder::with_samples();
    let controller = troubled_home(&folder);
    for [route, path, kind, _] in list::read("api-keys.txt") {
        if route == "/api/zones/room" {
            wait_until(&format!("a {kind} at {path} of the first zone"), || {
                json::has_type(&controller.json("/api/status")["zones"][0], &path, &kind)
            });
        }
    }
}

#[test]
fn a_run_starts_from_what_a_controller_has_learned() {
    let folder = Folder::with_samples();
    let controller = Controller::serve(&folder, "--building learner.toml --simulate --learned learned.json");
    folder.write("served.json", &controller.get("/api/learned").body);
    folder.succeed("run learner.toml --learned served.json");
}

#[test]
fn health_fails_without_the_broker() {
    let folder = Folder::with_samples();
    let broker = StandIn::broken();
    let controller = Controller::serve(&folder, &format!("--building home.toml --mqtt-url {}", broker.url));
    wait_until("503 from /healthz", || controller.get("/healthz").status == 503);
    let output = folder.finish(&format!("health --listen {}", controller.address));
    assert_eq!(output.status.code(), Some(1));
}

/// A line of Prometheus's text format.
pub struct Sample {
    pub name: String,
    pub labels: BTreeMap<String, String>,
    pub value: f64,
}

/// The samples of `/metrics`, whose labels hold no comma, quote or brace.
pub fn samples(text: &str) -> Vec<Sample> {
    let mut samples = Vec::new();
    for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        let (name, rest) = line.split_at(line.find(['{', ' ']).unwrap());
        let (labels, rest) = rest.rsplit_once('}').unwrap_or(("", rest));
        let value = rest.split_whitespace().next().unwrap().parse().unwrap();
        samples.push(Sample { name: name.to_owned(), labels: parse_labels(labels), value });
    }
    samples
}

fn parse_labels(text: &str) -> BTreeMap<String, String> {
    let pairs = text.trim_start_matches('{').split(',').filter_map(|pair| pair.split_once('='));
    pairs.map(|(name, value)| (name.trim().to_owned(), value.trim().trim_matches('"').to_owned())).collect()
}

/// OpenMetrics names a counter's family without its `_total`, and either way will do.
fn declares(text: &str, name: &str, kind: &str) -> bool {
    let family = name.trim_end_matches("_total");
    let declarations = [format!("# TYPE {name} {kind}"), format!("# TYPE {family} {kind}")];
    text.lines().any(|line| declarations.iter().any(|declaration| declaration == line))
}

#[test]
fn metrics_have_their_types_and_labels() {
    let folder = Folder::with_samples();
    let controller = troubled_home(&folder);
    for [name, kind, labels, expected] in list::read("metrics.txt") {
        let labels = parse_labels(&labels);
        let is_it = |sample: &Sample| {
            sample.name == name
                && labels.iter().all(|(label, value)| sample.labels.get(label) == Some(value))
                && (expected.is_empty() || json::is_near(sample.value, expected.parse().unwrap()))
        };
        wait_until(&format!("the {kind} {name} {labels:?} {expected}"), || {
            let text = controller.get("/metrics").body;
            declares(&text, &name, &kind) && samples(&text).iter().any(is_it)
        });
    }
}
