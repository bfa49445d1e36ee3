//! The lists of released names.

use std::path::{Path, PathBuf};

/// A path within this release's folder.
pub fn released(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/v0_1").join(path)
}

/// The lines of a list, each split at `|`. Cells that a line leaves out are empty.
pub fn read<const CELLS: usize>(name: &str) -> Vec<[String; CELLS]> {
    let text = std::fs::read_to_string(released("lists").join(name)).unwrap();
    let mut rows = Vec::new();
    for line in text.lines() {
        if line.is_empty() || line.starts_with('#') {
            continue;
        }
        let mut cells = line.split('|');
        rows.push(std::array::from_fn(|_| cells.next().unwrap_or("").trim().to_owned()));
        assert!(cells.next().is_none(), "{name}: too many cells in `{line}`");
    }
    assert!(!rows.is_empty(), "{name} is empty");
    rows
}
