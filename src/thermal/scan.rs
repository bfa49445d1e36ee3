//! Walks along the air temperature's curve: finds the first crossing, and integrates on the way.
//!
//! A solver hands over panels in which the curvature changes sign at most once. On each side of
//! that point the slope is monotonic, so it has at most one zero. Between those zeros the
//! temperature is monotonic, and its two ends tell whether it crosses a level. No crossing can
//! hide, however briefly it lasts.

use super::watch::{Tally, Watch};
use crate::float::Extremes;
use crate::time::Seconds;

/// Hermite's two-point rule: ∫ f = Σ weightₖ hᵏ⁺¹ (f⁽ᵏ⁾(a) ± f⁽ᵏ⁾(b)), with + for even k.
/// It is exact up to degree 11, and needs nothing but the ends, which the search has evaluated anyway.
const HERMITE: Derivatives =
    [1.0 / 2.0, 5.0 / 44.0, 1.0 / 66.0, 1.0 / 792.0, 1.0 / 15_840.0, 1.0 / 665_280.0];
/// Roots are found to within this.
const PRECISION: Seconds = 1e-8;

/// A value and its first five derivatives.
pub(super) type Derivatives = [f64; 6];

/// The air temperature as a smooth function of time.
pub(super) trait Curve {
    /// The temperature and its derivatives.
    fn at(&self, time: Seconds) -> Derivatives;

    /// How far from a point its derivatives give the curve to twelve digits.
    fn reach(&self) -> Seconds;
}

/// A time, with the curve's derivatives there.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub time: Seconds,
    pub derivatives: Derivatives,
}

impl Point {
    #[inline]
    pub fn on(curve: &impl Curve, time: Seconds) -> Self {
        Self { time, derivatives: curve.at(time) }
    }

    #[inline(always)]
    pub fn value(&self) -> f64 {
        self.derivatives[0]
    }

    #[inline(always)]
    fn slope(&self) -> f64 {
        self.derivatives[1]
    }

    #[inline(always)]
    fn curvature(&self) -> f64 {
        self.derivatives[2]
    }

    /// The point a little further on, by Taylor's series.
    #[inline]
    fn shifted(&self, by: Seconds) -> Self {
        let d = &self.derivatives;
        let [h2, h3, h4, h5] = [0.5, 1.0 / 3.0, 0.25, 0.2].map(|share| share * by);
        let values = [
            d[0] + by * (d[1] + h2 * (d[2] + h3 * (d[3] + h4 * (d[4] + h5 * d[5])))),
            d[1] + by * (d[2] + h2 * (d[3] + h3 * (d[4] + h4 * d[5]))),
            d[2] + by * (d[3] + h2 * (d[4] + h3 * d[5])),
            d[3] + by * (d[4] + h2 * d[5]),
            d[4] + by * d[5],
            d[5],
        ];
        Self { time: self.time + by, derivatives: values }
    }

    /// The derivatives of the distance from `level`, and of its square.
    #[inline]
    fn powers(&self, level: f64) -> [Derivatives; 2] {
        let [value, a, b, c, d, e] = self.derivatives;
        let x = value - level;
        let square = [
            x * x,
            2.0 * x * a,
            2.0 * (x * b + a * a),
            2.0 * (x * c + 3.0 * a * b),
            2.0 * (x * d + 4.0 * a * c + 3.0 * b * b),
            2.0 * (x * e + 5.0 * a * d + 10.0 * b * c),
        ];
        [[x, a, b, c, d, e], square]
    }
}

/// A walk in progress.
pub(super) struct Scan<'a> {
    watch: &'a Watch,
    pub tally: Tally,
    /// The edge of the window at which the walk stopped.
    pub crossed: Option<f64>,
}

impl<'a> Scan<'a> {
    pub fn new(temperature: f64, watch: &'a Watch) -> Self {
        Self { watch, tally: Tally::steady(temperature, 0.0, watch), crossed: None }
    }

    /// Walks one panel, or up to a crossing in it.
    pub fn panel(&mut self, curve: &impl Curve, a: Point, b: Point) {
        // A slope that changes sign between the ends has one zero, whatever the curvature does.
        // Otherwise it has none or two, and two only if it first bends towards zero and then away.
        let may_turn_twice = a.slope() * b.slope() >= 0.0
            && a.curvature() * b.curvature() < 0.0
            && (a.slope() + b.slope()) * a.curvature() <= 0.0;
        if may_turn_twice {
            let bend = root(curve, 2, 0.0, a, b);
            self.arc(curve, a, bend);
            self.arc(curve, bend, b);
        } else {
            self.arc(curve, a, b);
        }
    }

    /// Walks a part with at most one turning point.
    fn arc(&mut self, curve: &impl Curve, a: Point, b: Point) {
        if self.crossed.is_none() && a.slope() * b.slope() < 0.0 {
            let turn = root(curve, 1, 0.0, a, b);
            self.monotonic(curve, a, turn);
            self.monotonic(curve, turn, b);
        } else {
            self.monotonic(curve, a, b);
        }
    }

    fn monotonic(&mut self, curve: &impl Curve, mut a: Point, mut b: Point) {
        if self.crossed.is_some() {
            return;
        }
        let watch = self.watch;
        if b.value() >= watch.high || b.value() <= watch.low {
            let level = b.value().clamp(watch.low, watch.high);
            b = root(curve, 0, level, a, b);
            b.derivatives[0] = level;
            self.crossed = Some(level);
        }
        self.tally.seconds = b.time;
        self.tally.min = self.tally.min.lesser(b.value());
        self.tally.max = self.tally.max.greater(b.value());
        // The integrands have corners at these levels, so each side is integrated apart.
        let edge = watch.edge();
        let corners: &[f64] = if !watch.one_sided {
            &[edge]
        } else if (watch.setpoint - edge) * (b.value() - a.value()) < 0.0 {
            &[watch.setpoint, edge]
        } else {
            &[edge, watch.setpoint]
        };
        for &level in corners {
            if (a.value() - level) * (b.value() - level) < 0.0 {
                let corner = root(curve, 0, level, a, b);
                self.integrate(&a, &corner);
                a = corner;
            }
        }
        self.integrate(&a, &b);
    }

    /// Adds a part that lies on one side of each corner.
    #[inline]
    fn integrate(&mut self, a: &Point, b: &Point) {
        let watch = self.watch;
        let h = b.time - a.time;
        let from = a.powers(watch.setpoint);
        let to = b.powers(watch.setpoint);
        let [distance, squared] = [0, 1].map(|power| {
            let term =
                |k: usize| from[power][k] + if k.is_multiple_of(2) { to[power][k] } else { -to[power][k] };
            (0..6).rfold(0.0, |sum, k| h * (sum + HERMITE[k] * term(k)))
        });
        let error = watch.sign * distance;
        self.tally.error += error;
        self.tally.charged += if watch.one_sided && error > 0.0 { 0.0 } else { squared.greater(0.0) };
        self.tally.discomfort += (-error - watch.tolerance * h).greater(0.0);
    }
}

/// Where the derivative of the given `order` equals `level`, between two points on either side of it.
/// Halley's method, with bisection whenever a step would leave the bracket.
fn root(curve: &impl Curve, order: usize, level: f64, a: Point, b: Point) -> Point {
    let start = a.derivatives[order] - level;
    let end = b.derivatives[order] - level;
    if start * end >= 0.0 {
        return if end == 0.0 { b } else { a };
    }
    let mut low = a.time;
    let mut high = b.time;
    let mut anchor = Point::on(curve, low + (high - low) * start / (start - end));
    let mut point = anchor;
    for _ in 0..100 {
        let miss = point.derivatives[order] - level;
        let slope = point.derivatives[order + 1];
        let bend = point.derivatives[order + 2];
        if miss * start > 0.0 {
            low = point.time;
        } else {
            high = point.time;
        }
        if miss.abs() <= PRECISION * slope.abs() || high - low < PRECISION {
            break;
        }
        let halley = point.time - miss * slope / (slope * slope - 0.5 * miss * bend);
        let time = if halley > low && halley < high { halley } else { (low + high) / 2.0 };
        if (time - anchor.time).abs() > curve.reach() {
            anchor = Point::on(curve, time);
            point = anchor;
        } else {
            point = anchor.shifted(time - anchor.time);
        }
    }
    point
}
