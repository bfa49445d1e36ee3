//! Values that are possible but unlikely in their unit, and the unit that they are likelier in.

use super::quantity::{CAP, HEATER, INDOOR, Quantity};
use super::unit::{ColumnUnit, Measure};
use super::words::{any_in, words};

/// The size of a column's numbers, as they are written.
#[derive(Clone, Copy, Debug)]
pub struct Size {
    pub median: f64,
    pub highest: f64,
    pub lowest: f64,
}

impl Size {
    pub fn of(values: impl Iterator<Item = f64>) -> Option<Self> {
        let mut values: Vec<f64> = values.collect();
        values.sort_by(f64::total_cmp);
        Some(Self { median: *values.get(values.len() / 2)?, highest: *values.last()?, lowest: values[0] })
    }
}

/// What the numbers are likelier to be.
#[derive(Debug, PartialEq)]
pub enum Likelier {
    Unit(&'static str),
    Tenths,
}

/// A likelier reading of numbers that are taken to be in `unit`. `is_stated` if the file or the user says so.
pub fn likelier(quantity: &Quantity, unit: &ColumnUnit, is_stated: bool, size: Size) -> Option<Likelier> {
    let Size { median, highest, lowest } = size;
    let is_below = |limit: f64| highest > 0.0 && highest < limit && lowest > -limit;
    let name = match unit.measure {
        Measure::Temperature => return degrees(quantity, unit, is_stated, size),
        Measure::Power
            if unit.is_base_unit()
                && is_below(if quantity.noun == HEATER.noun && !is_stated { 200.0 } else { 20.0 }) =>
        {
            "kW"
        }
        Measure::Power if unit.scale == 1e3 && highest >= 500.0 && quantity.name != CAP.name => "W",
        Measure::Energy if unit.scale == 3.6e6 && median >= 200.0 && quantity.name != CAP.name => "Wh",
        Measure::Irradiance if unit.is_base_unit() && is_below(2.0) => "kW/m2",
        Measure::Irradiance if unit.is_base_unit() && highest > 2e4 => "J/m2",
        Measure::Irradiance if !unit.is_base_unit() && highest > 2.0 => "W/m2",
        Measure::Carbon if unit.is_base_unit() && is_below(2.0) => "kg_per_kwh",
        Measure::Carbon if unit.scale == 1e3 && median > 2.0 => "g_per_kwh",
        Measure::Price if unit.is_base_unit() => {
            // Cents, yen and forints run into the tens for a kWh.
            let words = words(&unit.name);
            let is_large_money = any_in(&words, "eur euro usd gbp chf") && !any_in(&words, "c ct cent*");
            let is_small_money =
                is_stated && !is_large_money && words.first().is_some_and(|word| word != "per");
            let limit = if is_small_money {
                1000.0
            } else if is_stated && !is_large_money {
                50.0
            } else {
                5.0
            };
            Some("per_mwh").filter(|_| median > limit)?
        }
        Measure::Price if is_below(1.0) => "per_kwh",
        _ => return None,
    };
    Some(Likelier::Unit(name))
}

fn degrees(quantity: &Quantity, unit: &ColumnUnit, is_stated: bool, size: Size) -> Option<Likelier> {
    let celsius = unit.convert(size.median);
    let is_indoor = quantity.name == INDOOR.name;
    let warmest = if is_stated || is_indoor { 45.0 } else { 32.0 };
    if (230.0..=330.0).contains(&size.median) && size.lowest > 200.0 && celsius > warmest {
        Some(Likelier::Unit("K"))
    } else if !unit.is_base_unit() {
        (celsius < if is_indoor { 2.0 } else { -70.0 }).then_some(Likelier::Unit("C"))
    } else if size.median > 125.0 || size.median < -90.0 {
        Some(Likelier::Tenths)
    } else {
        (celsius > warmest || (!is_indoor && (55.0..=125.0).contains(&size.highest) && size.median > 20.0))
            .then_some(Likelier::Unit("F"))
    }
}

#[cfg(test)]
mod tests {
    use super::super::quantity::*;
    use super::*;

    #[test]
    fn an_implausible_size_names_the_likely_unit() {
        for (quantity, unit, value, expected) in [
            (&TEMPERATURE, "C", 41.0, Some("F")),
            (&TEMPERATURE, "C", 278.0, Some("K")),
            (&TEMPERATURE, "F", 10.0, None),
            (&INDOOR, "F", 20.0, Some("C")),
            (&SUN, "W/m2", 0.6, Some("kW/m2")),
            (&PRICE, "per_kwh", 90.0, Some("per_mwh")),
            (&PRICE, "per_kwh", 0.3, None),
            (&CARBON, "g_per_kwh", 0.3, Some("kg_per_kwh")),
            (&POWER, "W", 1.5, Some("kW")),
        ] {
            let size = Size::of([value].into_iter()).unwrap();
            assert_eq!(
                likelier(quantity, &quantity.unit(unit).unwrap(), false, size),
                expected.map(Likelier::Unit),
                "{value} {unit}"
            );
        }
    }
}
