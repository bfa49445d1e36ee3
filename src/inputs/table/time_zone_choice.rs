//! Which time zone a table's times are in, and the instants that they then stand for.

use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use super::grid::Table;
use super::notes::ZoneNote;
use super::options::TableOptions;
use super::time_columns::TimeColumns;
use super::time_zone_names::{Stated, Zone};
use crate::inputs::dates::{LocalTime, Settled, civil, localise};
use crate::time::{DAY, Seconds, timestamp};

/// The times of a table as its clocks showed them.
pub(super) struct LocalTimes<'a> {
    pub walls: &'a [LocalTime],
    /// Whether each row has a value. One that has none may stand for the hour that the clocks skip.
    pub filled: &'a [bool],
    /// If each time is the end of a row's interval, the usual length of that.
    pub ending: Option<Seconds>,
    /// They are of a typical year, which knows no daylight saving.
    pub is_typical: bool,
}

/// The instants, and how they were arrived at.
pub(super) struct Zoned {
    pub settled: Settled,
    pub zone: TimeZone,
    /// The zone, and who says so.
    pub account: String,
}

pub(super) fn name_of(zone: &TimeZone) -> String {
    match (zone.iana_name(), zone.to_fixed_offset()) {
        (Some(name), _) => name.to_owned(),
        (None, offset) => Stated::fixed(offset.unwrap_or(Offset::UTC)).name,
    }
}

/// The offset of `zone` without daylight saving, around a Unix time.
pub(super) fn standard_offset(zone: &TimeZone, unix: f64) -> Offset {
    [0.0, 120.0, 240.0]
        .map(|days| zone.to_offset(timestamp(unix + days * DAY)))
        .into_iter()
        .fold(Offset::MAX, Offset::min)
}

/// How many steps between the rows differ from the one before. The right reading of a change of the clocks has fewest.
fn unevenness(settled: &Settled) -> usize {
    let times: Vec<f64> = settled.times.iter().flatten().copied().collect();
    let uneven = times.array_windows().filter(|[a, b, c]| b - a != c - b).count();
    uneven + usize::from(settled.skipped_hour.is_some())
}

impl LocalTimes<'_> {
    fn settle(&self, zone: &TimeZone) -> Settled {
        if self.is_typical {
            return localise(
                self.walls,
                self.filled,
                &standard_offset(zone, self.walls[0].time).to_time_zone(),
            );
        }
        let plain = localise(self.walls, self.filled, zone);
        let Some(step) = self.ending else { return plain };
        // The end of an interval may be named by the clocks of its start, or counted from midnight.
        let starts: Vec<LocalTime> =
            self.walls.iter().map(|wall| LocalTime { time: wall.time - step, ..*wall }).collect();
        let mut from_starts = localise(&starts, self.filled, zone);
        for time in from_starts.times.iter_mut().flatten() {
            *time += step;
        }
        let counted = self.walls.iter().map(|wall| {
            let offset = match zone.to_ambiguous_timestamp(civil(wall.midnight)).offset() {
                AmbiguousOffset::Unambiguous { offset } => offset,
                AmbiguousOffset::Gap { before, .. } | AmbiguousOffset::Fold { before, .. } => before,
            };
            Some(wall.time - f64::from(wall.offset.unwrap_or(offset.seconds())))
        });
        let counted = Settled { times: counted.collect(), skipped_hour: None };
        [from_starts, counted]
            .into_iter()
            .fold(plain, |best, other| if unevenness(&other) < unevenness(&best) { other } else { best })
    }

    /// The zones that a statement may mean, the usual one first.
    fn meanings(&self, stated: &Stated, local: &TimeZone) -> Vec<TimeZone> {
        let first = self.walls[0].time;
        match &stated.zone {
            Zone::Exact(zone) => vec![zone.clone()],
            Zone::Local => vec![local.clone()],
            Zone::LocalStandard => vec![standard_offset(local, first).to_time_zone()],
            Zone::Abbreviated { clocks, offset, usually_clocks } => {
                let here = local.to_offset_info(timestamp(first));
                if here.abbreviation() == stated.name && here.offset() != *offset {
                    // China and Cuba have a CST too.
                    vec![local.clone()]
                } else if *usually_clocks {
                    vec![clocks.clone(), offset.to_time_zone()]
                } else {
                    vec![offset.to_time_zone(), clocks.clone()]
                }
            }
        }
    }

    /// Reads the times in the zone that the user gives, or else the file, or else in the building's.
    pub fn zoned(
        &self,
        table: &Table,
        columns: &TimeColumns,
        reading: &TableOptions,
        warnings: &mut Vec<String>,
    ) -> Zoned {
        let file = table.name();
        let read = |zone: &TimeZone, account: String| Zoned {
            settled: self.settle(zone),
            zone: zone.clone(),
            account,
        };
        if self.walls.iter().all(|wall| wall.offset.is_some()) {
            let offset = self.walls[0].offset.and_then(|seconds| Offset::from_seconds(seconds).ok());
            return read(
                &offset.unwrap_or(Offset::UTC).to_time_zone(),
                "each time gives its own offset".to_owned(),
            );
        }
        let stated = columns.stated_zone(table);
        // This title is our own for UTC, whatever zone is given for other times.
        let is_ours = table.title(columns.columns()[0]).eq_ignore_ascii_case("time_utc");
        if let Some(given) = reading.given_zone.as_ref().filter(|_| !is_ours) {
            let name = name_of(given);
            let zone = match stated.as_ref().map(|(stated, _)| &stated.zone) {
                Some(Zone::LocalStandard) => standard_offset(given, self.walls[0].time).to_time_zone(),
                _ => given.clone(),
            };
            let zoned = read(&zone, format!("{}, as `timezone` says", name_of(&zone)));
            if let Some((stated, place)) = &stated
                && self
                    .meanings(stated, given)
                    .iter()
                    .all(|zone| self.settle(zone).times != zoned.settled.times)
            {
                warnings.push(format!(
                    "{file}: {place} says {}, but the times are read in {name}, as `timezone` says",
                    stated.name
                ));
            }
            return zoned;
        }
        let Some((stated, place)) = stated else {
            let name = name_of(&reading.zone);
            if let Some((text, place)) = columns.unclear_zone(table) {
                let line = reading.asking.line("timezone", &name);
                warnings.push(format!("{file}: {place} says `{text:.80}`, which is not taken for the rows' time zone; they are read in {name}. To settle it, {line}, or the right zone"));
            }
            return read(&reading.zone, format!("{name}, the building's, as the file names none"));
        };
        if let Some(given) = reading.given_zone.as_ref().filter(|given| name_of(given) != "UTC") {
            warnings.push(format!(
                "{file}: `time_utc` is always read in UTC, though `timezone` says {}",
                name_of(given)
            ));
        }
        let said = format!("{}, as {place} says", stated.name);
        let mut readings: Vec<Zoned> =
            self.meanings(&stated, &reading.zone).iter().map(|zone| read(zone, said.clone())).collect();
        readings.sort_by_cached_key(|zoned| unevenness(&zoned.settled));
        let mut best = readings.remove(0);
        if let Some(other) = readings.first().filter(|other| other.settled.times != best.settled.times) {
            let name = name_of(&best.zone);
            best.account = format!("{said}; read as {name}");
            if unevenness(&other.settled) == unevenness(&best.settled) {
                let offset = other
                    .zone
                    .to_fixed_offset()
                    .map(|offset| timestamp(0.0).display_with_offset(offset).to_string());
                let other = offset.map_or_else(|_| name_of(&other.zone), |shown| shown[19..].to_owned());
                warnings.push(format!(
                    "{file}: {place} says {}, which may or may not follow daylight saving; it is read as {name}. If that is wrong, {}",
                    stated.name,
                    reading.asking.line("timezone", &other)
                ));
            }
        }
        best
    }
}

impl Table {
    /// The time zone that the file gives for all its rows.
    pub fn zone(&self) -> Option<TimeZone> {
        let (stated, _) = TimeColumns::find(self, None).ok()?.stated_zone(self)?;
        match stated.zone {
            Zone::Exact(zone) | Zone::Abbreviated { clocks: zone, usually_clocks: true, .. } => Some(zone),
            Zone::Abbreviated { offset, .. } => Some(offset.to_time_zone()),
            Zone::LocalStandard | Zone::Local => None,
        }
    }
}

impl TimeColumns {
    /// The zone that the file gives for these columns, and where.
    pub(super) fn stated_zone(&self, table: &Table) -> Option<(Stated, String)> {
        let titled = self.columns().into_iter().rev().find_map(|column| {
            Some((Stated::find(&table.heading(column))?, format!("the title `{}`", table.title(column))))
        });
        let noted = match &table.notes.zone {
            ZoneNote::Stated { zone, line } => Some((zone.clone(), format!("line {line}"))),
            _ => None,
        };
        let in_rows = self.zone.and_then(|column| {
            Some((
                Stated::find(table.sample(column).next()?)?,
                format!("the column `{}`", table.title(column)),
            ))
        });
        // A title's `local time` is that of the place which the notes name, unless they give UTC for other times.
        let is_vague = |stated: &Stated| matches!(stated.zone, Zone::Local | Zone::LocalStandard);
        match (titled, in_rows.or(noted)) {
            (Some(title), Some(note))
                if is_vague(&title.0)
                    && note.0.name != "UTC"
                    && (title.0.zone == Zone::Local || note.0.offset().is_some()) =>
            {
                Some(note)
            }
            (titled, noted) => titled.or(noted),
        }
    }

    /// Words that may name a zone, but none that we know, and where.
    fn unclear_zone(&self, table: &Table) -> Option<(String, String)> {
        let titled = self.columns().into_iter().find_map(|column| {
            let text = table.titles[column].unknown.clone()?;
            let is_abbreviation = (3..=5).contains(&text.len())
                && text.ends_with(['T', 'K'])
                && text.bytes().all(|byte| byte.is_ascii_uppercase());
            is_abbreviation.then(|| (text, format!("the title `{}`", table.title(column))))
        });
        titled.or_else(|| match &table.notes.zone {
            ZoneNote::Unclear { text, line } => Some((text.clone(), format!("line {line}"))),
            _ => None,
        })
    }
}
