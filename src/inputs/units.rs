//! The units that devices and feeds give values in. Ours comes first in each list.

/// What the air of a room can be, °C. The error values of common probes, 85 and −127, lie outside it.
pub const ROOM: std::ops::RangeInclusive<f64> = -50.0..=80.0;

/// A unit, with the scale and the offset that bring it to ours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub name: &'static str,
    pub scale: f64,
    pub offset: f64,
}

impl Unit {
    const fn scaled(name: &'static str, scale: f64) -> Self {
        Self { name, scale, offset: 0.0 }
    }

    pub fn to_ours(self, value: f64) -> f64 {
        value * self.scale + self.offset
    }

    /// A value of ours, in this unit.
    pub fn express(self, value: f64) -> f64 {
        (value - self.offset) / self.scale
    }
}

pub const CELSIUS: Unit = Unit::scaled("C", 1.0);
const FAHRENHEIT: Unit = Unit { name: "F", scale: 1.0 / 1.8, offset: -32.0 / 1.8 };
const KELVIN: Unit = Unit { name: "K", scale: 1.0, offset: -273.15 };
pub const PER_KWH: Unit = Unit::scaled("per_kwh", 1.0);
pub const PER_MWH: Unit = Unit::scaled("per_mwh", 1e-3);

/// Of temperature.
pub const DEGREES: &[Unit] = &[CELSIUS, FAHRENHEIT, KELVIN];
/// Of power.
pub const WATTS: &[Unit] = &[Unit::scaled("W", 1.0), Unit::scaled("kW", 1e3)];
/// Of a price.
pub const PRICES: &[Unit] = &[PER_KWH, PER_MWH];
/// Of the carbon in energy.
pub const CARBON: &[Unit] = &[Unit::scaled("g_per_kwh", 1.0), Unit::scaled("kg_per_kwh", 1e3)];

/// The one of `units` that goes by this name, in any case and with or without a degree sign.
pub fn find_unit(units: &[Unit], name: &str) -> Option<Unit> {
    units.iter().copied().find(|unit| unit.name.eq_ignore_ascii_case(name.trim_start_matches('°')))
}

/// The unit of temperature that is spelled so. A bare degree sign is the `usual` one.
pub fn find_degrees(name: &str, usual: Unit) -> Option<Unit> {
    let name = name.to_lowercase();
    let signs = ["°", "º", "˚", "degrees", "deg"];
    match signs.iter().find_map(|sign| name.strip_prefix(sign)).unwrap_or(&name).trim() {
        "" => Some(usual),
        "℃" | "celsius" => Some(CELSIUS),
        "℉" | "fahrenheit" => Some(FAHRENHEIT),
        "kelvin" => Some(KELVIN),
        letter => find_unit(DEGREES, letter),
    }
}

/// Whether this is a name for a hundredth of a currency.
pub fn is_hundredth(money: &str) -> bool {
    let names = ["c", "ct", "cent", "cents", "¢", "p", "gbx", "øre", "öre", "snt", "gr"];
    names.contains(&money.trim().to_lowercase().as_str())
}
