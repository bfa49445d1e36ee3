//! A sensor with the faults of a real one.

use rand::RngExt;
use rand_distr::StandardNormal;

use crate::control::Random;
use crate::scenario::Sensing;
use crate::time::{NEVER, Seconds, next_multiple};

#[derive(Clone, Debug)]
pub struct Sensor {
    sensing: Sensing,
    random: Random,
    /// The last report, °C.
    pub reading: f64,
    /// When that was.
    pub reported: Seconds,
    /// When it next measures.
    pub due: Seconds,
}

impl Sensor {
    /// A sensor that has just made its first report.
    pub fn new(sensing: Sensing, random: Random, temperature: f64) -> Self {
        let mut sensor = Self { sensing, random, reading: temperature, reported: -NEVER, due: 0.0 };
        sensor.measure(0.0, temperature);
        sensor
    }

    pub fn measure(&mut self, now: Seconds, temperature: f64) {
        let Sensing { noise_k, resolution_k, sample_every, report_change_k, report_every } = self.sensing;
        let noisy = temperature
            + if noise_k > 0.0 { noise_k * self.random.sample::<f64, _>(StandardNormal) } else { 0.0 };
        let value = if resolution_k > 1e-9 { (noisy / resolution_k).round() * resolution_k } else { noisy };
        // Two steps of 0.1 K must count as 0.2 K, whichever way they round.
        if (value - self.reading).abs() >= report_change_k - 1e-9 || now - self.reported >= report_every {
            self.reading = value;
            self.reported = now;
        }
        self.due = next_multiple(now, sample_every);
    }
}
