//! Time zones as titles, notes and cells name them.

use jiff::tz::{Offset, TimeZone};

use super::words::{any_in, is_in, words};
use crate::time::HOUR;

/// What a file says of its times.
#[derive(Clone, Debug, PartialEq)]
pub enum Zone {
    /// A zone or an offset that leaves no doubt.
    Exact(TimeZone),
    /// One abbreviation, such as CET. Some write it for the clocks all year, and some for its own offset.
    Abbreviated { clocks: TimeZone, offset: Offset, usually_clocks: bool },
    /// The building's zone without daylight saving.
    LocalStandard,
    /// The building's zone.
    Local,
}

/// A zone, with the words that named it.
#[derive(Clone, Debug, PartialEq)]
pub struct Stated {
    pub zone: Zone,
    pub name: String,
}

/// Clocks that go by abbreviations: those of winter, of summer and of the whole year, and winter's offset in hours.
struct Clocks(&'static str, &'static str, &'static str, f64, &'static str);

const CLOCKS: [Clocks; 13] = [
    Clocks("cet mez", "cest mesz", "", 1.0, "Europe/Berlin"),
    Clocks("eet", "eest", "", 2.0, "Europe/Helsinki"),
    Clocks("wet", "west", "", 0.0, "Europe/Lisbon"),
    Clocks("gmt", "bst", "uk", 0.0, "Europe/London"),
    Clocks("est", "edt", "et ept eastern", -5.0, "America/New_York"),
    Clocks("cst", "cdt", "ct cpt central", -6.0, "America/Chicago"),
    Clocks("mst", "mdt", "mt mpt mountain", -7.0, "America/Denver"),
    Clocks("pst", "pdt", "pt ppt pacific", -8.0, "America/Los_Angeles"),
    Clocks("akst", "akdt", "", -9.0, "America/Anchorage"),
    Clocks("aest", "aedt", "aet", 10.0, "Australia/Sydney"),
    Clocks("acst", "acdt", "", 9.5, "Australia/Adelaide"),
    Clocks("nzst", "nzdt", "nzt", 12.0, "Pacific/Auckland"),
    Clocks("jst kst", "", "", 9.0, "Asia/Tokyo"),
];

/// The offset of so many hours east, if there is such a one on earth.
pub fn offset_of(hours: f64) -> Option<Offset> {
    let is_real = hours.abs() <= 14.0 && (hours * 4.0).fract() == 0.0;
    Offset::from_seconds((hours * HOUR) as i32).ok().filter(|_| is_real)
}

/// The offset at the start of `text`: `+1`, `-05:00`, `+0530` or `-3.5`.
fn leading_offset(text: &str) -> Option<Offset> {
    let text = text.trim_start();
    let (sign, rest) = match text.strip_prefix(['-', '−', '–']) {
        Some(rest) => (-1.0, rest),
        None => (1.0, text.strip_prefix('+')?),
    };
    let digits =
        rest.trim_start().split(|letter: char| !letter.is_ascii_digit() && !":.".contains(letter)).next()?;
    let digits = digits.trim_end_matches([':', '.']);
    let (hours, minutes) = match digits.split_once(':') {
        Some(parts) => parts,
        None if digits.len() == 4 && !digits.contains('.') => digits.split_at(2),
        None => (digits, "0"),
    };
    offset_of(sign * (hours.parse::<f64>().ok()? + minutes.parse::<f64>().ok()? / 60.0))
}

impl Stated {
    pub fn fixed(offset: Offset) -> Self {
        let name = if offset.is_zero() { "UTC".to_owned() } else { format!("UTC{offset}") };
        Self { zone: Zone::Exact(offset.to_time_zone()), name }
    }

    fn named(name: &str) -> Option<Self> {
        Some(Self { zone: Zone::Exact(TimeZone::get(name).ok()?), name: name.to_owned() })
    }

    /// The zone that `text` names, where `text` is known to be about time.
    pub fn find(text: &str) -> Option<Self> {
        let words = words(text);
        let mut names = text.split(|letter: char| !letter.is_alphanumeric() && !"/_-+".contains(letter));
        names
            .find_map(|name| Self::named(name).filter(|_| name.contains('/')))
            .or_else(|| Self::with_city(text))
            .or_else(|| Self::from_offset(text))
            .or_else(|| Self::abbreviated(&words))
            .or_else(|| any_in(&words, "utc gmt ut z zulu").then(|| Self::fixed(Offset::UTC)))
            .or_else(|| Self::local(&words))
    }

    /// Windows writes `(UTC+01:00) Amsterdam, Berlin` for the clocks of those cities.
    fn with_city(text: &str) -> Option<Self> {
        let (_, cities) =
            text.trim().strip_prefix("(UTC").or(text.trim().strip_prefix("(GMT"))?.split_once(')')?;
        let regions = ["Europe", "America", "Australia", "Asia", "Africa", "Pacific"];
        let mut names = cities
            .split(',')
            .take(8)
            .flat_map(|city| regions.map(|region| format!("{region}/{}", city.trim())));
        names.find_map(|name| Self::named(&name)).or_else(|| Self::abbreviated(&words(cities)))
    }

    fn from_offset(text: &str) -> Option<Self> {
        let lower = text.to_lowercase();
        let after = ["utc", "gmt", "(", "["].into_iter().filter_map(|mark| Some(lower.split_once(mark)?.1));
        after.chain([lower.as_str()]).find_map(leading_offset).map(Self::fixed)
    }

    fn abbreviated(words: &[String]) -> Option<Self> {
        if any_in(words, "european") {
            return Self::named("Europe/Berlin").filter(|_| any_in(words, "central"));
        }
        // Of `UTC (CET less one hour)`, the first counts.
        let words = words.split(|word| is_in(word, "utc ut")).next()?;
        CLOCKS.iter().find_map(|Clocks(winter, summer, all_year, hours, place)| {
            let find = |list| words.iter().find(|word| is_in(word, list)).map(|word| word.to_uppercase());
            let clocks = TimeZone::get(place).ok()?;
            let (name, hours) = match (find(winter), find(summer), find(all_year)) {
                (Some(winter), Some(summer), _) => {
                    return Some(Self { zone: Zone::Exact(clocks), name: format!("{winter}/{summer}") });
                }
                (Some(name), ..) if name == "GMT" => return None,
                (Some(name), ..) => (name, *hours),
                (_, Some(name), _) => (name, hours + 1.0),
                (.., Some(name)) if any_in(words, "standard") => (format!("{name} standard time"), *hours),
                (.., Some(_)) => return Self::named(place),
                _ => return None,
            };
            // So the time zone database has them, too.
            let usually_clocks = ["CET", "EET", "WET"].contains(&name.as_str());
            Some(Self { zone: Zone::Abbreviated { clocks, offset: offset_of(hours)?, usually_clocks }, name })
        })
    }

    fn local(words: &[String]) -> Option<Self> {
        if any_in(words, "lst standard normaltid") {
            return Some(Self { zone: Zone::LocalStandard, name: "local standard time".to_owned() });
        }
        any_in(words, "local lokal* ortszeit")
            .then(|| Self { zone: Zone::Local, name: "local time".to_owned() })
    }

    /// The offset that one row has, if it is marked so.
    pub fn offset(&self) -> Option<Offset> {
        match &self.zone {
            Zone::Exact(zone) => zone.to_fixed_offset().ok(),
            Zone::Abbreviated { offset, .. } => Some(*offset),
            Zone::LocalStandard | Zone::Local => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn zones_are_found_in_titles() {
        for (title, name) in [
            ("HourUTC", Some("UTC")),
            ("Date Time, GMT-05:00", Some("UTC-05")),
            ("time (+0530)", Some("UTC+05:30")),
            ("MTU (CET/CEST)", Some("CET/CEST")),
            ("Time (GMT/BST)", Some("GMT/BST")),
            ("time [Europe/Oslo]", Some("Europe/Oslo")),
            ("(UTC+01:00) Amsterdam, Berlin", Some("Europe/Amsterdam")),
            ("datetime_beginning_ept", Some("America/New_York")),
            ("Date/Time (LST)", Some("local standard time")),
            ("Date (MM/DD/YYYY)", None),
        ] {
            assert_eq!(Stated::find(title).map(|stated| stated.name).as_deref(), name, "{title}");
        }
    }
}
