//! What the rows around a table say about it: its time zone, its place, its units and its legend.

use std::collections::HashMap;

use super::layout::Record;
use super::moment::TIME_WORDS;
use super::time_zone_names::{Stated, Zone, offset_of};
use super::title::{Title, find_unit};
use super::unit::{ColumnUnit, Measure};
use super::words::{any_in, is_in, plain, words};
use crate::inputs::sun::Site;
use crate::time::{HOUR, MINUTE};

/// How many notes are read, and how many cells of each.
const MAX_NOTES: usize = 500;
const MAX_CELLS: usize = 200;
/// Words for a unit.
pub const UNIT_WORDS: &str = "unit units uom einheit enhet enhed eenheid unité unite unidad";
/// Words of a note about the file's making, whose time says nothing of the rows.
const MAKING: &str = "creat* generat* exported download* updated retrieved printed issued erstellt";

/// A value with its label: `Time zone: UTC`, two cells side by side, or one cell above another.
struct Fact {
    key: Vec<String>,
    value: String,
    line: u64,
}

/// What the notes say of the time zone.
#[derive(Clone, Debug, Default)]
pub enum ZoneNote {
    #[default]
    Nothing,
    Stated {
        zone: Stated,
        line: u64,
    },
    /// Words that may name the rows' zone, but cannot be taken for it.
    Unclear {
        text: String,
        line: u64,
    },
}

/// What the notes say.
#[derive(Clone, Debug, Default)]
pub struct Notes {
    pub zone: ZoneNote,
    pub site: Option<Site>,
    /// A plane that they call inclined has a slope of zero.
    pub is_level: bool,
    /// What is said of single columns, by their plain names.
    pub legend: HashMap<String, Title>,
    /// Units that are given for no column in particular.
    pub units: Vec<ColumnUnit>,
}

fn text_of(record: &Record) -> String {
    let cells: Vec<&str> = record.filled().take(MAX_CELLS).collect();
    cells.join(", ").trim_start_matches(['#', '%', '!', '*', '/', ';', ',', ' ']).to_owned()
}

fn number(text: &str) -> Option<f64> {
    text.trim().replace(',', ".").replace('−', "-").parse().ok()
}

fn facts(notes: &[Record]) -> Vec<Fact> {
    let mut facts = Vec::new();
    let mut add = |key: &str, value: &str, line| {
        if !value.trim().is_empty() {
            facts.push(Fact { key: words(key), value: value.trim().to_owned(), line });
        }
    };
    for [keys, values] in notes.array_windows() {
        let are_keys = keys.width() > 1 && keys.filled().all(|cell| number(cell).is_none());
        let is_list = keys.width() > 2
            || values.filled().any(|cell| number(cell).is_some()) && number(values.cell(0)).is_some();
        if are_keys && is_list && values.line == keys.line + 1 {
            for (key, value) in keys.cells.iter().zip(&values.cells).take(MAX_CELLS) {
                add(key, value, values.line);
            }
        }
    }
    for record in notes {
        let cells: Vec<&str> = record.filled().take(MAX_CELLS).collect();
        for (key, value) in cells.iter().filter_map(|cell| cell.split_once([':', '='])) {
            add(key, value, record.line);
        }
        for [key, value] in cells.array_windows() {
            add(key, value, record.line);
        }
    }
    facts
}

impl Fact {
    fn is_offset(&self) -> bool {
        any_in(&self.key, "utcoffset gmtoffset")
            || (any_in(&self.key, "offset")
                && (self.key.len() == 1 || any_in(&self.key, "utc gmt zone timezone tz")))
    }

    fn is_zone(&self) -> bool {
        let names_zone = any_in(&self.key, "timezone tz zeitzone tidszon* tijdzone fuseau")
            || self
                .key
                .array_windows()
                .any(|[a, b]| a == "time" && is_in(b, "zone standard reference basis"));
        self.key.len() <= 5 && (names_zone || self.is_offset())
    }

    fn zone(&self) -> Option<Stated> {
        let Some(count) = number(&self.value).filter(|_| {
            self.value.len() != 5 || !self.value.starts_with(['+', '-']) || self.value.contains('.')
        }) else {
            // A neighbouring label, such as `UTC offset`, is no value.
            return Stated::find(&self.value)
                .filter(|_| !any_in(&words(&self.value), "offset zone timezone"));
        };
        let unit = match count.abs() {
            900.0.. => HOUR,
            15.0.. => MINUTE,
            _ => 1.0,
        };
        offset_of(count / unit).map(Stated::fixed)
    }
}

/// A station's row that ends, as an EPW's does, in its offset, latitude, longitude and height.
fn station(record: &Record) -> Option<(Stated, Site)> {
    let cells: Vec<&str> = record.filled().collect();
    let [_, .., hours, latitude, longitude, height] = cells[..] else { return None };
    let site = Site { latitude: number(latitude)?, longitude: number(longitude)? };
    let hours = number(hours).filter(|hours| (hours - site.longitude / 15.0).abs() <= 2.5)?;
    number(height).filter(|_| {
        site.latitude.abs() <= 90.0 && [latitude, longitude].iter().all(|cell| cell.contains(['.', ',']))
    })?;
    Some((Stated::fixed(offset_of(hours)?), site))
}

/// The zone that a sentence such as `All times are in CET` gives.
fn sentence_zone(record: &Record) -> Option<ZoneNote> {
    let text = text_of(record);
    let words = words(&text);
    let is_about_time = any_in(&words, TIME_WORDS);
    let zone = Stated::find(&text).filter(|_| !any_in(&words, MAKING) && !any_in(&words, "offset"))?;
    let is_named =
        text.contains(zone.name.split(['/', '+', '-']).next()?) || any_in(&words, "utc gmt ut lst");
    let is_beside_time = words.array_windows().any(|[a, b]| {
        is_in(a, "local standard eastern central mountain pacific") && is_in(b, "time* prevailing")
    });
    if !(is_beside_time
        || is_named && (is_about_time || any_in(&words, "utc gmt") || zone.name.contains('/')))
    {
        return None;
    }
    // In `From 2026-01-05 00:00 UTC`, the zone may be that of this one time alone.
    let follows_clock = text.contains(':')
        && words.array_windows().any(|[a, b]| {
            a.len() == 2 && number(a).is_some() && (is_in(b, "utc gmt") || zone.name.eq_ignore_ascii_case(b))
        });
    let line = record.line;
    Some(if follows_clock && !any_in(&words, "ut") {
        ZoneNote::Unclear { text, line }
    } else {
        ZoneNote::Stated { zone, line }
    })
}

fn zone(notes: &[Record], facts: &[Fact]) -> ZoneNote {
    let labelled = || facts.iter().filter(|fact| fact.is_zone());
    // An offset is what was applied to the rows. A `local` zone beside another is only that of the place.
    let stated = labelled().filter_map(|fact| Some((fact, fact.zone()?))).min_by_key(|(fact, stated)| {
        (any_in(&fact.key, "local"), !fact.is_offset(), !matches!(stated.zone, Zone::Exact(_)))
    });
    let stated = stated.map(|(fact, zone)| ZoneNote::Stated { zone, line: fact.line });
    let of_station = || {
        notes.iter().find_map(|record| Some(ZoneNote::Stated { zone: station(record)?.0, line: record.line }))
    };
    stated
        .or_else(|| {
            labelled().next().map(|fact| ZoneNote::Unclear { text: fact.value.clone(), line: fact.line })
        })
        .or_else(of_station)
        .or_else(|| {
            notes.iter().filter_map(sentence_zone).min_by_key(|note| matches!(note, ZoneNote::Unclear { .. }))
        })
        .unwrap_or_default()
}

fn site(notes: &[Record], facts: &[Fact]) -> Option<Site> {
    let angle = |names, most: f64| {
        let labelled = facts.iter().filter(|fact| fact.key.first().is_some_and(|word| is_in(word, names)));
        labelled
            .filter(|fact| !any_in(&fact.key, "west south w s"))
            .find_map(|fact| number(&fact.value))
            .filter(|angle| angle.abs() <= most)
    };
    match (angle("latitude lat", 90.0), angle("longitude lon", 180.0)) {
        (Some(latitude), Some(longitude)) => Some(Site { latitude, longitude }),
        _ => notes.iter().find_map(station).map(|(_, site)| site),
    }
}

/// The unit in a sentence such as `Prices in EUR/MWh`, but not in `Heater: 2 kW`.
fn sentence_unit(text: &str) -> Option<ColumnUnit> {
    let words = words(text);
    let (range, unit) = find_unit(&words)?;
    let beside =
        [range.start.checked_sub(1), Some(range.end)].into_iter().filter_map(|place| words.get(place?));
    let is_of_number = beside.into_iter().any(|word| number(word).is_some());
    let is_introduced = range.start > 0 && is_in(&words[range.start - 1], "in en i");
    Some(unit).filter(|unit| unit.measure != Measure::Share && (is_introduced || !is_of_number))
}

impl Notes {
    /// Reads the notes of a table whose columns have these plain names.
    pub fn read(notes: &[Record], is_column: impl Fn(&str) -> bool) -> Self {
        let notes = &notes[..notes.len().min(MAX_NOTES)];
        let facts = facts(notes);
        let mut legend = HashMap::new();
        let mut units = Vec::new();
        for fact in facts.iter().filter(|fact| any_in(&fact.key, UNIT_WORDS)) {
            let Some(unit) = ColumnUnit::parse(&fact.value) else { continue };
            let name: String =
                fact.key.iter().filter(|word| !is_in(word, UNIT_WORDS)).map(String::as_str).collect();
            if is_column(&name) {
                legend.insert(name, Title { unit: Some(unit), ..Title::default() });
            } else {
                units.push(unit);
            }
        }
        for record in notes {
            let text = text_of(record);
            let mut entries =
                [":", "=", "  ", "\t", " - ", ", "].into_iter().filter_map(|mark| text.split_once(mark));
            match entries.find(|(name, _)| is_column(&plain(name))) {
                Some((name, meaning)) => {
                    let mut title = Title::parse(meaning.trim());
                    let is_of_number = meaning.trim().starts_with(|letter: char| letter.is_ascii_digit())
                        && !meaning.contains(['(', '[']);
                    title.unit = ColumnUnit::parse(meaning)
                        .or(title.unit.take().filter(|_| !title.is_loose && !is_of_number));
                    title.is_loose = false;
                    legend.entry(plain(name)).or_insert(title);
                }
                None => units.extend(sentence_unit(&text)),
            }
        }
        let mut slopes = facts.iter().filter(|fact| fact.key.len() <= 3 && any_in(&fact.key, "slope tilt"));
        let is_level = slopes
            .next()
            .is_some_and(|fact| fact.value.split([' ', '°']).next().and_then(number) == Some(0.0));
        Self { is_level, zone: zone(notes, &facts), site: site(notes, &facts), legend, units }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Notes {
        let records: Vec<Record> = (1..)
            .zip(text.lines())
            .map(|(line, text)| Record { line, cells: text.split(',').collect() })
            .collect();
        Notes::read(&records, |name| name == "t")
    }

    #[test]
    fn a_zone_is_taken_only_from_what_speaks_of_the_rows() {
        for (text, name) in [
            ("latitude,utc_offset_seconds,timezone\n52.5,3600,Europe/Berlin", Some("UTC+01")),
            ("Source,Time Zone,Elevation,Local Time Zone\nx,0,1600,-7", Some("UTC")),
            ("# Time zone: America/Denver", Some("America/Denver")),
            ("Timezone,-0500", Some("UTC-05")),
            ("All times are in CET", Some("CET")),
            ("722010,KEY WEST,FL,-5.0,24.550,-81.750,1", Some("UTC-05")),
            ("KEY WEST", None),
            ("Irradiance Time Offset (h): 0.5", None),
            ("Generated 2026-01-05 10:00 UTC", None),
        ] {
            let found = match read(text).zone {
                ZoneNote::Stated { zone, .. } => Some(zone.name),
                _ => None,
            };
            assert_eq!(found.as_deref(), name, "{text}");
        }
    }

    #[test]
    fn a_unit_is_taken_from_a_legend_or_a_sentence_but_not_from_a_figure() {
        assert_eq!(
            read("# T : Temperature (in 0.1 degrees Celsius)").legend["t"].unit.as_ref().unwrap().factor,
            0.1
        );
        assert_eq!(read("Prices in EUR/MWh").units[0].scale, 1e-3);
        assert!(read("Heater: 2 kW\nRated power (kW): 2").units.is_empty());
    }
}
