//! How much heat the equipment moves for the power that it draws.

use std::sync::Arc;

/// One point of a heat pump's data sheet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CopPoint {
    /// Outdoors.
    pub outdoor_c: f64,
    /// Heat moved for each unit drawn.
    pub cop: f64,
}

/// The coefficient of performance against the outdoor temperature.
#[derive(Clone, Debug, PartialEq)]
pub struct Efficiency {
    /// In rising order of the outdoor temperature. There is at least one.
    points: Arc<[CopPoint]>,
}

impl Efficiency {
    /// The same in any weather.
    pub fn constant(cop: f64) -> Self {
        Self { points: Arc::new([CopPoint { outdoor_c: 0.0, cop }]) }
    }

    /// Through these points, which are in rising order of the outdoor temperature. Without any it is 1.
    pub fn curve(points: Vec<CopPoint>) -> Self {
        if points.is_empty() { Self::constant(1.0) } else { Self { points: points.into() } }
    }

    /// The points at which its slope changes.
    pub fn corners(&self) -> &[CopPoint] {
        if self.points.len() > 1 { &self.points } else { &[] }
    }

    /// Linear between its points, and level beyond them.
    pub fn at(&self, outdoor_c: f64) -> f64 {
        let next = self.points.partition_point(|point| point.outdoor_c <= outdoor_c);
        let a = self.points[next.saturating_sub(1)];
        let b = self.points[next.min(self.points.len() - 1)];
        if a.outdoor_c == b.outdoor_c {
            return a.cop;
        }
        a.cop + (b.cop - a.cop) * (outdoor_c - a.outdoor_c) / (b.outdoor_c - a.outdoor_c)
    }

    /// The highest in any weather.
    pub fn highest(&self) -> f64 {
        self.points.iter().map(|point| point.cop).fold(0.0, f64::max)
    }

    /// The same as a share of the mean of its points.
    pub(super) fn relative_at(&self, outdoor_c: f64) -> f64 {
        if self.points.len() == 1 {
            return 1.0;
        }
        self.at(outdoor_c) * self.points.len() as f64 / self.points.iter().map(|point| point.cop).sum::<f64>()
    }
}
