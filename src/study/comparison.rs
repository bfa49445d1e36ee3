//! A study's statistics: means, and 95% intervals of differences from the baseline, paired by seed.

use std::fmt::{self, Write};

use statrs::distribution::{ContinuousCDF, StudentsT};

use super::figures::{FIGURES, Figure, Figures};
use super::study_file::Study;
use crate::report::as_text;
use crate::report::table::{Table, figure};

/// A mean with half the width of its 95% interval, which takes two values.
#[derive(Clone, Copy, Debug)]
pub(super) struct Estimate {
    pub count: usize,
    pub mean: f64,
    pub margin: Option<f64>,
}

impl Estimate {
    pub fn of(values: &[f64]) -> Option<Self> {
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
        let margin = StudentsT::new(0.0, 1.0, count - 1.0)
            .ok()
            .map(|t| t.inverse_cdf(0.975) * (variance / count).sqrt());
        (count > 0.0).then_some(Self { count: values.len(), mean, margin })
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.mean >= 5e-5 { "+" } else { "" }, figure(self.mean))?;
        if let Some(margin) = self.margin {
            write!(f, " ± {}", figure(margin))?;
        }
        Ok(())
    }
}

/// A study's runs, compared.
#[derive(Clone, Debug)]
pub struct Comparison {
    pub(super) study: Study,
    results: Vec<Result<Figures, String>>,
}

impl Comparison {
    pub(super) fn new(study: Study, results: Vec<Result<Figures, String>>) -> Self {
        Self { study, results }
    }

    /// A case's results, seed by seed.
    pub(super) fn runs(&self, case: usize) -> &[Result<Figures, String>] {
        &self.results[case * self.study.seeds.len()..][..self.study.seeds.len()]
    }

    fn values(&self, case: usize, name: &str) -> impl Iterator<Item = Option<f64>> {
        self.runs(case).iter().map(move |run| run.as_ref().ok()?.values.get(name).copied())
    }

    pub(super) fn mean(&self, case: usize, name: &str) -> Option<Estimate> {
        Estimate::of(&self.values(case, name).flatten().collect::<Vec<_>>())
    }

    /// Over the seeds on which both the case and its baseline ran; none for the baseline itself.
    pub(super) fn difference(&self, case: usize, name: &str) -> Option<Estimate> {
        let baseline = case - case % self.study.variants + self.study.baseline;
        if case == baseline {
            return None;
        }
        let pairs = self.values(case, name).zip(self.values(baseline, name));
        Estimate::of(&pairs.filter_map(|(own, base)| Some(own? - base?)).collect::<Vec<_>>())
    }

    /// The cases of each building.
    pub(super) fn groups(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        (0..self.study.cases.len())
            .step_by(self.study.variants)
            .map(|first| first..first + self.study.variants)
    }

    /// The figures to show for some cases.
    pub(super) fn shown(&self, cases: std::ops::Range<usize>) -> Vec<Figure> {
        let asked = &self.study.figures;
        let wanted = FIGURES.into_iter().filter(|figure| {
            if asked.is_empty() { figure.is_default } else { asked.iter().any(|name| name == figure.name) }
        });
        wanted.filter(|figure| cases.clone().any(|case| self.mean(case, figure.name).is_some())).collect()
    }

    /// A column for each variant; for each figure, a row of means and a row of differences.
    pub(super) fn table(&self, cases: std::ops::Range<usize>) -> Table {
        let all = &self.study.cases;
        let mut table = Table::new(
            [&all[cases.start].building]
                .into_iter()
                .chain(all[cases.clone()].iter().map(|case| &case.variant)),
        );
        let mut row = |title: &str, cell: &dyn Fn(usize) -> Option<String>| {
            table.rows.push(
                [title.to_owned()]
                    .into_iter()
                    .chain(cases.clone().map(|case| cell(case).unwrap_or_default()))
                    .collect(),
            );
        };
        for Figure { name, title, .. } in self.shown(cases.clone()) {
            row(title, &|case| self.mean(case, name).map(|mean| figure(mean.mean)));
            if cases.len() > 1 {
                row("\u{a0}\u{a0}difference", &|case| {
                    self.difference(case, name).map(|difference| difference.to_string())
                });
            }
        }
        if !self.failures().is_empty() {
            row("failed runs", &|case| {
                Some(self.runs(case).iter().filter(|run| run.is_err()).count().to_string())
            });
        }
        table
    }

    pub(super) fn caption(&self) -> String {
        let seeds = self.study.seeds.len();
        let baseline = &self.study.cases[self.study.baseline].variant;
        format!(
            "Means over {seeds} seed(s). Differences are from `{baseline}`, paired by seed, with 95% intervals."
        )
    }

    /// A line for each run that failed.
    pub fn failures(&self) -> Vec<String> {
        let seeds = &self.study.seeds;
        let failed =
            self.results.iter().enumerate().filter_map(|(run, result)| Some((run, result.as_ref().err()?)));
        let line = |(run, cause): (usize, &String)| {
            let case = &self.study.cases[run / seeds.len()];
            format!(
                "{}, variant `{}`, seed {} failed: {cause}",
                case.building,
                case.variant,
                seeds[run % seeds.len()]
            )
        };
        failed.map(line).collect()
    }

    /// `study.csv`: a row for each building, variant and figure.
    pub fn to_csv(&self) -> String {
        let mut csv = "building,variant,figure,runs,failed,mean,difference,low_95,high_95\n".to_owned();
        let cell = |value: Option<f64>| value.map_or(String::new(), |value| value.to_string());
        for (index, case) in self.study.cases.iter().enumerate() {
            let failed = self.runs(index).iter().filter(|run| run.is_err()).count();
            for Figure { name, .. } in FIGURES
                .into_iter()
                .filter(|figure| figure.name == FIGURES[0].name || self.mean(index, figure.name).is_some())
            {
                let mean = self.mean(index, name);
                let difference = self.difference(index, name);
                let edge = |sign: f64| {
                    difference.and_then(|difference| Some(difference.mean + sign * difference.margin?))
                };
                let cells = [
                    mean.map(|mean| mean.mean),
                    difference.map(|difference| difference.mean),
                    edge(-1.0),
                    edge(1.0),
                ]
                .map(cell)
                .join(",");
                let runs = mean.map_or(0, |mean| mean.count);
                let _ = writeln!(
                    csv,
                    "{},{},{name},{runs},{failed},{cells}",
                    as_text(&case.building),
                    as_text(&case.variant)
                );
            }
        }
        csv
    }

    /// `runs.csv`: a row for each run.
    pub(super) fn runs_csv(&self) -> String {
        let mut csv =
            format!("building,variant,seed,{},error\n", FIGURES.map(|figure| figure.name).join(","));
        for (index, case) in self.study.cases.iter().enumerate() {
            for (seed, run) in self.study.seeds.iter().zip(self.runs(index)) {
                let cells = FIGURES.map(|figure| {
                    run.as_ref()
                        .ok()
                        .and_then(|run| run.values.get(figure.name))
                        .map_or(String::new(), f64::to_string)
                });
                let error = as_text(run.as_ref().err().map_or("", String::as_str));
                let _ = writeln!(
                    csv,
                    "{},{},{seed},{},{error}",
                    as_text(&case.building),
                    as_text(&case.variant),
                    cells.join(",")
                );
            }
        }
        csv
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for cases in self.groups() {
            writeln!(f, "{}", self.table(cases))?;
        }
        writeln!(f, "{}", self.caption())?;
        for failure in self.failures() {
            writeln!(f, "{failure}")?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_matches_students_sleep_data() {
        // Student (1908): extra hours of sleep under two drugs. The paired 95% interval is 0.700 to 2.460.
        let estimate = Estimate::of(&[1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4]).unwrap();
        assert!((estimate.mean - estimate.margin.unwrap() - 0.700).abs() < 1e-3);
        assert!((estimate.mean + estimate.margin.unwrap() - 2.460).abs() < 1e-3);
        assert!(Estimate::of(&[1.0]).unwrap().margin.is_none());
    }
}
