//! A study's book-keeping here, and its runs anywhere. Jobs and their figures travel as JSON.

use std::path::PathBuf;

use hypocaust::unstable::{Job, Progress};
use pyo3::prelude::*;

use crate::convert::to_exception;

fn release_mismatch(cause: serde_json::Error) -> PyErr {
    to_exception(hypocaust::Error::failure(format!(
        "the client and a worker have different releases of hypocaust: {cause}"
    )))
}

#[pyfunction]
pub fn run_job(py: Python, job: &str) -> PyResult<String> {
    let job: Job = serde_json::from_str(job).map_err(release_mismatch)?;
    serde_json::to_string(&py.detach(|| job.run()).map_err(to_exception)?).map_err(release_mismatch)
}

#[pyclass]
pub struct Study {
    study: hypocaust::unstable::Study,
    /// None once it is closed, which frees its folder for another study.
    progress: Option<Progress>,
}

fn closed() -> PyErr {
    to_exception(hypocaust::Error::failure("the study is closed"))
}

#[pymethods]
impl Study {
    #[new]
    fn new(path: PathBuf, out: Option<PathBuf>) -> PyResult<Self> {
        let study = hypocaust::unstable::Study::load(path).map_err(to_exception)?;
        Ok(Self { progress: Some(Progress::open(&study, out.as_deref()).map_err(to_exception)?), study })
    }

    fn warnings(&self) -> &[String] {
        &self.study.warnings
    }

    fn pending(&self) -> Vec<usize> {
        self.progress.as_ref().map_or_else(Vec::new, Progress::pending)
    }

    fn job(&self, run: usize) -> PyResult<String> {
        serde_json::to_string(&self.study.job(run)).map_err(release_mismatch)
    }

    fn record(&mut self, run: usize, figures: &str) -> PyResult<()> {
        let figures = serde_json::from_str(figures).map_err(release_mismatch)?;
        self.progress.as_mut().ok_or_else(closed)?.record(run, Ok(figures)).map_err(to_exception)
    }

    fn fail(&mut self, run: usize, cause: String) -> PyResult<()> {
        self.progress.as_mut().ok_or_else(closed)?.record(run, Err(cause)).map_err(to_exception)
    }

    /// The table as the command prints it, `study.csv`, and a line for each run that failed.
    fn finish(&mut self) -> PyResult<(String, String, Vec<String>)> {
        let comparison =
            self.progress.take().ok_or_else(closed)?.finish(&self.study).map_err(to_exception)?;
        Ok((comparison.to_string(), comparison.to_csv(), comparison.failures()))
    }

    fn close(&mut self) {
        self.progress = None;
    }
}
