//! The Python package's way into the runtime. `hypocaust/_native.pyi` gives its types.

mod convert;
mod episode;
mod run;
mod study;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::episode::Episode;
    #[pymodule_export]
    use super::run::Building;
    #[pymodule_export]
    use super::study::{Study, run_job};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
