//! The units that a column can be in, in all their spellings.

use super::words::{is_in, words};
use crate::inputs::units::{DEGREES, Unit};
use crate::time::{DAY, HOUR, MINUTE};

/// What a unit measures. Each has one unit of ours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// °C.
    Temperature,
    /// W.
    Power,
    /// J.
    Energy,
    /// Seconds.
    Duration,
    /// From 0 to 1.
    Share,
    /// W/m².
    Irradiance,
    /// J/m².
    Irradiation,
    /// Per kWh, in the file's own money.
    Price,
    /// g/kWh.
    Carbon,
    /// A currency alone, which does not say what it buys.
    Money,
    /// A unit of something that we never read.
    Other,
}

/// How an amount, such as energy, is counted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tally {
    /// Each row has the amount of its own interval.
    Interval,
    /// Each row has the sum so far.
    Total,
}

/// The unit of a column.
#[derive(Clone, Debug, PartialEq)]
pub struct ColumnUnit {
    /// As it was written.
    pub name: String,
    pub(super) measure: Measure,
    /// With `offset`, brings a value to our unit.
    pub(super) scale: f64,
    pub(super) offset: f64,
    /// What the values are multiplied by first, as in `0.1 °C`.
    pub(super) factor: f64,
    pub(super) tally: Option<Tally>,
}

const KWH: f64 = 3.6e6;
const BTU: f64 = 1055.056;

/// Spellings, what they measure, and their size in our unit.
const SIMPLE: &[(&str, Measure, f64)] = &[
    ("w watt watts", Measure::Power, 1.0),
    ("milliw", Measure::Power, 1e-3),
    ("kw kilowatt kilowatts", Measure::Power, 1e3),
    ("mw megawatt megawatts", Measure::Power, 1e6),
    ("btuh", Measure::Power, BTU / HOUR),
    ("wh watthours", Measure::Energy, HOUR),
    ("kwh kilowatthours", Measure::Energy, KWH),
    ("mwh", Measure::Energy, 1e3 * KWH),
    ("j joule joules", Measure::Energy, 1.0),
    ("kj", Measure::Energy, 1e3),
    ("mj", Measure::Energy, 1e6),
    ("gj", Measure::Energy, 1e9),
    ("btu", Measure::Energy, BTU),
    ("kbtu", Measure::Energy, 1e3 * BTU),
    ("therm therms", Measure::Energy, 1e5 * BTU),
    ("ms millis milliseconds", Measure::Duration, 1e-3),
    ("s sec secs second seconds sek sekunden", Measure::Duration, 1.0),
    ("min mins minute minutes minuten", Measure::Duration, MINUTE),
    ("h hr hrs hour hours std stunden", Measure::Duration, HOUR),
    ("d days", Measure::Duration, DAY),
    ("percent pct", Measure::Share, 0.01),
    ("wm2 wperm2", Measure::Irradiance, 1.0),
    ("kwm2", Measure::Irradiance, 1e3),
    ("whm2", Measure::Irradiation, HOUR),
    ("perkwh", Measure::Price, 1.0),
    ("permwh", Measure::Price, 1e-3),
    ("gperkwh", Measure::Carbon, 1.0),
    ("kgperkwh", Measure::Carbon, 1e3),
    (CURRENCIES, Measure::Money, 1.0),
    (
        "a v va kva var kvar kvarh hz pa hpa kpa mbar bar lx lux ppm mm cm km mph m3 l rh hp",
        Measure::Other,
        1.0,
    ),
];

const CURRENCIES: &str = "eur euro euros usd dollar dollars gbp dkk nok sek isk kr chf pln zł czk kč huf ron bgn \
                          cad aud nzd jpy cny inr krw zar brl mxn uah p pence ct cent cents øre öre ore rp snt";

impl ColumnUnit {
    pub(super) fn new(name: &str, measure: Measure, scale: f64) -> Self {
        Self { name: name.to_owned(), measure, scale, offset: 0.0, factor: 1.0, tally: None }
    }

    fn degrees(Unit { name, scale, offset }: Unit) -> Self {
        Self { offset, ..Self::new(name, Measure::Temperature, scale) }
    }

    /// The unit that the whole of `text` spells.
    pub fn parse(text: &str) -> Option<Self> {
        let words = words(text);
        let unit = Self::of_words(&words.iter().map(String::as_str).collect::<Vec<_>>())?;
        Some(Self { name: text.trim().trim_matches(['(', ')', '[', ']']).to_owned(), ..unit })
    }

    /// The unit that all of these words spell.
    pub(super) fn of_words(words: &[&str]) -> Option<Self> {
        // A title whose capitals were taken for the starts of words has `k wh`.
        if let [above @ .., prefix @ ("k" | "m"), "wh"] = words
            && !above.is_empty()
        {
            return Self::of_words(&[above, &[&format!("{prefix}wh")]].concat());
        }
        let unit = match words {
            ["in" | "en", rest @ ..] => return Self::of_words(rest),
            ["0", "1", rest @ ..]
            | ["1", "per", "10", rest @ ..]
            | ["tenths", "of", rest @ ..]
            | ["tenths", rest @ ..] => Self { factor: 0.1, ..Self::of_words(rest)? },
            [rest @ .., "total"] => Self::amount(rest, Tally::Total)?,
            [rest @ .., "per", "interval" | "hh"] | [rest @ .., "interval"] => {
                Self::amount(rest, Tally::Interval)?
            }
            [word] => Self::temperature(word).or_else(|| Self::simple(word))?,
            [degree, word] if is_in(degree, "deg degree degrees grad graden degrés") => {
                Self::temperature(word)?
            }
            [power, "hour" | "hours"] if is_in(power, "watt kilowatt") => {
                Self::simple(&format!("{power}hours"))?
            }
            ["k", unit @ ("w" | "wh" | "j")] => Self::simple(&format!("k{unit}"))?,
            ["m", "wh"] => Self::simple("mwh")?,
            [above @ .., "per", below] => Self::ratio(above, below)?,
            [above, below] if is_in(below, "m2 cm2 kwh mwh") => Self::ratio(&[above], below)?,
            _ => return None,
        };
        let name = words.join(" ").replace(" per ", "/").replace("deg ", "°").replace("0 1 ", "0.1 ");
        Some(Self { name: usual_case(&name), ..unit })
    }

    fn amount(words: &[&str], tally: Tally) -> Option<Self> {
        let unit = Self::of_words(words).filter(Self::is_amount)?;
        Some(Self { tally: Some(tally), ..unit })
    }

    fn temperature(word: &str) -> Option<Self> {
        let spellings = ["c degc oc celsius celcius centigrade", "f degf fahrenheit", "k degk kelvin"];
        spellings.iter().position(|list| is_in(word, list)).map(|place| Self::degrees(DEGREES[place]))
    }

    fn simple(word: &str) -> Option<Self> {
        let (_, measure, scale) = SIMPLE.iter().find(|(list, ..)| is_in(word, list))?;
        Some(Self::new(word, *measure, *scale))
    }

    fn ratio(above: &[&str], below: &str) -> Option<Self> {
        let of = |measure, scale| Some(Self::new("", measure, scale));
        if is_in(below, "wh kwh mwh") {
            let per_kwh = KWH / Self::simple(below)?.scale;
            if above.iter().all(|word| *word == "c" || is_in(word, CURRENCIES)) {
                return of(Measure::Price, per_kwh);
            }
            return of(Measure::Carbon, grams(above)? * per_kwh);
        }
        let [above] = above else { return None };
        let Self { measure, scale, .. } =
            Self::simple(above).or(of(Measure::Other, 1.0).filter(|_| *above == "m"))?;
        match (measure, below) {
            (Measure::Power, "m2" | "sqm") => of(Measure::Irradiance, scale),
            (Measure::Energy, "m2" | "sqm") => of(Measure::Irradiation, scale),
            (Measure::Energy, "cm2") => of(Measure::Irradiation, scale * 1e4),
            (Measure::Energy, "h" | "hr") => of(Measure::Power, scale / HOUR),
            (Measure::Other, "s" | "h" | "min") | (Measure::Money, "therm" | "m3" | "mw" | "kw" | "day") => {
                of(Measure::Other, 1.0)
            }
            _ => None,
        }
    }

    /// Whether it counts something up over time, so that a rate follows only from the rows' lengths.
    pub(super) fn is_amount(&self) -> bool {
        matches!(self.measure, Measure::Energy | Measure::Duration | Measure::Irradiation)
    }

    /// Whether it is the same unit, however it is spelled.
    pub fn agrees_with(&self, other: &Self) -> bool {
        self.measure == other.measure
            && (self.scale / other.scale - 1.0).abs() < 1e-9
            && self.offset == other.offset
    }

    /// Whether values in it are in our unit as they stand.
    pub fn is_base_unit(&self) -> bool {
        self.scale == 1.0 && self.offset == 0.0
    }

    pub(super) fn convert(&self, raw: f64) -> f64 {
        raw * self.scale + self.offset
    }
}

/// The grams in a mass of CO₂, such as `kg co2 eq` or `gco2e`.
fn grams(words: &[&str]) -> Option<f64> {
    let joined = words.concat();
    let mass = ["co2eq", "co2e", "co2", "eqco2"]
        .iter()
        .filter_map(|gas| joined.strip_suffix(gas))
        .min_by_key(|mass| mass.len());
    match mass.unwrap_or(&joined) {
        "g" | "grams" => Some(1.0),
        "kg" => Some(1e3),
        "t" | "tonnes" => Some(1e6),
        "lb" | "lbs" => Some(453.592_37),
        _ => None,
    }
}

fn usual_case(name: &str) -> String {
    const SYMBOLS: [&str; 13] = ["C", "F", "K", "°C", "°F", "W", "kW", "MW", "Wh", "kWh", "MWh", "EUR", "J"];
    let parts = name.split_inclusive([' ', '/']).map(|part| {
        let word = part.trim_end_matches([' ', '/']);
        let symbol = SYMBOLS.iter().find(|symbol| symbol.eq_ignore_ascii_case(word));
        format!("{}{}", symbol.unwrap_or(&word), &part[word.len()..])
    });
    parts.collect()
}

#[cfg(test)]
mod tests {
    use super::Measure::*;
    use super::*;

    #[test]
    fn units_are_known_in_their_usual_spellings() {
        for (text, measure, raw, ours) in [
            ("°F", Temperature, 41.0, 5.0),
            ("degrees Celsius", Temperature, 5.0, 5.0),
            ("K", Temperature, 278.15, 5.0),
            ("kWh/h", Power, 2.0, 2000.0),
            ("mW", Power, 2000.0, 2.0),
            ("MW", Power, 2.0, 2e6),
            ("Wh", Energy, 1.0, 3600.0),
            ("W m-2", Irradiance, 7.0, 7.0),
            ("kW/m^2", Irradiance, 0.5, 500.0),
            ("J/cm²", Irradiation, 1.0, 1e4),
            ("€/MWh", Price, 80.0, 0.08),
            ("per_mwh", Price, 80.0, 0.08),
            ("p/kWh", Price, 20.0, 20.0),
            ("gCO₂eq/kWh", Carbon, 200.0, 200.0),
            ("t CO2/MWh", Carbon, 0.2, 200.0),
            ("min", Duration, 2.0, 120.0),
        ] {
            let unit = ColumnUnit::parse(text).unwrap_or_else(|| panic!("{text}"));
            assert_eq!(unit.measure, measure, "{text}");
            assert!((unit.convert(raw) - ours).abs() < 1e-9, "{text}");
        }
        for text in ["", "LCA", "per", "2 m", "total"] {
            assert_eq!(ColumnUnit::parse(text), None, "{text}");
        }
    }
}
