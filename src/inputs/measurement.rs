//! A measurement as a device writes it: a number, perhaps with a decimal comma and a unit.

use super::numbers::{DecimalMark, parse};
use super::units::{DEGREES, PRICES, Unit, WATTS, find_degrees, find_unit};

/// The value in our unit. It is in `usual` unless the text names another. An error says what the text is instead.
pub fn parse_measurement(text: &str, usual: Unit) -> Result<f64, String> {
    let (number, unit) = match text.parse::<f64>() {
        Ok(number) => (number, usual),
        Err(_) => {
            let end = text.rfind(|c: char| c.is_ascii_digit()).ok_or("is not a number")? + 1;
            let (digits, unit_name) = text.split_at(end);
            let number = number(digits, usual)?;
            let unit = unit(unit_name.trim(), usual).ok_or_else(|| {
                let name: String = unit_name.trim().chars().take(20).collect();
                format!("is in `{name}`, which cannot be turned into {}", usual.name)
            })?;
            (number, unit)
        }
    };
    Ok(unit.to_ours(number))
}

fn number(digits: &str, usual: Unit) -> Result<f64, String> {
    match (parse(digits, DecimalMark::Point), parse(digits, DecimalMark::Comma)) {
        (None, None) => Err("is not a number".into()),
        (Some(number), None) | (None, Some(number)) => Ok(number),
        // A lone point is a decimal point, as it is in a bare number.
        (Some(number), Some(_)) if !digits.contains(',') => Ok(number),
        // No temperature runs into thousands.
        (Some(_), Some(number)) if DEGREES.contains(&usual) => Ok(number),
        (Some(_), Some(_)) => Err(format!("holds `{digits}`, whose comma may mark decimals or thousands")),
    }
}

/// The unit of this name, if it measures what `usual` does.
fn unit(name: &str, usual: Unit) -> Option<Unit> {
    if name.is_empty() {
        Some(usual)
    } else if DEGREES.contains(&usual) {
        find_degrees(name, usual)
    } else if WATTS.contains(&usual) {
        find_unit(WATTS, name)
    } else {
        // Cents, pence and øre are refused: nothing says how many of them the file's prices are in.
        let (currency, energy) = name.split_once('/')?;
        let is_code = currency.len() == 3 && currency.bytes().all(|byte| byte.is_ascii_uppercase());
        let is_whole = is_code || ["", "€", "$", "£", "kr"].contains(&currency);
        find_unit(PRICES, &format!("per_{energy}")).filter(|_| is_whole)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_is_used_or_refused_and_a_comma_is_never_guessed() {
        let (celsius, watts, price) = (DEGREES[0], WATTS[0], PRICES[0]);
        for (text, usual, expected) in [
            ("17.5 °C", celsius, Some(17.5)),
            ("17.5 ℃", celsius, Some(17.5)),
            ("17,5", celsius, Some(17.5)),
            ("−3,5°", celsius, Some(-3.5)),
            ("21,125", celsius, Some(21.125)),
            ("68\u{a0}°F", celsius, Some(20.0)),
            ("20 °C", DEGREES[1], Some(20.0)),
            ("293.15 K", celsius, Some(20.0)),
            ("45 %", celsius, None),
            ("17,5,1", celsius, None),
            ("2026-01-05", celsius, None),
            ("error 21", celsius, None),
            ("1,5 kW", watts, Some(1500.0)),
            ("1.234 kW", watts, Some(1234.0)),
            ("1,234.5 W", watts, Some(1234.5)),
            ("1 234 W", WATTS[1], Some(1234.0)),
            ("1,234", watts, None),
            ("12 kWh", watts, None),
            ("5 A", watts, None),
            ("0,251 €/kWh", price, Some(0.251)),
            ("250 EUR/MWh", price, Some(0.25)),
            ("25 ct/kWh", price, None),
        ] {
            let rounded = parse_measurement(text, usual).ok().map(|value| (value * 1e6).round() / 1e6);
            assert_eq!(rounded, expected, "{text}");
        }
    }
}
