//! Typical years, whose months come from different years.

use jiff::civil::{DateTime, date};
use jiff::tz::{Offset, offset};
use jiff::{Timestamp, ToSpan};

use super::manual::{sample, trial};
use super::readback::{Trial, utc};
use super::sunlight::{Sunlight, assert_sunlight, sunlight};

const YEARS: [i16; 12] = [2011, 2007, 2019, 2013, 2008, 2020, 2016, 2010, 2022, 2006, 2015, 2009];

/// It differs from hour to hour, day to day and month to month.
fn celsius(time: DateTime) -> f64 {
    f64::from(time.month()) + f64::from(time.day() % 7) - 0.5 * f64::from(time.hour())
}

/// The template, with a row for each hour that is given the hour's start and the year of its month.
fn fill(template: &str, row: impl Fn(DateTime, i16) -> String) -> String {
    let hours = date(2025, 1, 1).at(0, 0, 0, 0).series(1.hour()).take(8760);
    let rows: String = hours.map(|time| row(time, YEARS[time.month() as usize - 1])).collect();
    String::from_utf8(sample(template)).unwrap().replace("{rows}\n", "{rows}").replace("{rows}", &rows)
}

fn pvgis() -> Trial {
    let table = fill("pvgis-tmy.template", |time, year| {
        let Sunlight { global, direct, diffuse } =
            sunlight(Offset::UTC.to_timestamp(time).unwrap(), 46.5, 11.3);
        let stamp = time.strftime("%m%d:%H%M");
        format!(
            "{year}{stamp},{:.2},71.5,{global:.1},{direct:.2},{diffuse:.1},280.5,1.5,200.0,98200.0\r\n",
            celsius(time)
        )
    });
    trial("pvgis-tmy.csv", table)
}

/// Each row is named for the end of its hour, from 01:00 to 24:00.
fn tmy3() -> Trial {
    let table = fill("tmy3.template", |time, year| {
        let middle: Timestamp = offset(-7).to_timestamp(time + 30.minutes()).unwrap();
        let Sunlight { global, direct, diffuse } = sunlight(middle, 39.5, -105.0);
        let dry_bulb = celsius(time + 1.hour());
        format!(
            "{}/{year},{:02}:00,{:.0},1367,{global:.0},1,9,{direct:.0},1,9,{diffuse:.0},1,9,{}4,E,9,3,E,9,\
             {dry_bulb:.1},A,7,{:.1},A,7,60,A,7,830,A,7,200,A,7,2.6,A,7,16100,A,7,77777,A,7,0.8,E,8,0.050,F,8,\
             0.200,F,8,-9900,-9900,?,0\n",
            time.strftime("%m/%d"),
            time.hour() + 1,
            1.8 * global,
            "0,1,0,".repeat(4),
            dry_bulb - 6.0,
        )
    });
    trial("tmy3.csv", table).in_zone("America/Denver")
}

/// Over the end of a month, in summer time, and over the end of the year.
fn assert_fits_any_year(trial: &Trial, clock: Offset) {
    for start in ["2027-01-31T12:00", "2026-07-20T00:00", "2026-12-31T12:00"] {
        let hours = clock.to_datetime(utc(start)).series(1.hour()).take(30);
        let warnings = trial.gives(start, 60, &hours.map(celsius).collect::<Vec<_>>());
        assert_eq!(warnings, [""; 0]);
    }
}

#[test]
fn a_typical_year_of_pvgis_fits_any_year() {
    let trial = pvgis();
    assert_fits_any_year(&trial, Offset::UTC);
    assert_sunlight(&trial, utc("2026-04-20T00:00"), 46.5, 11.3);
}

#[test]
fn tmy3_fits_any_year_in_its_stations_standard_time() {
    let trial = tmy3();
    assert_fits_any_year(&trial, offset(-7));
    assert_sunlight(&trial, utc("2026-04-20T07:00"), 39.5, -105.0);
}
