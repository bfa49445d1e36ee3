//! A building, and whole runs of it.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use hypocaust::unstable::{has_changeover, tables_text, thermostats_json, write_whole};
use hypocaust::{Batch, Change, Event, Learned, PlannedLoad, Results, Run, Sample};
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

use crate::convert::{as_strs, to_exception};

/// How often a run looks for Ctrl-C. It needs the GIL for that, which a busy thread gives up slowly.
pub const SIGNALS_EVERY: Duration = Duration::from_millis(100);

/// A column of numbers, by its name in the CSV file.
type Column<T> = (&'static str, fn(&T) -> f64);

const EVENTS: [Column<Event>; 8] = [
    ("elapsed_s", |event| event.time),
    ("zone", |event| event.zone as f64),
    ("event", |event| event_code(event.change)),
    ("power_w", |event| event.power_w),
    ("temperature_c", |event| event.temperature_c),
    ("setpoint_c", |event| event.setpoint_c),
    ("below_k", |event| event.below_k),
    ("above_k", |event| event.above_k),
];

const SERIES: [Column<Sample>; 17] = [
    ("elapsed_s", |sample| sample.time),
    ("zone", |sample| sample.zone as f64),
    ("temperature_c", |sample| sample.temperature_c),
    ("min_c", |sample| sample.min_c),
    ("max_c", |sample| sample.max_c),
    ("setpoint_c", |sample| sample.setpoint_c),
    ("outdoor_c", |sample| sample.outdoor_c),
    ("power_w", |sample| sample.power_w),
    ("reward", |sample| sample.reward),
    ("below_k", |sample| sample.below_k),
    ("above_k", |sample| sample.above_k),
    ("sigma_k", |sample| sample.sigma_k),
    ("estimate_per_hour", |sample| sample.estimate_per_hour),
    ("reading_c", |sample| sample.reading_c),
    ("estimate_c", |sample| sample.estimate_c),
    ("flow_c", |sample| sample.flow_c),
    ("opening", |sample| sample.duty),
];

const PLANNED: [Column<PlannedLoad>; 3] = [
    ("elapsed_s", |load| load.start),
    ("planned_w", |load| load.planned_w),
    ("actual_w", |load| load.actual_w),
];

/// The place of its name in the Python package's list.
fn event_code(change: Change) -> f64 {
    match change {
        Change::Off => 0.0,
        Change::AlreadyOn => 2.0,
        Change::Moved => 3.0,
        _ => 1.0,
    }
}

type Columns<'py> = Vec<(&'static str, Bound<'py, PyByteArray>)>;

/// Runs without the GIL, until the end or a signal.
fn watch(py: Python, run: Run, mut take: impl FnMut(&Batch) + Send) -> PyResult<Results> {
    let mut checked_at = Instant::now();
    let mut signal = Ok(());
    let results = py.detach(|| {
        run.watch(|batch| {
            take(batch);
            if checked_at.elapsed() > SIGNALS_EVERY {
                signal = Python::attach(|py| py.check_signals());
                checked_at = Instant::now();
            }
            signal.as_ref().map(drop).map_err(|_| hypocaust::Error::failure("interrupted"))
        })
    });
    signal?;
    results.map_err(to_exception)
}

fn record<'py, T>(
    py: Python<'py>,
    run: Run,
    rows: fn(&Batch) -> &[T],
    columns: &[Column<T>],
) -> PyResult<Columns<'py>> {
    let mut bytes = vec![Vec::new(); columns.len()];
    watch(py, run, |batch| {
        for (bytes, (_, value)) in bytes.iter_mut().zip(columns) {
            bytes.extend(rows(batch).iter().flat_map(|row| value(row).to_ne_bytes()));
        }
    })?;
    Ok(columns.iter().zip(bytes).map(|(&(name, _), bytes)| (name, PyByteArray::new(py, &bytes))).collect())
}

#[pyclass(frozen)]
pub struct Building(pub hypocaust::Building);

#[pymethods]
impl Building {
    #[new]
    fn new(py: Python, path: PathBuf, overrides: Vec<String>) -> PyResult<Self> {
        py.detach(|| hypocaust::Building::load(path, &as_strs(&overrides))).map(Self).map_err(to_exception)
    }

    /// The same, with its learners started from a file, frozen, or both.
    fn with_learning(&self, learned: Option<PathBuf>, frozen: bool) -> PyResult<Self> {
        let mut building = self.0.clone();
        if let Some(path) = learned {
            Learned::load(path).and_then(|learned| building.recall(&learned)).map_err(to_exception)?;
        }
        if frozen {
            building.freeze();
        }
        Ok(Self(building))
    }

    fn tables(&self) -> String {
        tables_text(&self.0)
    }

    fn warnings(&self) -> &[String] {
        self.0.warnings()
    }

    fn zones(&self) -> Vec<&str> {
        self.0.zone_names().collect()
    }

    fn conditioned_zones(&self) -> Vec<&str> {
        self.0.conditioned_zone_names().collect()
    }

    fn seed(&self) -> u64 {
        self.0.seed()
    }

    fn start_unix(&self) -> f64 {
        self.0.start_unix()
    }

    fn summary(
        &self,
        py: Python,
        out: Option<PathBuf>,
        series_every: Option<f64>,
        save_learned: Option<PathBuf>,
    ) -> PyResult<String> {
        let mut run = Run::new(&self.0);
        if let Some(out) = out {
            run = run.out(out);
            if let Some(every) = series_every {
                run = run.series_every(every);
            }
        }
        let results = watch(py, run, |_| ())?;
        if let Some(path) = save_learned {
            write_whole(path, &results.learned().to_json()).map_err(to_exception)?;
        }
        Ok(results.summary.to_json())
    }

    fn thermostats(&self, py: Python) -> PyResult<String> {
        Ok(thermostats_json(&self.0, &watch(py, Run::new(&self.0), |_| ())?))
    }

    fn events<'py>(&self, py: Python<'py>) -> PyResult<Columns<'py>> {
        let mut columns = EVENTS.to_vec();
        if has_changeover(&self.0) {
            columns.push(("cooling", |event| f64::from(event.cooling)));
        }
        record(py, Run::new(&self.0).events(), |batch| &batch.events, &columns)
    }

    fn planned<'py>(&self, py: Python<'py>) -> PyResult<Columns<'py>> {
        record(py, Run::new(&self.0), |batch| &batch.planned, &PLANNED)
    }

    fn series<'py>(&self, py: Python<'py>, every: Option<f64>) -> PyResult<Columns<'py>> {
        let run = Run::new(&self.0);
        let run = match every {
            Some(every) => run.series_every(every),
            None => run.series(),
        };
        let mut columns = SERIES.to_vec();
        if has_changeover(&self.0) {
            columns.push(("cooling", |sample| f64::from(sample.cooling)));
        }
        record(py, run, |batch| &batch.samples, &columns)
    }
}
