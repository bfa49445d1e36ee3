//! One cell of time: an instant, an interval or a time of day.

use super::time_zone_names::Stated;
use super::words::{is_in, words};
use crate::inputs::dates::Stamp;
use crate::time::{HOUR, MINUTE, Seconds};

/// Words that titles of time are made of.
pub const TIME_WORDS: &str = "time* date* datum zeit* uhrzeit tid tijd aika fecha hora heure horodat* ora hour hours \
                              stunde period mtu interval start from von begin* year yyyy* when elapsed";
/// No cell of time is longer.
const LONGEST: usize = 120;

/// Whether a title is about time.
pub fn is_about_time(title: &str) -> bool {
    words(title).iter().any(|word| is_in(word, TIME_WORDS))
}

/// A time, and the end of its interval if the cell gives one.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub start: Stamp,
    pub end: Option<End>,
}

/// The end of an interval.
#[derive(Clone, Copy, Debug)]
pub enum End {
    At(Stamp),
    /// Seconds since midnight.
    Clock(Seconds),
}

/// The ways to cut `cell` into the two ends of an interval.
fn halves(cell: &str) -> impl Iterator<Item = (&str, &str)> {
    let spaced = [" - ", "–", "—", " to ", " bis ", "\u{a0}-\u{a0}"]
        .into_iter()
        .filter_map(|mark| cell.split_once(mark));
    let middle = cell.match_indices(['/', '-']).filter(|(at, _)| 2 * at + 1 == cell.len());
    spaced.chain(middle.map(|(at, _)| (&cell[..at], &cell[at + 1..])))
}

impl Moment {
    pub fn parse(cell: &str) -> Option<Self> {
        if cell.len() > LONGEST || !cell.contains(|letter: char| letter.is_ascii_digit()) {
            return None;
        }
        let interval = halves(cell).find_map(|(from, to)| {
            let start = stamp(from)?;
            // In `5 Jan 2026 - 06:00`, the dash only parts the date from the time.
            let end = stamp(to)
                .map(End::At)
                .or_else(|| clock(to).filter(|_| from.contains(':')).map(|to| End::Clock(to.second)));
            Some(Self { start, end: Some(end?) })
        });
        interval.or_else(|| Some(Self { start: stamp(cell)?, end: None }))
    }
}

/// A date and time, perhaps with its zone's abbreviation after it, or a time of day that has no colon.
fn stamp(text: &str) -> Option<Stamp> {
    let text = text.trim();
    Stamp::parse(text)
        .or_else(|| {
            let (rest, last) = text.rsplit_once([' ', '(', '['])?;
            let zone =
                Some(last).filter(|last| last.starts_with(char::is_alphabetic)).and_then(Stated::find)?;
            let mut stamp = Stamp::parse(rest)?;
            stamp.offset = Some(stamp.offset.or(zone.offset().map(|offset| offset.seconds()))?);
            Some(stamp)
        })
        .or_else(|| {
            let (date, time) = text.rsplit_once([' ', 'T', '_'])?;
            let time = time.trim_end_matches('h').replace(['.', 'h'], ":");
            let minutes = if time.contains(':') { "" } else { ":00" };
            Stamp::parse(date).filter(|_| date.contains(['-', '.', '/']))?;
            Stamp::parse(&format!("{date} {time}{minutes}"))
        })
}

/// A time of day, and the end of its interval if the cell gives one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clock {
    pub second: Seconds,
    pub offset: Option<i32>,
    pub end: Option<Seconds>,
}

fn clock(text: &str) -> Option<Clock> {
    let text = text.trim();
    if !text.starts_with(|letter: char| letter.is_ascii_digit()) {
        return None;
    }
    let lower = text.to_ascii_lowercase();
    let spelled = match lower.find(['a', 'p']) {
        Some(half) if !text.contains(':') => format!("{}:00 {}", text[..half].trim(), &text[half..]),
        _ => text.to_owned(),
    };
    let stamp = stamp(&format!("2000-01-01 {spelled}"))?;
    Some(Clock { second: stamp.second_of_day, offset: stamp.offset, end: None })
}

impl Clock {
    /// Reads `06:30`, `6 PM`, `06:00 - 06:30` or `06 - 07`, but no bare number.
    pub fn parse(cell: &str) -> Option<Self> {
        if cell.len() > LONGEST || cell.replace(',', ".").parse::<f64>().is_ok() {
            return None;
        }
        let interval = halves(cell)
            .chain(cell.split_once('-').filter(|_| !cell.contains(':')))
            .find_map(|(from, to)| Some(Self { end: Some(clock(to)?.second), ..clock(from)? }));
        interval.or_else(|| clock(cell))
    }
}

/// Reads a length of time such as `26:30` or `0:05:00`.
pub fn stopwatch(cell: &str) -> Option<Seconds> {
    let parts: Vec<f64> = cell
        .split(':')
        .map(|part| part.parse().ok().filter(|part| (0.0..1e6).contains(part)))
        .collect::<Option<_>>()?;
    match parts[..] {
        [hours, minutes] => Some(hours * HOUR + minutes * MINUTE),
        [hours, minutes, seconds] => Some(hours * HOUR + minutes * MINUTE + seconds),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_interval_starts_at_its_first_half() {
        for (cell, hour, offset, is_interval) in [
            ("29.03.2026 01:00 - 29.03.2026 02:00", 1.0, None, true),
            ("25/10/2026 02:00:00 (CEST) - 25/10/2026 02:00:00 (CET)", 2.0, Some(7200), true),
            ("2026-01-05T06:00Z/2026-01-05T07:00Z", 6.0, Some(0), true),
            ("2026-01-05 06:00 - 07:00", 6.0, None, true),
            ("2026-01-05 06:00-07:00", 6.0, Some(-25_200), false),
            ("5 Jan 2026 - 06:00", 6.0, None, false),
            ("2026-01-05 06", 6.0, None, false),
            ("5.1.2026 6.30", 6.5, None, false),
        ] {
            let Moment { start, end } = Moment::parse(cell).unwrap_or_else(|| panic!("{cell}"));
            assert_eq!(
                (start.second_of_day / HOUR, start.offset, end.is_some()),
                (hour, offset, is_interval),
                "{cell}"
            );
        }
    }

    #[test]
    fn a_time_of_day_may_be_a_range_of_hours() {
        let hours =
            |cell| Clock::parse(cell).map(|clock| (clock.second / HOUR, clock.end.map(|end| end / HOUR)));
        assert_eq!(hours("23\u{a0}-\u{a0}00"), Some((23.0, Some(0.0))));
        assert_eq!(hours("06:00-06:30"), Some((6.0, Some(6.5))));
        assert_eq!(hours("6 PM"), Some((18.0, None)));
        assert_eq!(hours("6.30"), None);
    }
}
