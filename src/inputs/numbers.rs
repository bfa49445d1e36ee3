//! Numbers as spreadsheets and people write them.

use std::borrow::Cow;

/// The character that separates whole from fractional digits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// The decimal mark, and the character that then groups thousands.
    fn characters(self) -> (char, char) {
        match self {
            Self::Point => ('.', ','),
            Self::Comma => (',', '.'),
        }
    }
}

/// Whether a cell says that there is no value.
pub fn is_blank(cell: &str) -> bool {
    const WORDS: [&str; 18] = [
        "",
        "-",
        "--",
        "–",
        "—",
        "?",
        "m",
        "na",
        "n/a",
        "#n/a",
        "n/e",
        "---",
        "missing",
        "nan",
        "null",
        "none",
        "unavailable",
        "unknown",
    ];
    WORDS.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// Reads a cell whose decimal mark is `mark`. Thousands may be grouped, but only in threes.
pub fn parse(cell: &str, mark: DecimalMark) -> Option<f64> {
    let (decimal, grouping) = mark.characters();
    let cell = cell.trim_start_matches('\'');
    let (negative, cell) = match cell.strip_prefix('(').and_then(|inner| inner.strip_suffix(')')) {
        Some(inner) => (true, inner),
        None => match cell.strip_prefix(['-', '−', '–']).or_else(|| cell.strip_suffix('-')) {
            Some(rest) => (true, rest),
            None => (false, cell.strip_prefix('+').unwrap_or(cell)),
        },
    };
    if !cell.starts_with(|c: char| c.is_ascii_digit() || c == decimal) {
        return None;
    }
    let (whole, fraction) = cell.split_once(decimal).map_or((cell, None), |(a, b)| (a, Some(b)));
    let groups: Vec<&str> = whole.split([grouping, ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
    if groups.len() > 1 {
        let first_fits = (1..=3).contains(&groups[0].len()) && !groups[0].starts_with('0');
        if !first_fits || groups[1..].iter().any(|group| group.len() != 3) {
            return None;
        }
    }
    let digits =
        fraction.map_or_else(|| groups.concat(), |fraction| format!("{}.{fraction}", groups.concat()));
    let value: f64 = digits.parse().ok().filter(|value: &f64| value.is_finite())?;
    Some(if negative { -value } else { value })
}

/// Splits a cell such as `-$1.50` or `20 °C` into its number and its unit or currency, which may be empty.
pub fn split_number(cell: &str) -> Option<(Cow<'_, str>, &str)> {
    const CURRENCIES: [char; 5] = ['$', '€', '£', '¥', '¢'];
    let start = cell.find(|c: char| c.is_ascii_digit())?;
    let is_of_number = |c: char| c.is_ascii_digit() || c.is_whitespace() || ".,'’+-−–()".contains(c);
    let mut end = cell[start..].find(|c| !is_of_number(c)).map_or(cell.len(), |length| start + length);
    if let Some(exponent) = cell[end..].strip_prefix(['e', 'E'])
        && exponent.parse::<i32>().is_ok()
    {
        end = cell.len();
    }
    let before = &cell[..start];
    let after = cell[end..].trim();
    let sign = before.trim_matches(is_of_number);
    let is_currency = sign.chars().count() == 1 && sign.starts_with(CURRENCIES)
        || ["EUR", "USD", "GBP", "CHF", "kr"].contains(&sign);
    let digits = match sign {
        "" => Cow::Borrowed(cell[..end].trim()),
        _ if is_currency => Cow::Owned(before.replace(sign, "").trim().to_owned() + cell[start..end].trim()),
        _ => return None,
    };
    let is_number =
        [DecimalMark::Point, DecimalMark::Comma].into_iter().any(|mark| parse(&digits, mark).is_some());
    is_number.then_some((digits, if after.is_empty() { sign } else { after }))
}

/// A number for a message, to four figures or to the unit.
pub fn show(value: f64) -> String {
    let decimals = (3.0 - value.abs().log10().floor()).clamp(0.0, 9.0) as usize;
    let text = format!("{:.decimals$}", value + 0.0);
    if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.').to_owned() } else { text }
}

/// The mark of the first cell that can be read only one way.
pub fn evident_mark<'a>(cells: impl IntoIterator<Item = &'a str>) -> Option<DecimalMark> {
    cells.into_iter().filter(|cell| cell.contains(['.', ','])).find_map(|cell| {
        match (parse(cell, DecimalMark::Point), parse(cell, DecimalMark::Comma)) {
            (Some(_), None) => Some(DecimalMark::Point),
            (None, Some(_)) => Some(DecimalMark::Comma),
            _ => None,
        }
    })
}

#[cfg(test)]
mod tests {
    use super::DecimalMark::{Comma, Point};
    use super::*;

    #[test]
    fn numbers_are_read_with_their_mark() {
        for (cell, mark, value) in [
            ("-1.5", Point, Some(-1.5)),
            ("−1,5", Comma, Some(-1.5)),
            ("(2.5)", Point, Some(-2.5)),
            ("1,234.5", Point, Some(1234.5)),
            ("1.234,5", Comma, Some(1234.5)),
            ("1 234,5", Comma, Some(1234.5)),
            ("1.5E+02", Point, Some(150.0)),
            ("1,5", Point, None),
            ("0,123", Point, None),
            ("--1", Point, None),
            ("inf", Point, None),
            ("1e999", Point, None),
        ] {
            assert_eq!(parse(cell, mark), value, "{cell}");
        }
    }
}
