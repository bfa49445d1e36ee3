//! The keys of building files.

use serde_json::Value;

use crate::process::Folder;
use crate::{json, list};

const BUILDINGS: [&str; 5] =
    ["keys-simulated.toml", "keys-feeds.toml", "keys-topics.toml", "keys-makes.toml", "keys-entities.toml"];

/// The values at a path. Lists are looked through.
fn values<'a>(value: &'a Value, path: &[&str]) -> Vec<&'a Value> {
    match (value, path) {
        (_, []) => vec![value],
        (Value::Array(items), _) => items.iter().flat_map(|item| values(item, path)).collect(),
        (_, [step, rest @ ..]) => value.get(step).map_or(Vec::new(), |inner| values(inner, rest)),
    }
}

#[test]
fn building_keys_and_their_values_are_taken() {
    let folder = Folder::with_samples();
    let load = |name: &&str| {
        folder.finish(&format!("check {name}"), 0);
        toml::from_str::<Value>(&std::fs::read_to_string(folder.path(name)).unwrap()).unwrap()
    };
    let buildings: Value = BUILDINGS.iter().map(load).collect();
    for line in list::read("building-keys.txt") {
        let cells = list::cells(&line);
        let used = values(&buildings, &cells[0].split('.').collect::<Vec<_>>());
        assert!(!used.is_empty(), "no sample uses `{line}`");
        for word in cells[1..].iter().flat_map(|words| words.split(' ')) {
            assert!(used.iter().any(|value| *value == word), "no sample uses `{word}` of `{line}`");
        }
    }
}

/// Whether `node` of the JSON Schema `root` describes the key at `path`.
fn describes(root: &Value, node: &Value, path: &[&str]) -> bool {
    let Some((step, rest)) = path.split_first() else { return node.is_object() };
    if !node.is_object() {
        return false;
    }
    let mut alternatives = vec![&node["items"]];
    for keyword in ["anyOf", "allOf", "oneOf"] {
        alternatives.extend(node[keyword].as_array().into_iter().flatten());
    }
    if let Some(reference) = node["$ref"].as_str() {
        alternatives.extend(root.pointer(reference.trim_start_matches('#')));
    }
    describes(root, &node["properties"][step], rest)
        || alternatives.iter().any(|other| describes(root, other, path))
}

#[test]
fn the_schema_describes_every_building_key() {
    let schema = json::parse(&Folder::with_samples().finish("schema", 0));
    for line in list::read("building-keys.txt") {
        let mut path: Vec<&str> = list::cells(&line)[0].split('.').collect();
        assert!(describes(&schema, &schema, &path), "{line}");
        if path[0] == "zone" {
            path[0] = "defaults";
            assert!(describes(&schema, &schema, &path), "{line}, under `defaults`");
        }
    }
}
