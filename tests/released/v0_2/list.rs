//! The lists of released names.

use std::path::{Path, PathBuf};

/// A path within this release's folder.
pub fn released(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/v0_2").join(path)
}

/// The lines of a list, without its comments.
pub fn read(name: &str) -> Vec<String> {
    let text = std::fs::read_to_string(released("lists").join(name)).unwrap();
    let lines = text.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let lines: Vec<String> = lines.map(str::to_owned).collect();
    assert!(!lines.is_empty(), "{name} is empty");
    lines
}

pub fn cells(line: &str) -> Vec<&str> {
    line.split('|').map(str::trim).collect()
}
