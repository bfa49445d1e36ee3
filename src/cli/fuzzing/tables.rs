//! Tables and EPWs, through to the run or the log that uses them.
//!
//! An input may begin with lines of the form `@key=value`. All but `as` are keys that go beside `file`.

use jiff::tz::TimeZone;

use super::buildings::run_briefly;
use crate::fit::{self, Choices, Log};
use crate::inputs::Text;
use crate::inputs::table::{ColumnOptions, OptionSyntax, Table, TableOptions, TimeColumns, Timeline};
use crate::scenario::fuzzing::{Verdict, assert_finite, simulated_building, text, unless_refused};
use crate::time::timestamp;

/// It has daylight saving, as most of the samples do.
const TIME_ZONE: &str = "Europe/Berlin";
const BUILDING: &str = "duration = '2h'\nweather.temperature_c = 0\n[[zone]]\nname = 'a'\nsetpoint_c = 20\n\
                        capacity_kj_per_k = 300\nloss_w_per_k = 30\nheater.power_w = 2000\ncontroller.kind = 'fixed'";
const WINDOW: &str = "zone.a.windows=[{area_m2=2,facing_deg=180}]";
const SITE: [&str; 2] = ["weather.latitude_deg=52", "weather.longitude_deg=13"];
const CAP: [&str; 2] = ["coordination.kind=priority", "coordination.cap_w=3000"];

/// A file, and the keys that go beside its name.
struct Input {
    keys: Vec<String>,
    file: Text,
}

impl Input {
    fn read(name: &str, mut bytes: &[u8]) -> Option<Self> {
        let mut keys = Vec::new();
        while let [b'@', rest @ ..] = bytes
            && let Some(end) = rest.iter().position(|&byte| byte == b'\n')
        {
            keys.push(String::from_utf8_lossy(&rest[..end]).into_owned());
            bytes = &rest[end + 1..];
        }
        Some(Self { keys, file: unless_refused(Text::decode(name, bytes))? })
    }

    fn key(&self, name: &str) -> Option<String> {
        let value = self.keys.iter().find_map(|line| line.strip_prefix(name)?.strip_prefix('='))?;
        Some(value.trim_matches('"').to_owned())
    }

    fn reading(&self) -> TableOptions {
        TableOptions {
            zone: TimeZone::get(TIME_ZONE).expect("the time zones are built in"),
            given_zone: self.key("timezone").and_then(|name| TimeZone::get(&name).ok()),
            date_order: None,
            max_gap: None,
            time_column: self.key("time_column"),
            origin: 0.0,
            asking: OptionSyntax::Flags,
        }
    }

    /// The Unix time of its earliest row.
    fn first_unix(&self) -> Option<f64> {
        let table = unless_refused(Table::parse(&self.file))?;
        let reading = self.reading();
        let columns = unless_refused(TimeColumns::find(&table, reading.time_column.as_deref()))?;
        let timeline = unless_refused(Timeline::read(&table, &columns, &[], &reading, &mut Vec::new()))?;
        assert_finite(&timeline.times);
        timeline.times.into_iter().flatten().reduce(f64::min)
    }

    /// Runs a building that has it as the `file` under `heading`, and says whether that was taken.
    fn is_taken_under(&self, heading: &str, besides: &[&str]) -> bool {
        let mut own = vec![format!("timezone={TIME_ZONE}"), format!("{heading}.file={}", self.file.name)];
        let keys = self.keys.iter().filter(|line| !line.starts_with("as="));
        own.extend(keys.map(|line| format!("{heading}.{line}")));
        let overrides: Vec<&str> = besides.iter().copied().chain(own.iter().map(String::as_str)).collect();
        let beside = std::slice::from_ref(&self.file);
        let building = simulated_building(&text("building.toml", BUILDING), beside, &overrides);
        let Some(building) = unless_refused(building) else { return false };
        for account in &building.tables {
            assert!(account.to_string().contains(&self.file.name));
        }
        run_briefly(building);
        true
    }

    /// Reads it as `fit` does before its search, and says whether that was taken.
    fn is_a_log(&self) -> bool {
        let choices = Choices {
            indoor: ColumnOptions::default(),
            outdoor: ColumnOptions::default(),
            power: ColumnOptions { heater_w: Some(2000.0), ..ColumnOptions::default() },
            sun: Some(ColumnOptions::default()),
            zone: None,
            reading: self.reading(),
        };
        let Some(signals) = unless_refused(fit::read(&self.file, &choices)) else { return false };
        assert_finite(&signals);
        unless_refused(Log::new(&signals)).inspect(assert_finite).is_some()
    }
}

/// A table, as what its key `as` says: `sunlight`, `tariff`, `carbon`, `coordination.other`, `fit`, or else weather.
pub fn table(input: &[u8]) -> Verdict {
    let Some(input) = Input::read("table.csv", input) else { return Verdict::Refused };
    // Only the weather gives a run its start.
    let start = || format!("start='{}'", timestamp(input.first_unix().unwrap_or(0.0)));
    Verdict::taken_if(match input.key("as").as_deref() {
        Some("fit") => input.is_a_log(),
        Some("sunlight") => input.is_taken_under("weather", &[WINDOW, SITE[0], SITE[1]]),
        Some(heading @ ("tariff" | "carbon")) => input.is_taken_under(heading, &[&start()]),
        Some(heading @ "coordination.other") => input.is_taken_under(heading, &[&start(), CAP[0], CAP[1]]),
        _ => input.is_taken_under("weather", &[]),
    })
}

/// An EPW as the weather, without and with sunlight.
pub fn epw(input: &[u8]) -> Verdict {
    let Some(input) = Input::read("weather.epw", input) else { return Verdict::Refused };
    Verdict::taken_if(input.is_taken_under("weather", &[]) && input.is_taken_under("weather", &[WINDOW]))
}
