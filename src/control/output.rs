//! How hard a zone's equipment works.

/// A share from 0 to 1 of what a heater or a cooler can give. A relay takes only [`Output::OFF`] and [`Output::FULL`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Output(f64);

impl Output {
    /// Nothing.
    pub const OFF: Self = Self(0.0);
    /// All that the equipment can give.
    pub const FULL: Self = Self(1.0);

    /// The nearest output to `share`. What is not a number is off.
    pub fn new(share: f64) -> Self {
        if share > 0.0 { Self(share.min(1.0)) } else { Self::OFF }
    }

    /// The output of a relay.
    pub fn of_relay(on: bool) -> Self {
        Self::new(f64::from(on))
    }

    /// From 0 to 1.
    #[inline(always)]
    pub fn share(self) -> f64 {
        self.0
    }

    /// Whether the equipment runs at all.
    #[inline(always)]
    pub fn is_on(self) -> bool {
        self.0 > 0.0
    }
}
