//! A column's title, taken apart into its name and its unit.

use std::ops::Range;

use super::unit::{ColumnUnit, Measure};
use super::words::{any_in, is_in, plain, words};

/// The most words that a unit is spelled in.
const LONGEST_UNIT: usize = 6;
/// Words after which a lone letter is a unit: `Temp F`, but not `Room F`.
const MEASURED: &str = "temp* power indoor outdoor inside outside ambient cap heat heater heating";
/// Words after which `min` is minutes, and not the least value.
const RUNNING: &str = "*time* t run* on elapsed duration heat* stage burner boiler";
/// Words in brackets that are not meant as a unit.
const REMARKS: &str = "avg average mean max min smp sample actual total instant 2m 2 m h n i";

/// What a title says.
#[derive(Clone, Debug, Default)]
pub struct Title {
    /// As written.
    pub text: String,
    /// The whole of it, as it is compared.
    pub plain: String,
    /// Its words without the unit.
    pub words: Vec<String>,
    pub unit: Option<ColumnUnit>,
    /// The unit is a last word or letter, which may as well be part of the name.
    pub is_loose: bool,
    /// What stands in the place of a unit, but is none that we know.
    pub unknown: Option<String>,
}

impl Title {
    pub fn parse(text: &str) -> Self {
        let mut title = Self { text: text.to_owned(), plain: plain(text), ..Self::default() };
        for (place, part) in text.split(['(', ')', '[', ']', '{', '}']).take(20).enumerate() {
            let is_bracketed = place % 2 == 1;
            // G(h) and Gb(n) are symbols for sunlight, and not hours.
            let is_symbol = part.len() == 1 && is_in(&title.words.concat(), "g gb gd gr ir");
            let whole = ColumnUnit::parse(part).filter(|_| is_bracketed && !is_symbol);
            let mut part_words = words(part);
            let unit = match whole {
                Some(unit) => {
                    part_words.clear();
                    Some(unit)
                }
                None => find_unit(&part_words)
                    .filter(|(range, _)| !is_bracketed || !is_multiple(&part_words[..range.start]))
                    .map(|(range, unit)| {
                        part_words.drain(range);
                        unit
                    }),
            };
            match unit {
                Some(unit) if title.unit.as_ref().is_none_or(|known| rank(&unit) > rank(known)) => {
                    title.unit = Some(unit)
                }
                None if is_bracketed && part_words.iter().any(|word| !is_in(word, REMARKS)) => {
                    title.unknown = Some(part.to_owned());
                }
                _ => {}
            }
            title.words.extend(part_words);
        }
        if title.unit.is_none() && !text.ends_with([')', ']']) {
            title.take_loose_unit();
        }
        title
    }

    /// Its name without the unit, as it is compared.
    pub fn stem(&self) -> String {
        self.words.concat()
    }

    /// Takes a unit such as the end of `indoor_f` or `runtime_min`.
    fn take_loose_unit(&mut self) {
        let found = (1..self.words.len()).rev().find_map(|place| {
            let word = &self.words[place];
            let before = &self.words[place - 1];
            let unit = ColumnUnit::of_words(&[word]).filter(|unit| unit.measure != Measure::Other)?;
            let is_last = place + 1 == self.words.len();
            let is_unit = if unit.measure == Measure::Duration {
                // Not the step of `heat_15_min`, nor the least of `power_min`.
                is_last
                    && !before.parse::<u32>().is_ok_and(|count| count >= 5)
                    && (word != "min" || any_in(&self.words, RUNNING))
            } else {
                let stands_apart = word.len() == 1 && self.text.to_lowercase().ends_with(&format!(" {word}"));
                is_in(before, MEASURED) || (is_last && !stands_apart)
            };
            is_unit.then_some((place, unit))
        });
        if let Some((place, unit)) = found {
            self.words.remove(place);
            self.unit = Some(unit);
            self.is_loose = true;
        }
    }
}

/// Whether the words before a unit end in a factor, as in `100 W` or `x10 °C`.
fn is_multiple(before: &[String]) -> bool {
    before.last().is_some_and(|word| word.trim_start_matches('x').parse::<u32>().is_ok())
}

/// Of two units in one title, as in `Price per MWh (EUR)` or `Energy [kWh] (h)`, the one that says more counts.
fn rank(unit: &ColumnUnit) -> u8 {
    match unit.measure {
        Measure::Other | Measure::Duration => 0,
        Measure::Money | Measure::Share => 1,
        _ => 2,
    }
}

/// The longest run of `words` that can only be a unit.
pub fn find_unit(words: &[String]) -> Option<(Range<usize>, ColumnUnit)> {
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let runs = (1..=LONGEST_UNIT.min(words.len())).rev();
    let ranges = runs.flat_map(|length| (0..=words.len() - length).map(move |start| start..start + length));
    let units = ranges.filter_map(|range| {
        let run = &words[range.clone()];
        // `in` may be the end of `t_in`, and `total` is left for the title to say.
        if is_in(run[0], "in en") || run.contains(&"total") {
            return None;
        }
        let unit = ColumnUnit::of_words(run)?;
        let is_sure = match unit.measure {
            Measure::Duration | Measure::Other => false,
            Measure::Money => run[0].len() == 3,
            _ => run.len() > 1 || run[0].len() > 1,
        };
        is_sure.then_some((range, unit))
    });
    units.min_by_key(|(_, unit)| std::cmp::Reverse(rank(unit)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_is_split_into_its_name_and_its_unit() {
        for (text, stem, unit) in [
            ("Day-ahead Price [EUR/MWh]", "dayaheadprice", Some("EUR/MWh")),
            ("price_per_mwh", "price", Some("per MWh")),
            ("Price per MWh (EUR)", "price", Some("per MWh")),
            ("Carbon Intensity gCO₂eq/kWh (LCA)", "carbonintensitylca", Some("gco2eq/kWh")),
            ("Temp, °F (serial 12)", "tempserial12", Some("°F")),
            ("t_in_f", "tin", Some("F")),
            ("Heat Stage 1 (sec)", "heatstage1", Some("sec")),
            ("ghi_w_m2", "ghi", Some("W m2")),
            ("Room F", "roomf", None),
            ("G(h)", "gh", None),
            ("temp_min", "tempmin", None),
            ("Use (K Wh)", "use", Some("K Wh")),
            ("Power (100 W)", "power100w", None),
            ("heat_15_min", "heat15min", None),
        ] {
            let title = Title::parse(text);
            assert_eq!(title.stem(), stem, "{text}");
            assert_eq!(title.unit.map(|unit| unit.name).as_deref(), unit, "{text}");
        }
    }
}
