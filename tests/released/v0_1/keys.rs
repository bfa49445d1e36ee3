//! The keys of building files and study files.

use serde_json::Value as Json;
use toml::{Table, Value};

use crate::process::Folder;
use crate::{json, list};

const BUILDINGS: [&str; 3] = ["keys-inline.toml", "keys-tables.toml", "keys-energyplus.toml"];

fn load(folder: &Folder, name: &str) -> Table {
    toml::from_str(&folder.read(name)).unwrap()
}

fn save(folder: &Folder, file: &Table) {
    folder.write("changed.toml", &toml::to_string(file).unwrap());
}

/// The first value at a dotted path. Lists are looked through, and `*` is any key.
fn find<'a>(table: &'a mut Table, path: &str) -> Option<&'a mut Value> {
    let (step, rest) = path.split_once('.').unwrap_or((path, ""));
    let mut entries = table.iter_mut().filter(|entry| step == "*" || entry.0 == step);
    entries.find_map(|(_, value)| match value {
        _ if rest.is_empty() => Some(value),
        Value::Table(inner) => find(inner, rest),
        Value::Array(items) => items.iter_mut().find_map(|item| find(item.as_table_mut()?, rest)),
        _ => None,
    })
}

/// Checks that `command` takes the samples, that they use each key of a list, and that it takes each value.
fn check_keys(name: &str, command: &str, samples: &[&str]) {
    let folder = Folder::with_samples();
    for sample in samples {
        folder.succeed(&format!("{command} {sample}"));
    }
    for [path, words] in list::read(name) {
        let mut files = samples.iter().map(|sample| load(&folder, sample));
        let file = files.find(|file| find(&mut file.clone(), &path).is_some());
        let mut file = file.unwrap_or_else(|| panic!("no sample uses `{path}`"));
        for word in words.split_whitespace() {
            println!("{path} = {word}");
            let value = find(&mut file, &path).unwrap();
            *value = if value.is_array() { vec![word].into() } else { word.into() };
            save(&folder, &file);
            folder.succeed(&format!("{command} changed.toml"));
        }
    }
}

#[test]
fn building_keys_and_their_values_are_taken() {
    check_keys("building-keys.txt", "check", &BUILDINGS);
}

#[test]
fn study_keys_and_their_values_are_taken() {
    check_keys("study-keys.txt", "study", &["study.toml", "study-lists.toml"]);
}

#[test]
fn buildings_with_every_key_run() {
    let folder = Folder::with_samples();
    folder.succeed("run keys-inline.toml");
    folder.succeed("run keys-tables.toml");
}

#[test]
fn any_zone_key_may_stand_in_the_defaults() {
    let folder = Folder::with_samples();
    for sample in BUILDINGS {
        let mut file = load(&folder, sample);
        file.remove("wall");
        file.remove("defaults");
        let zones = file.remove("zone").unwrap();
        let line =
            if file.contains_key("energyplus") { "check changed.toml" } else { "run changed.toml --json" };
        for zone in zones.as_array().unwrap() {
            let mut own = file.clone();
            own.insert("zone".into(), vec![zone.clone()].into());
            save(&folder, &own);
            let expected = folder.succeed(line);

            let mut defaults = zone.as_table().unwrap().clone();
            let named = Table::from_iter([("name".to_owned(), defaults.remove("name").unwrap())]);
            own.insert("zone".into(), vec![Value::Table(named)].into());
            own.insert("defaults".into(), Value::Table(defaults));
            save(&folder, &own);
            let found = folder.succeed(line);
            if line.ends_with("--json") {
                assert_eq!(found, expected, "{zone}");
            }
        }
    }
}

/// Whether `node` of the JSON Schema `root` describes the key at `path`.
fn describes(root: &Json, node: &Json, path: &[&str]) -> bool {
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
    let child = if *step == "*" { &node["additionalProperties"] } else { &node["properties"][step] };
    describes(root, child, rest) || alternatives.iter().any(|other| describes(root, other, path))
}

#[test]
fn the_schema_describes_every_building_key() {
    let schema = json::parse(&Folder::with_samples().succeed("schema"));
    for [path, _] in list::read("building-keys.txt") {
        assert!(describes(&schema, &schema, &path.split('.').collect::<Vec<_>>()), "{path}");
    }
}
