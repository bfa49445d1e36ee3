//! The sunlight that the samples hold, and a skylight that measures what was read of it.

use std::f64::consts::TAU;

use hypocaust::Run;
use jiff::tz::Offset;
use jiff::{Timestamp, ToSpan};

use super::readback::Trial;
use crate::building::*;

/// W/m².
pub struct Sunlight {
    pub global: f64,
    pub direct: f64,
    pub diffuse: f64,
}

/// A beam of 600 W/m² and a sky that adds a quarter, with the sun placed by Cooper's declination.
pub fn sunlight(time: Timestamp, latitude: f64, longitude: f64) -> Sunlight {
    let time = Offset::UTC.to_datetime(time);
    let declination = (23.45 * (TAU * f64::from(284 + time.day_of_year()) / 365.0).sin()).to_radians();
    let hours = f64::from(time.hour()) + f64::from(time.minute()) / 60.0;
    let hour_angle = (15.0 * (hours - 12.0) + longitude).to_radians();
    let latitude = latitude.to_radians();
    let height = latitude.sin() * declination.sin() + latitude.cos() * declination.cos() * hour_angle.cos();
    let height = height.max(0.0);
    Sunlight {
        global: 750.0 * height,
        direct: if height > 0.0 { 600.0 } else { 0.0 },
        diffuse: 150.0 * height,
    }
}

/// The energy of five-minute means in Wh, and its mean time in minutes.
fn energy_and_centre(watts: &[f64]) -> (f64, f64) {
    let sum: f64 = watts.iter().sum();
    let moment: f64 = watts.iter().enumerate().map(|(index, watts)| 5.0 * index as f64 * watts).sum();
    (sum / 12.0, moment / sum)
}

/// Asserts how much light falls in the day from `start`, and when. A row may stand for its instant or for the hour
/// before it, which the file does not say, so the time is right to half an hour.
#[track_caller]
pub fn assert_sunlight(trial: &Trial, start: Timestamp, latitude: f64, longitude: f64) {
    const CAPACITY_J_PER_K: f64 = 1e7;
    const LOSS_W_PER_K: f64 = 1.0;
    let shed = format!(
        "latitude_deg = {latitude}\nlongitude_deg = {longitude}\n[[zone]]\nname = 'shed'\ninitial_c = 0\n\
         capacity_kj_per_k = {}\nloss_w_per_k = {LOSS_W_PER_K}\n\
         windows = [{{ area_m2 = 1, facing_deg = 180, tilt_deg = 0, g_value = 1 }}]",
        CAPACITY_J_PER_K / 1e3
    );
    let building = trial.load(start, "duration = '24h'", &shed).unwrap_or_else(|error| panic!("{error}"));
    let mut samples = Vec::new();
    let watched = Run::new(&building).series_every(300.0).watch(|batch| {
        samples.extend_from_slice(&batch.samples);
        Ok(())
    });
    watched.unwrap();
    let gains = samples.array_windows().map(|[before, after]: &[hypocaust::Sample; 2]| {
        let stored = CAPACITY_J_PER_K * (after.temperature_c - before.temperature_c) / 300.0;
        stored + LOSS_W_PER_K * (after.temperature_c - after.outdoor_c)
    });
    let light =
        (0..288).map(|index| sunlight(start + (150 + 300 * index).seconds(), latitude, longitude).global);
    let (energy, centre) = energy_and_centre(&gains.collect::<Vec<_>>());
    let (expected_energy, expected_centre) = energy_and_centre(&light.collect::<Vec<_>>());
    assert_near(energy, expected_energy, 0.04 * expected_energy);
    assert_near(centre, expected_centre, 35.0);
}
