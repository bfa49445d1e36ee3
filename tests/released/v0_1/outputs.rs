//! The files that commands write, with their columns and keys.

use crate::process::Folder;
use crate::{json, list, logs};

/// Runs each command that writes files.
fn produce() -> Folder {
    let folder = Folder::with_samples();
    folder.write("log.csv", &logs::rich_log());
    folder.succeed("run keys-inline.toml --out run --save-learned run/learned.json");
    folder.succeed("run steady.toml --out steady");
    folder.succeed("sweep steady.toml --set zone.room.setpoint_c=10 --out sweep");
    folder.succeed("study study.toml --out study");
    folder.succeed("fit log.csv --out fit");
    folder
}

fn check_files(folder: &Folder) {
    for [file, columns] in list::read("output-files.txt") {
        let text = folder.read(&file);
        let header = text.lines().next().unwrap_or_else(|| panic!("{file} is empty"));
        let mut rest = header.split(',');
        for column in columns.split_whitespace() {
            assert!(rest.any(|title| title == column), "{file}: `{column}` has left its place in {header}");
        }
    }
}

fn check_cells(folder: &Folder) {
    for [file, column, expected] in list::read("output-cells.txt") {
        let text = folder.read(&file);
        let mut lines = text.lines();
        let place = lines.next().unwrap().split(',').position(|title| title == column);
        let place = place.unwrap_or_else(|| panic!("{file} has no column `{column}`"));
        let is_expected = |cell: &str| match (cell.parse(), expected.parse()) {
            (Ok(found), Ok(expected)) => json::is_near(found, expected),
            _ => cell == expected,
        };
        let mut cells = lines.filter_map(|line| line.split(',').nth(place));
        assert!(cells.any(is_expected), "{file}: no `{column}` is {expected} in {:.600}", text);
    }
}

fn check_keys(folder: &Folder) {
    for [file, path, kind] in list::read("output-keys.txt") {
        let document = json::parse(&folder.read(&file));
        assert!(json::has_type(&document, &path, &kind), "{file}: no {kind} at {path} in {document}");
    }
}

#[test]
fn files_have_their_columns_and_keys() {
    let folder = produce();
    check_files(&folder);
    check_cells(&folder);
    check_keys(&folder);
    folder.succeed("check fit/fitted.toml");
}

#[test]
fn json_prints_what_the_file_holds() {
    let folder = Folder::with_samples();
    logs::write_samples(&folder);
    for (line, file) in [
        ("run steady.toml", "summary.json"),
        ("sweep steady.toml --set zone.room.setpoint_c=10", "sweep.json"),
        ("fit log.csv", "fit.json"),
    ] {
        let printed = folder.succeed(&format!("{line} --json --out out"));
        assert_eq!(json::parse(&printed), json::parse(&folder.read(&format!("out/{file}"))), "{line}");
    }
}
