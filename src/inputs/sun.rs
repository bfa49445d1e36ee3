//! Where the sun is, and how much of it a window lets in.

use crate::time::DAY;

/// Sunlight that the ground sends back up.
const ALBEDO: f64 = 0.2;
const FULL_SUN_W_PER_M2: f64 = 1000.0;

/// A place on Earth.
#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// Degrees north.
    pub latitude: f64,
    /// Degrees east.
    pub longitude: f64,
}

impl Site {
    /// The unit vector (east, north, up) towards the sun at a Unix time.
    ///
    /// The Astronomical Almanac's low-precision formulae, good to about a hundredth of a degree.
    pub(super) fn sun(&self, unix: f64) -> [f64; 3] {
        let days = unix / DAY - 10_957.5; // since noon on 1 January 2000
        let anomaly = (357.528 + 0.985_600_3 * days).to_radians();
        let ecliptic = 280.460 + 0.985_647_4 * days + 1.915 * anomaly.sin() + 0.020 * (2.0 * anomaly).sin();
        let (sin_ecliptic, cos_ecliptic) = ecliptic.to_radians().sin_cos();
        let tilt = (23.439 - 4e-7 * days).to_radians();
        let ascension = (tilt.cos() * sin_ecliptic).atan2(cos_ecliptic);
        let (sin_d, cos_d) = (tilt.sin() * sin_ecliptic).asin().sin_cos();
        let hour_angle = (280.460_618 + 360.985_647_366 * days + self.longitude).to_radians() - ascension;
        let (sin_l, cos_l) = self.latitude.to_radians().sin_cos();
        let (sin_h, cos_h) = hour_angle.sin_cos();
        [-cos_d * sin_h, sin_d * cos_l - cos_d * sin_l * cos_h, sin_d * sin_l + cos_d * cos_l * cos_h]
    }
}

/// Sunlight at one instant, in W/m².
#[derive(Clone, Copy, Debug, Default)]
pub struct Sunlight {
    /// Direct normal irradiance times the unit vector towards the sun.
    beam: [f32; 3],
    /// Diffuse irradiance on level ground.
    diffuse: f32,
}

impl Sunlight {
    /// From direct normal and diffuse horizontal irradiance.
    pub(super) fn from_parts(sun: [f64; 3], direct: f64, diffuse: f64) -> Self {
        let direct = if sun[2] > 0.0 { direct.max(0.0) } else { 0.0 };
        Self { beam: sun.map(|part| (part * direct) as f32), diffuse: diffuse.max(0.0) as f32 }
    }

    /// From global horizontal irradiance, split by the correlation of Erbs, Klein and Duffie (1982).
    pub(super) fn from_global(sun: [f64; 3], global: f64) -> Self {
        // Within five degrees of the horizon, dividing by the sun's height would only magnify noise.
        if sun[2] < 0.087 {
            return Self::from_parts(sun, 0.0, global);
        }
        let k = global / (1367.0 * sun[2]);
        let share = match k {
            ..=0.22 => 1.0 - 0.09 * k,
            ..=0.8 => 0.9511 + k * (-0.1604 + k * (4.388 + k * (-16.638 + k * 12.336))),
            _ => 0.165,
        };
        Self::from_parts(sun, (global * (1.0 - share) / sun[2]).min(1100.0), global * share)
    }
}

/// A pane that lets sunlight in.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    /// The outward unit normal: east, north, up.
    normal: [f64; 3],
    /// Area times the share of sunlight that becomes heat indoors, m².
    aperture_m2: f64,
}

impl Window {
    /// `facing_deg` is clockwise from north; `tilt_deg` is 90 in a wall and 0 in a flat roof.
    pub fn new(aperture_m2: f64, facing_deg: f64, tilt_deg: f64) -> Self {
        let (east, north) = facing_deg.to_radians().sin_cos();
        let (out, up) = tilt_deg.to_radians().sin_cos();
        Self { normal: [out * east, out * north, up], aperture_m2 }
    }

    /// Heat let in by the brightest sun, W, roughly.
    pub fn full_gain_w(&self) -> f64 {
        self.aperture_m2 * FULL_SUN_W_PER_M2
    }

    /// Heat let in, W: the beam, an evenly bright sky, and the ground's reflection.
    pub fn gain_w(&self, light: &Sunlight) -> f64 {
        let beam = light.beam.map(f64::from);
        let diffuse = f64::from(light.diffuse);
        let direct: f64 = beam.iter().zip(self.normal).map(|(a, b)| a * b).sum();
        let sky = (1.0 + self.normal[2]) / 2.0;
        self.aperture_m2 * (direct.max(0.0) + sky * diffuse + (1.0 - sky) * ALBEDO * (beam[2] + diffuse))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const GREENWICH: Site = Site { latitude: 51.48, longitude: 0.0 };
    /// 21 December 2026, 11:58 UTC: solar noon at the winter solstice.
    const MIDWINTER_NOON: f64 = 1_797_854_280.0;

    #[test]
    fn the_midwinter_sun_stands_due_south_at_its_textbook_height() {
        let [east, north, up] = GREENWICH.sun(MIDWINTER_NOON);
        assert!((up.asin().to_degrees() - (90.0 - 51.48 - 23.44)).abs() < 0.05);
        assert!(east.abs() < 0.003 && north < 0.0);
        assert!(GREENWICH.sun(MIDWINTER_NOON - 7200.0)[0] > 0.4, "the morning sun is in the east");
    }

    #[test]
    fn a_south_window_takes_the_beam_and_a_north_window_does_not() {
        let light = Sunlight::from_parts(GREENWICH.sun(MIDWINTER_NOON), 800.0, 0.0);
        let (sin, cos) = 15.08_f64.to_radians().sin_cos();
        let reflected = 0.5 * 0.2 * 800.0 * sin;
        assert!((Window::new(1.0, 180.0, 90.0).gain_w(&light) - 800.0 * cos - reflected).abs() < 1.0);
        assert!((Window::new(1.0, 0.0, 90.0).gain_w(&light) - reflected).abs() < 1.0);
    }

    #[test]
    fn splitting_global_irradiance_keeps_its_total() {
        let light = Sunlight::from_global(GREENWICH.sun(MIDWINTER_NOON), 200.0);
        assert!((Window::new(1.0, 0.0, 0.0).gain_w(&light) - 200.0).abs() < 0.01);
    }
}
