//! What the user says of the four things that a log measures, and their columns as signals.

use super::log::Signal;
use crate::error::{Error, Result};
use crate::inputs::table::{ColumnOptions, Quantity, TableOptions, Values};

/// What a file cannot always say of itself. Names are of columns, or of Home Assistant's entities.
#[derive(Clone, Debug)]
pub struct Choices {
    pub indoor: ColumnOptions,
    pub outdoor: ColumnOptions,
    pub power: ColumnOptions,
    /// `None` leaves the sun out.
    pub sun: Option<ColumnOptions>,
    /// Which zone, of a file that holds several.
    pub zone: Option<String>,
    pub reading: TableOptions,
}

/// A column as a signal, without its impossible values.
pub(super) fn signal(values: &Values, quantity: &Quantity, warnings: &mut Vec<String>) -> Result<Signal> {
    let title = &values.title;
    if values.is_like_a_meter {
        return Err(Error::input(format!("`{title}` only ever rises, as an energy meter does")).help(
            "if it is one, give --power-unit kWh or Wh; or else name the heater's power with --power",
        ));
    }
    let mut read: Vec<f64> = values.cells.iter().filter_map(|cell| cell.value).collect();
    read.sort_by(f64::total_cmp);
    let median = read.get(read.len() / 2).copied().unwrap_or(0.0);
    let is_too_warm = quantity.symbol == "°C" && values.unit.is_none() && median > 45.0;
    if is_too_warm || !quantity.possible.contains(&median) {
        let advice = values.advice.clone().unwrap_or(format!("check its unit, and --{}", quantity.unit_key));
        return Err(Error::input(format!(
            "`{title}` is about {median:.0}, which cannot be in {}",
            quantity.symbol
        ))
        .help(advice));
    }
    let possible = |value: &f64| quantity.possible.contains(value);
    let dropped = read.iter().filter(|value| !possible(value)).count();
    if dropped > 0 {
        let advice = values.advice.as_ref().map_or(String::new(), |advice| format!("; {advice}"));
        warnings.push(format!("{dropped} value(s) of `{title}` cannot be right, and are left out{advice}"));
    }
    Ok(values.cells.iter().map(|cell| (cell.time, cell.value.filter(possible))).collect())
}

/// The one of `known` that the user named, or the only one.
pub fn pick<'a>(known: &[&'a str], named: Option<&str>, what: &str, flag: &str) -> Result<&'a str> {
    let found = match (named, known) {
        (Some(name), _) => known.iter().copied().find(|known| known.eq_ignore_ascii_case(name)),
        (None, [only]) => Some(*only),
        (None, _) => None,
    };
    found.ok_or_else(|| {
        let message = named
            .map_or(format!("name the {what} with --{flag}"), |name| format!("there is no {what} `{name}`"));
        Error::input(message).suggest(named.unwrap_or(""), known.iter().copied())
    })
}
