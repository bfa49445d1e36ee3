//! The result of one of the studies in `scenarios`.

use std::collections::HashMap;

use crate::building::*;

/// The rows of its `study.csv`.
pub struct Comparison(Vec<HashMap<String, String>>);

pub struct Figure {
    pub mean: f64,
    /// From the baseline, and half the width of that difference's 95% interval.
    pub difference: Option<[f64; 2]>,
}

impl Comparison {
    pub fn of(study: &str) -> Self {
        let home = folder(&[]);
        succeed(home.path(), &["study", scenario(study).to_str().unwrap(), "--out", "results"]);
        Self(rows(home.path().join("results/study.csv")))
    }

    pub fn figure(&self, building: &str, variant: &str, figure: &str) -> Figure {
        let mut rows = self.0.iter();
        let row = rows
            .find(|row| row["building"] == building && row["variant"] == variant && row["figure"] == figure)
            .unwrap_or_else(|| panic!("there is no {figure} of {variant} in {building}"));
        let number = |column: &str| row[column].parse::<f64>().ok();
        let difference = number("difference").zip(number("high_95")).map(|(mean, high)| [mean, high - mean]);
        Figure { mean: number("mean").unwrap(), difference }
    }
}
