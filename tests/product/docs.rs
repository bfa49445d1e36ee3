//! The manual and the schema, against the code.

use std::collections::BTreeSet;
use std::fs;

use serde_json::Value;

use crate::building::*;

fn pages() -> Vec<(String, String)> {
    let paths = ["docs", "docs/guides", ""]
        .into_iter()
        .flat_map(|folder| fs::read_dir(checkout(folder)).unwrap())
        .map(|entry| entry.unwrap().path());
    let pages = paths.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    pages.map(|path| (path.display().to_string(), fs::read_to_string(path).unwrap())).collect()
}

/// The words within backticks.
fn quoted(text: &str) -> impl Iterator<Item = &str> {
    text.split('`')
        .skip(1)
        .step_by(2)
        .flat_map(|span| span.split(|c: char| !c.is_alphanumeric() && c != '_'))
        .filter(|word| !word.is_empty())
}

fn keys() -> BTreeSet<String> {
    let schema: Value = serde_json::from_str(&succeed(&checkout(""), &["schema"])).unwrap();
    let tables = schema["definitions"].as_object().unwrap().values().chain([&schema]);
    tables.filter_map(|table| table["properties"].as_object()).flat_map(|keys| keys.keys().cloned()).collect()
}

#[test]
fn the_published_schema_is_the_one_that_the_types_give() {
    let published = fs::read_to_string(checkout("docs/building.schema.json")).unwrap();
    assert!(
        published == succeed(&checkout(""), &["schema"]),
        "run `hypocaust schema > docs/building.schema.json`"
    );
}

#[test]
fn every_key_is_in_the_manual_and_every_key_in_the_manual_exists() {
    let (keys, pages) = (keys(), pages());
    let prose = pages.iter().flat_map(|page| page.1.split("```").step_by(2));
    let mentioned: BTreeSet<&str> = prose.flat_map(quoted).collect();
    assert_eq!(keys.iter().filter(|key| !mentioned.contains(key.as_str())).collect::<Vec<_>>(), [""; 0]);
    let tables =
        pages.iter().flat_map(|page| page.1.split("\n\n")).filter(|block| block.starts_with("| Key"));
    let listed: Vec<&str> = tables
        .flat_map(|table| table.lines().skip(2))
        .flat_map(|row| quoted(row.split('|').nth(1).unwrap()))
        .collect();
    assert!(listed.len() > 80);
    assert_eq!(listed.into_iter().filter(|&key| !keys.contains(key)).collect::<Vec<_>>(), [""; 0]);
}

/// An example that shows only some tables is completed with a plain room.
fn check_examples(energyplus: bool) {
    let folder = folder(&[]);
    succeed(folder.path(), &["init", if energyplus { "energyplus" } else { "house" }, "."]);
    fs::copy(folder.path().join("building.toml"), folder.path().join("house.toml")).unwrap();
    for table in ["open-meteo.csv", "entsoe-old.csv"] {
        fs::copy(checkout("tests/tables").join(table), folder.path().join(table)).unwrap();
    }
    let room = "duration = '10d'\nweather.temperature_c = 0\nzone = [{ name = 'a', capacity_kj_per_k = 300, loss_w_per_k = 30 }]";
    let pages = pages();
    let examples = pages
        .iter()
        // The files of the guides are run, in `guides`.
        .filter(|page| !page.0.contains("docs/guides"))
        .flat_map(|page| page.1.split("```toml").skip(1))
        .map(|rest| rest.split("```").next().unwrap());
    let examples: Vec<&str> =
        examples.filter(|example| example.contains("[energyplus]") == energyplus).collect();
    assert!(!examples.is_empty());
    for example in examples {
        let (path, own) = (folder.path().join("example.toml"), example.parse::<toml::Table>().unwrap());
        if own.contains_key("variant") {
            fs::write(&path, example).unwrap();
            hypocaust::unstable::Study::load(path).unwrap();
        } else {
            let mut all = if own.contains_key("zone") { toml::Table::new() } else { room.parse().unwrap() };
            all.extend(own);
            fs::write(&path, all.to_string()).unwrap();
            hypocaust::Building::load(path, &[]).unwrap_or_else(|error| panic!("{error}\n{example}"));
        }
    }
}

#[test]
fn the_examples_are_valid() {
    check_examples(false);
}

#[test]
#[ignore = "needs EnergyPlus"]
fn the_energyplus_example_is_valid() {
    check_examples(true);
}

#[test]
fn links_lead_somewhere() {
    for (path, text) in pages() {
        let links = text
            .split("](")
            .skip(1)
            .map(|rest| rest.split(')').next().unwrap())
            .filter(|link| !link.starts_with("http"));
        for link in links {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() {
                path.clone().into()
            } else {
                std::path::Path::new(&path).with_file_name(file)
            };
            let is_heading = |line: &str| {
                line.starts_with('#')
                    && line.to_lowercase().replace(['#', '`', '\'', '.'], "").trim().replace(' ', "-")
                        == anchor
            };
            assert!(
                target.exists()
                    && (anchor.is_empty() || fs::read_to_string(target).unwrap().lines().any(is_heading)),
                "{path}: {link}"
            );
        }
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(succeed(&checkout(""), &["completions", shell]).contains("save-learned"));
    }
}

#[test]
fn the_python_package_and_the_add_on_have_the_crates_version() {
    let version = env!("CARGO_PKG_VERSION");
    for (path, line) in [
        ("python/Cargo.toml", format!("version = \"{version}\"")),
        ("addon/config.yaml", format!("version: \"{version}\"")),
        ("CHANGELOG.md", format!("## {version}")),
    ] {
        assert!(fs::read_to_string(checkout(path)).unwrap().lines().any(|own| own == line), "{path}");
    }
}
