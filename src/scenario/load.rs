//! The ways to get a building: from a file, or from its text.

use std::path::Path;

use super::building::Building;
use super::file_cache::Files;
use super::resolve::{self, Purpose};
use crate::error::Result;
use crate::inputs::Text;

impl Building {
    /// Reads a building file. Each of `overrides` is `key=value`, as for `--set`.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self> {
        Self::load_for(Purpose::Simulation, &mut Files::default(), path.as_ref(), overrides)
    }

    /// The same, through `files`.
    pub(crate) fn load_from(files: &mut Files, path: &Path, overrides: &[String]) -> Result<Self> {
        let overrides: Vec<&str> = overrides.iter().map(String::as_str).collect();
        Self::load_for(Purpose::Simulation, files, path, &overrides)
    }

    /// Reads a building file for live control, from this Unix time or else from the file's own start.
    pub(crate) fn load_live(path: &Path, start: Option<f64>) -> Result<Self> {
        Self::load_for(Purpose::Live(start), &mut Files::default(), path, &[])
    }

    fn load_for(purpose: Purpose, files: &mut Files, path: &Path, overrides: &[&str]) -> Result<Self> {
        let text = files.read(path)?;
        let folder = path.parent().unwrap_or(Path::new(""));
        resolve::building(purpose, &text, folder, files, overrides)
    }

    /// Reads the text of a building file. Paths in it are relative to the working directory.
    pub fn parse(text: &str, overrides: &[&str]) -> Result<Self> {
        let text = Text::decode("building.toml", text.as_bytes())?;
        resolve::building(Purpose::Simulation, &text, Path::new(""), &mut Files::default(), overrides)
    }
}
