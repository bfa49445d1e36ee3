//! The runs of a study that are done, kept on disk so that an interrupted study resumes.
//!
//! `progress.jsonl` has a line for each finished run, under a key made from its files and overrides.
//! A run whose building has changed since is therefore done again, and so is one that failed.

use std::collections::HashMap;
use std::fs::{File, OpenOptions};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::comparison::Comparison;
use super::figures::Figures;
use super::study_file::Study;
use super::study_page;
use crate::error::{Error, Result};
use crate::report::{make_folder, write_whole};

const FORMAT: u64 = 1;

#[derive(Deserialize, Serialize)]
struct Line<T> {
    format: u64,
    key: String,
    figures: T,
}

/// A study under way.
#[derive(Debug)]
pub struct Progress {
    keys: Vec<String>,
    /// For each run, its figures or why it failed.
    results: Vec<Option<std::result::Result<Figures, String>>>,
    journal: Option<Journal>,
}

/// `progress.jsonl`, open and locked.
#[derive(Debug)]
struct Journal {
    path: PathBuf,
    file: File,
}

impl Progress {
    /// Picks up what `folder` holds of a study. Without a folder, nothing is kept or written.
    pub fn open(study: &Study, folder: Option<&Path>) -> Result<Self> {
        let keys: Vec<String> = (0..study.runs()).map(|run| study.job(run).key()).collect();
        let Some(folder) = folder else {
            return Ok(Self { results: vec![None; keys.len()], keys, journal: None });
        };
        make_folder(folder)?;
        let path = folder.join("progress.jsonl");
        let failed = |cause| Error::writing(&path, cause);
        let mut file = OpenOptions::new().read(true).append(true).create(true).open(&path).map_err(failed)?;
        if let Err(std::fs::TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::input(format!("another study is writing to {}", folder.display()))
                .help("wait for it, or choose another folder with --out"));
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes).map_err(failed)?;
        let mut known = HashMap::new();
        // A line that does not parse was cut short by the interruption, and its run is done again.
        for line in bytes
            .split(|&byte| byte == b'\n')
            .filter_map(|line| serde_json::from_slice::<serde_json::Value>(line).ok())
        {
            if let Some(format) = line["format"].as_u64().filter(|&format| format != FORMAT) {
                let error = Error::input(format!(
                    "the study's progress has format {format}, and this release reads format {FORMAT}"
                ));
                return Err(error
                    .at(path.display())
                    .help("use the release that wrote it, or choose another folder with --out"));
            }
            if let Ok(line) = serde_json::from_value::<Line<Figures>>(line) {
                known.insert(line.key, line.figures);
            }
        }
        if bytes.last().is_some_and(|&byte| byte != b'\n') {
            file.write_all(b"\n").map_err(failed)?;
        }
        let results = keys.iter().map(|key| known.get(key).cloned().map(Ok)).collect();
        Ok(Self { keys, results, journal: Some(Journal { path, file }) })
    }

    /// The numbers of the runs that are still to do.
    pub fn pending(&self) -> Vec<usize> {
        (0..self.results.len()).filter(|&run| self.results[run].is_none()).collect()
    }

    /// Takes a run's figures, or why it failed.
    pub fn record(&mut self, run: usize, result: std::result::Result<Figures, String>) -> Result<()> {
        if let (Some(Journal { path, file }), Ok(figures)) = (&mut self.journal, &result) {
            let line = serde_json::to_string(&Line { format: FORMAT, key: self.keys[run].clone(), figures });
            let line = line.map_err(|cause| Error::writing(path, cause))? + "\n";
            file.write_all(line.as_bytes()).map_err(|cause| Error::writing(path, cause))?;
        }
        self.results[run] = Some(result);
        Ok(())
    }

    /// Compares the runs, and writes `runs.csv`, `study.csv` and `report.html`.
    pub fn finish(self, study: &Study) -> Result<Comparison> {
        let results = self
            .results
            .into_iter()
            .map(|result| result.unwrap_or_else(|| Err("it was never run".to_owned())));
        let comparison = Comparison::new(study.clone(), results.collect());
        if let Some(Journal { path, .. }) = &self.journal {
            write_whole(path.with_file_name("runs.csv"), &comparison.runs_csv())?;
            write_whole(path.with_file_name("report.html"), &study_page::render(&comparison))?;
            write_whole(path.with_file_name("study.csv"), &comparison.to_csv())?;
        }
        Ok(comparison)
    }
}
