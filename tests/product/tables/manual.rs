//! The lines that docs/tables.md gives for each provider.

use std::fs;

use super::readback::{Role, Trial};
use crate::building::*;

pub fn page() -> String {
    fs::read_to_string(checkout("docs/tables.md")).unwrap()
}

pub fn sample(name: &str) -> Vec<u8> {
    fs::read(checkout("tests/tables").join(name)).unwrap()
}

/// The table under the very lines of the manual's row for the file `name`.
pub fn trial(name: &str, table: impl AsRef<[u8]>) -> Trial {
    let page = page();
    let file = format!("`file = \"{name}\"`");
    let row = page.lines().find(|line| line.starts_with('|') && line.contains(&file));
    let cells: Vec<&str> = row.unwrap_or_else(|| panic!("the manual lacks {file}")).split('|').collect();
    let roles = [Role::Weather, Role::Tariff, Role::Carbon, Role::Load];
    let role = roles.into_iter().find(|role| cells[2].contains(role.heading())).unwrap();
    let lines: Vec<&str> = cells[3].split('`').skip(1).step_by(2).collect();
    Trial::named(role, name, table, &lines.join("\n"))
}

/// The arguments of the manual's command that fits the file `name`.
pub fn fit_arguments(name: &str) -> Vec<String> {
    let page = page();
    let line = page.lines().find(|line| line.starts_with(&format!("hypocaust fit {name}"))).unwrap();
    let words = line.split('\'').enumerate().flat_map(|(index, part)| match index % 2 {
        0 => part.split_whitespace().collect(),
        _ => vec![part],
    });
    words.skip(1).map(String::from).collect()
}

#[test]
fn check_prints_what_the_manual_shows() {
    let page = page();
    let block = |language: &str| page.split(language).nth(1).unwrap().split("```").next().unwrap();
    let zone = "[[zone]]\nname = 'shed'\ncapacity_kj_per_k = 400\nloss_w_per_k = 50";
    let home = folder(&[("building.toml", &format!("{}{zone}", block("```toml")))]);
    for name in ["open-meteo.csv", "entsoe-old.csv"] {
        fs::write(home.path().join(name), sample(name)).unwrap();
    }
    let report = succeed(home.path(), &["check", "building.toml"]);
    assert!(report.contains(block("```text").trim()), "{report}");
}
