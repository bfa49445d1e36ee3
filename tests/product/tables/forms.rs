//! The forms that a table may take, and one drawn at random.

use jiff::{Timestamp, ToSpan};

use super::readback::{Role, utc};
use crate::building::Dice;

const ROWS: usize = 14;
/// The series, before it is scaled to its quantity.
const LEVELS: [f64; ROWS] = [4.0, 9.0, 2.0, 7.0, 12.0, 1.0, 6.0, 11.0, 3.0, 8.0, 13.0, 5.0, 10.0, 2.0];

/// The rows lie around a midnight, or around a change of Berlin's clocks.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Season {
    Winter,
    Spring,
    Summer,
    Autumn,
    /// From 3 to 4 February, which could be from March to April.
    EarlyInTheMonth,
}

/// The clock that the times keep, and what says so.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Clock {
    Building,
    CetInTitle,
    UtcInTitle,
    OffsetInTitle,
    UtcAbove,
    OffsetAbove,
    NameAbove,
    NameInKey,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Times {
    /// One column, in this format.
    Spelled(&'static str),
    DateAndTime,
    /// The same, with midnight as 24:00 of the day before.
    Hour24,
    Parts,
    Interval,
    StartAndEnd,
    WithOffset,
    Unix,
}

/// Where the unit is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Place {
    Parentheses,
    Brackets,
    OwnRow,
    Key,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Title {
    Plain,
    /// One that means nothing, so `column` names it.
    InKey,
    /// Two columns are equally likely, and nothing chooses.
    Rivals,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extra {
    Preamble,
    Comments,
    Legend,
    Total,
    Index,
    OtherColumn,
    Padding,
    TrailingSeparator,
    Quotes,
    DecimalComma,
    CurrencySign,
    UpperCase,
    Crlf,
    LatestFirst,
    BlankSkippedHour,
    /// One time comes twice, with different values.
    Clash,
}

#[derive(Clone, Copy, Debug)]
pub enum Encoding {
    Utf8,
    Utf8WithMark,
    Utf16,
    Windows1252,
}

#[derive(Clone, Copy, Debug)]
pub struct Unit {
    pub title: &'static str,
    pub symbol: &'static str,
    /// The value of the key `unit`, if there is one for it.
    pub key: Option<&'static str>,
    /// From the value and the hours of a row to the cell.
    pub convert: fn(f64, f64) -> f64,
}

pub const RUNNING_TOTAL: &str = "Meter reading";

fn units(role: Role) -> Vec<Unit> {
    let unit = |title, symbol, key, convert| Unit { title, symbol, key, convert };
    match role {
        Role::Weather => vec![
            unit("Temperature", "°C", Some("C"), (|celsius, _| celsius) as fn(f64, f64) -> f64),
            unit("Air temperature", "°F", Some("F"), |celsius, _| 32.0 + 1.8 * celsius),
            unit("Temp", "K", Some("K"), |celsius, _| celsius + 273.15),
        ],
        Role::Tariff => vec![
            unit("Price", "EUR/kWh", Some("per_kwh"), |price, _| price),
            unit("Spot price", "€/MWh", Some("per_mwh"), |price, _| 1e3 * price),
        ],
        Role::Carbon => vec![unit("Carbon intensity", "gCO2/kWh", None, |grams, _| grams)],
        Role::Load => vec![
            unit("Power", "W", Some("W"), |watts, _| watts),
            unit("Load", "kW", Some("kW"), |watts, _| watts / 1e3),
            unit("Consumption", "kWh", Some("kWh"), |watts, hours| watts * hours / 1e3),
            unit("Energy", "Wh", Some("Wh"), |watts, hours| watts * hours),
            unit(RUNNING_TOTAL, "kWh", None, |watts, hours| watts * hours / 1e3),
        ],
    }
}

#[derive(Debug)]
pub struct Form {
    pub role: Role,
    pub season: Season,
    pub minutes: usize,
    pub clock: Clock,
    pub times: Times,
    pub unit: Unit,
    pub place: Place,
    pub title: Title,
    pub separator: &'static str,
    pub encoding: Encoding,
    pub extras: Vec<Extra>,
}

fn pick<T: Copy>(dice: &mut Dice, choices: &[T]) -> T {
    choices[dice.between(0.0, choices.len() as f64) as usize]
}

impl Form {
    pub fn random(dice: &mut Dice) -> Self {
        use {Clock::*, Encoding::*, Extra::*, Season::*, Times::*};
        let role = pick(dice, &[Role::Weather, Role::Weather, Role::Tariff, Role::Carbon, Role::Load]);
        let unit = pick(dice, &units(role));
        let spelled =
            ["%Y-%m-%dT%H:%M", "%d.%m.%Y %H:%M:%S", "%d/%m/%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d %b %Y %H:%M"];
        let spelled = Spelled(pick(dice, &spelled));
        let packed = Spelled(pick(dice, &["%Y%m%d%H%M", "%Y%m%d:%H%M"]));
        // A held value at 24:00 is for the interval before it, so that form is another series.
        let for_role = if role == Role::Weather { Hour24 } else { StartAndEnd };
        let times = pick(
            dice,
            &[spelled, spelled, spelled, packed, DateAndTime, Parts, Interval, for_role, WithOffset, Unix],
        );
        let clocks = [
            Building,
            Building,
            UtcAbove,
            OffsetAbove,
            NameAbove,
            NameInKey,
            CetInTitle,
            UtcInTitle,
            OffsetInTitle,
        ];
        let clock = match times {
            WithOffset | Unix => Building,
            Parts => pick(dice, &clocks[..6]),
            _ => pick(dice, &clocks),
        };
        let places = [Place::Parentheses, Place::Brackets, Place::OwnRow, Place::Key];
        let extras = [
            Preamble,
            Comments,
            Legend,
            Total,
            Index,
            OtherColumn,
            Padding,
            TrailingSeparator,
            Quotes,
            DecimalComma,
            CurrencySign,
            UpperCase,
            Crlf,
            LatestFirst,
            BlankSkippedHour,
        ];
        let mut extras: Vec<Extra> = extras.into_iter().filter(|_| dice.chance(0.25)).collect();
        let title = if dice.chance(0.05) {
            Title::Rivals
        } else {
            pick(dice, &[Title::Plain, Title::Plain, Title::InKey])
        };
        if title != Title::Rivals && dice.chance(0.04) {
            extras.push(Clash);
        }
        Self {
            role,
            season: pick(dice, &[Winter, Spring, Summer, Autumn, EarlyInTheMonth]),
            minutes: pick(dice, &[15, 30, 60]),
            clock,
            times,
            unit,
            place: pick(dice, &places[..if unit.key.is_some() { 4 } else { 3 }]),
            title,
            separator: pick(dice, &[",", ",", ";", "\t"]),
            encoding: pick(dice, &[Utf8, Utf8, Utf8WithMark, Utf16, Windows1252]),
            extras,
        }
    }

    pub fn has(&self, extra: Extra) -> bool {
        self.extras.contains(&extra)
    }

    pub fn start(&self) -> Timestamp {
        let middle = match self.season {
            Season::Winter => "2026-01-20T23:00",
            Season::Spring => "2026-03-29T01:00",
            Season::Summer => "2026-07-21T00:00",
            Season::Autumn => "2026-10-25T01:00",
            Season::EarlyInTheMonth => "2026-02-03T23:00",
        };
        utc(middle) - (6 * self.minutes as i64).minutes()
    }

    /// In °C, money for a kWh, grams for a kWh, or W.
    pub fn values(&self) -> [f64; ROWS] {
        LEVELS.map(|level| match self.role {
            Role::Weather => 1.5 * level - 6.0,
            Role::Tariff => 0.0125 * level - 0.02,
            Role::Carbon => 100.0 + 22.5 * level,
            Role::Load => 180.0 * level,
        })
    }
}
