//! A study file → its runs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Deserialize;
use toml::{Spanned, Value};

use super::figures::FIGURES;
use super::job::Job;
use crate::error::{Error, Result};
use crate::inputs::Text;
use crate::scenario::{Building, Document, Files};

/// The most runs in a study.
const MAX_RUNS: usize = 1_000_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: Option<u64>,
    name: Option<String>,
    building: Spanned<Value>,
    seeds: Option<Spanned<Value>>,
    baseline: Option<Spanned<String>>,
    #[serde(default)]
    figures: Vec<Spanned<String>>,
    #[serde(default)]
    replay: bool,
    #[serde(default)]
    set: toml::Table,
    #[serde(default)]
    variant: Vec<Variant>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Variant {
    name: Spanned<String>,
    #[serde(default)]
    set: toml::Table,
}

/// One variant of one building.
#[derive(Clone, Debug)]
pub(super) struct Case {
    pub building: String,
    pub variant: String,
    job: Job,
}

/// Buildings × variants × seeds, checked and ready to run.
#[derive(Clone, Debug)]
pub struct Study {
    pub(super) name: String,
    /// Building by building, each with every variant.
    pub(super) cases: Vec<Case>,
    pub(super) variants: usize,
    pub(super) baseline: usize,
    pub(super) seeds: Vec<u64>,
    /// The figures to show; if none, the usual ones.
    pub(super) figures: Vec<String>,
    /// What is allowed but implausible in it and its buildings.
    pub warnings: Vec<String>,
}

/// `table` as `key=value` overrides, however its keys are nested or quoted.
fn overrides(prefix: &str, table: &toml::Table) -> Vec<String> {
    let entry = |(key, value): (&String, &Value)| match value {
        Value::Table(inner) if !inner.is_empty() => overrides(&format!("{prefix}{key}."), inner),
        _ => vec![format!("{prefix}{key}={value}")],
    };
    table.iter().flat_map(entry).collect()
}

fn seeds(document: &Document, given: Option<&Spanned<Value>>) -> Result<Vec<u64>> {
    let Some(given) = given else { return Ok((1..=10).collect()) };
    let seed = |value: &Value| value.as_integer().and_then(|number| u64::try_from(number).ok());
    let seeds: Option<Vec<u64>> = match given.get_ref() {
        Value::Array(items) => items.iter().map(seed).collect(),
        count => seed(count).filter(|&count| count <= MAX_RUNS as u64).map(|count| (1..=count).collect()),
    };
    let distinct = |seeds: &Vec<u64>| {
        !seeds.is_empty() && seeds.iter().collect::<std::collections::HashSet<_>>().len() == seeds.len()
    };
    seeds.filter(distinct).ok_or_else(|| {
        document.error(
            given.span(),
            format!("must be a count from 1 to {MAX_RUNS}, or a list of different whole numbers"),
        )
    })
}

impl Study {
    /// Reads a study file, and checks each variant of each building.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let text = Text::read(path)?;
        let document = Document::parse(&text)?;
        document.check_format()?;
        let file: File = document.read()?;
        let paths: Option<Vec<&str>> = match file.building.get_ref() {
            Value::Array(items) if !items.is_empty() => items.iter().map(Value::as_str).collect(),
            one => one.as_str().map(|path| vec![path]),
        };
        let paths = paths.ok_or_else(|| {
            document.error(file.building.span(), "must be the path of a building file, or a list of them")
        })?;
        let seeds = seeds(&document, file.seeds.as_ref())?;
        let names: Vec<&str> = file.variant.iter().map(|variant| variant.name.get_ref().as_str()).collect();
        if names.is_empty() {
            return Err(Error::input("the study needs at least one `[[variant]]`").at(&text.name));
        } else if paths.len() * names.len() * seeds.len() > MAX_RUNS {
            return Err(
                Error::input(format!("the study has more than the limit of {MAX_RUNS} runs")).at(&text.name)
            );
        } else if let Some(twice) = (0..names.len()).find(|&index| names[..index].contains(&names[index])) {
            return Err(document.error(
                file.variant[twice].name.span(),
                format!("is a duplicate: there is already a variant `{}`", names[twice]),
            ));
        }
        let find = |name: &Spanned<String>, known: &[&str], what: &str| {
            let error = || {
                document
                    .error(name.span(), format!("names no {what}: `{}`", name.get_ref()))
                    .suggest(name.get_ref(), known.iter().copied())
            };
            known.iter().position(|known| known == name.get_ref()).ok_or_else(error)
        };
        let baseline = file.baseline.as_ref().map_or(Ok(0), |name| find(name, &names, "variant"))?;
        for name in &file.figures {
            find(name, &FIGURES.map(|figure| figure.name), "figure")?;
        }

        let mut cases = Vec::new();
        let mut warnings = Vec::from_iter(text.encoding_warning());
        for name in paths {
            let building: PathBuf = path.parent().unwrap_or(Path::new("")).join(name.replace('\\', "/"));
            for variant in &file.variant {
                let overrides = [overrides("", &file.set), overrides("", &variant.set)].concat();
                let mut files = Files::default();
                let checked = Building::load_from(&mut files, &building, &overrides)
                    .and_then(|building| building.check_simulable().map(|()| building));
                let checked = checked.map_err(|error| {
                    error
                        .about(format!("variant `{}`", variant.name.get_ref()))
                        .at(document.place(file.building.span().start))
                })?;
                for warning in checked.warnings {
                    if !warnings.contains(&warning) {
                        warnings.push(warning);
                    }
                }
                let job = Job {
                    files: Arc::new(files),
                    building: building.clone(),
                    overrides,
                    replay: file.replay,
                };
                cases.push(Case {
                    building: name.trim_start_matches("../").to_owned(),
                    variant: variant.name.get_ref().clone(),
                    job,
                });
            }
        }
        let name =
            file.name.unwrap_or_else(|| path.file_stem().unwrap_or_default().to_string_lossy().into_owned());
        let figures = file.figures.into_iter().map(Spanned::into_inner).collect();
        Ok(Self { name, cases, variants: names.len(), baseline, seeds, figures, warnings })
    }

    /// How many runs it has.
    pub fn runs(&self) -> usize {
        self.cases.len() * self.seeds.len()
    }

    /// The run with this number. Runs go case by case, and seed by seed within a case.
    pub fn job(&self, run: usize) -> Job {
        let mut job = self.cases[run / self.seeds.len()].job.clone();
        job.overrides.push(format!("seed={}", self.seeds[run % self.seeds.len()]));
        job
    }
}
