//! The `fit` command.

use std::path::PathBuf;

use clap::Args;
use jiff::tz::TimeZone;

use super::terminal::{print, warn};
use crate::error::Result;
use crate::fit::{self, Choices, Fit, Holdout};
use crate::inputs::table::{ColumnOptions, ColumnUnit, HEATER, INDOOR, OptionSyntax, SUN, TableOptions};
use crate::inputs::{DateOrder, Text};
use crate::live;
use crate::time::parse_duration;

#[derive(Args)]
pub struct FitArguments {
    /// A table with time, indoor_c, outdoor_c and power_w; Home Assistant's history.csv; or the store of `serve`
    #[arg(value_name = "CSV")]
    file: PathBuf,
    /// Print JSON instead of TOML
    #[arg(long)]
    json: bool,
    /// Write report.html with the plots here, and the fitted room with a study of it
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// How much of the end to hold out, as a share or a duration
    #[arg(long, value_name = "15%|5d", default_value = "15%", value_parser = holdout)]
    test: Holdout,
    /// The column of the time
    #[arg(long, value_name = "NAME")]
    time: Option<String>,
    /// The column or entity of the indoor temperature
    #[arg(long, value_name = "NAME")]
    indoor: Option<String>,
    /// The column or entity of the outdoor temperature
    #[arg(long, value_name = "NAME")]
    outdoor: Option<String>,
    /// The column or entity of the heater's power, energy, running time or state
    #[arg(long, value_name = "NAME")]
    power: Option<String>,
    /// The column or entity of the sun on level ground
    #[arg(long, value_name = "NAME")]
    sun: Option<String>,
    /// Leave the sun out, though the log has it
    #[arg(long, conflicts_with = "sun")]
    no_sun: bool,
    /// The zone, of a store or a series.csv that has several
    #[arg(long, value_name = "NAME")]
    zone: Option<String>,
    /// For temperatures whose name gives no unit [default: C]
    #[arg(long, value_name = "C|F|K", value_parser = |name: &str| INDOOR.unit(name))]
    temperature_unit: Option<ColumnUnit>,
    /// For a power, an energy or a running time whose name gives no unit [default: W]
    #[arg(long, value_name = "W|kW|kWh|s|…", value_parser = |name: &str| HEATER.unit(name))]
    power_unit: Option<ColumnUnit>,
    /// For sunlight whose name gives no unit [default: W/m2]
    #[arg(long, value_name = "W/m2|kW/m2|…", value_parser = |name: &str| SUN.unit(name))]
    sun_unit: Option<ColumnUnit>,
    /// The heater's power, if the log has only its state or its running time
    #[arg(long, value_name = "WATTS", value_parser = watts)]
    heater_w: Option<f64>,
    /// For times without an offset [default: what the file says, or else UTC]
    #[arg(long, value_name = "NAME", value_parser = |name: &str| crate::time::parse_time_zone(name).ok_or("no time zone has that name"))]
    timezone: Option<TimeZone>,
    /// For dates such as 03/04/2026
    #[arg(long, value_name = "day-first|month-first", value_parser = date_order)]
    date_order: Option<DateOrder>,
}

type Parsed<T> = std::result::Result<T, &'static str>;

fn holdout(text: &str) -> Parsed<Holdout> {
    let share =
        text.strip_suffix('%').map_or(text.parse::<f64>(), |percent| percent.parse().map(|n: f64| n / 100.0));
    let share = share.ok().filter(|&share| share > 0.0 && share < 1.0).map(Holdout::Share);
    let time = parse_duration(text).ok().filter(|&seconds| seconds >= 1.0).map(Holdout::Time);
    share.or(time).ok_or("give a share such as 15%, or a duration such as 5d")
}

fn watts(text: &str) -> Parsed<f64> {
    text.parse().ok().filter(|watts| (20.0..=1e9).contains(watts)).ok_or("give watts, and at least 20")
}

fn date_order(text: &str) -> Parsed<DateOrder> {
    serde_json::from_value(text.into()).map_err(|_| "choose day-first or month-first")
}

impl FitArguments {
    pub fn run(self) -> Result<()> {
        let Self { file, zone, .. } = self;
        let time_zone = self.timezone.clone().unwrap_or(TimeZone::UTC);
        let wanted = |column, unit| ColumnOptions { column, unit, ..ColumnOptions::default() };
        let choices = Choices {
            indoor: wanted(self.indoor, self.temperature_unit.clone()),
            outdoor: wanted(self.outdoor, self.temperature_unit),
            power: ColumnOptions { heater_w: self.heater_w, ..wanted(self.power, self.power_unit) },
            sun: (!self.no_sun).then(|| wanted(self.sun, self.sun_unit)),
            zone,
            reading: TableOptions {
                zone: time_zone.clone(),
                given_zone: self.timezone,
                date_order: self.date_order,
                max_gap: None,
                time_column: self.time,
                origin: 0.0,
                asking: OptionSyntax::Flags,
            },
        };
        let mut signals = match live::recorded(&file, choices.zone.as_deref())? {
            Some(signals) => signals,
            None => fit::read(&Text::read(&file)?, &choices)?,
        };
        if self.no_sun {
            signals.sun = None;
        }
        let fit = Fit::find(&signals, self.test)?;
        warn(&fit.warnings);
        let name = format!("A fit to {}", file.file_name().unwrap_or_default().display());
        let mut text = fit.to_string();
        if let Some(folder) = &self.out {
            fit.write(folder, &name, &time_zone)?;
            text += &format!("#\n# report.html and fitted-study.toml are in {folder:?}\n");
        }
        print(if self.json { fit.to_json() } else { text })
    }
}
