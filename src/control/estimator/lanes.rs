//! Eight numbers side by side, so that eight filters run in vector instructions for little more than the cost of one.

use std::ops::{Add, Div, Mul, Sub};

pub const LANES: usize = 8;

pub type Lanes = wide::f32x8;

/// One number, or one for each lane.
pub trait Number:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    fn of(value: f64) -> Self;
}

impl Number for f64 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }
}

impl Number for Lanes {
    #[inline(always)]
    fn of(value: f64) -> Self {
        Self::splat(value as f32)
    }
}

/// One figure of each of these.
pub fn gather<T>(items: &[T; LANES], figure: impl Fn(&T) -> f64) -> Lanes {
    Lanes::new(std::array::from_fn(|lane| figure(&items[lane]) as f32))
}

#[inline(always)]
pub fn first(lanes: Lanes) -> f64 {
    lanes.to_array()[0].into()
}
