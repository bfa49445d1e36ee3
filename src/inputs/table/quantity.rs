//! The things that are read from tables, and what each may be called.

use std::ops::RangeInclusive;

use super::unit::{ColumnUnit, Measure};
use super::words::any_in;
use crate::inputs::units::ROOM;

/// Something that a column can hold. Lists of words are as `words::is_in` takes them.
#[derive(Debug)]
pub struct Quantity {
    /// The title of its column in our own unit.
    pub name: &'static str,
    /// What messages call it.
    pub noun: &'static str,
    /// The keys or flags that name its column and its unit.
    pub column_key: &'static str,
    pub unit_key: &'static str,
    /// Our unit.
    pub symbol: &'static str,
    /// The values that can occur, in our unit.
    pub possible: RangeInclusive<f64>,
    /// What its column may be in. The first is what we want.
    pub(super) measures: &'static [Measure],
    /// Titles that leave no doubt, best first, with or without a unit after them.
    pub(super) titles: &'static str,
    /// Any other title must have a word from each of these lists,
    pub(super) words: &'static [&'static str],
    /// and none from these.
    pub(super) other_words: &'static [&'static str],
    /// Whether a unit alone gives it away.
    pub(super) is_known_by_unit: bool,
}

/// Words of columns that stand beside a value, and say something about it.
const ABOUT: &str = "flag source uncert* quality qc code status id min max minimum maximum std count";
const TEMPERATURE_WORDS: &str = "temp *temperatu* *températu* drybulb dry tair t2m lämpötila";
const OUTSIDE: &str =
    "outdoor* outside ambient exterior external ext out außen* aussen* buiten* ute* extérieur* weather";
const INSIDE: &str =
    "indoor* inside room interior internal zone innen* raum* binnen* inne* intérieur* thermostat current";
const NOT_AIR: &str = "dew* wet* apparent feels chill index soil ground boden* surface skin sea water supply return \
                       flow set* target soll* cell module panel device cpu battery taupunkt* dauwpunt* offset";
const SUN_WORDS: &str = "*radia* *strahlung* *straling* solar sun shortwave sw rayonnement";
const NOT_SUNLIGHT: &str = "clear* clrsky extraterrestrial etr terrestrial toa top tilted inclined poa longwave lw \
                            thermal infrared ir net uv* par reflected up upward* illum* duration height angle";
const PARTS_OF_SUNLIGHT: &str = "direct* direkt* beam diffus* normal dni dhi";

const fn quantity(
    name: &'static str,
    noun: &'static str,
    symbol: &'static str,
    possible: RangeInclusive<f64>,
) -> Quantity {
    Quantity {
        name,
        noun,
        column_key: "column",
        unit_key: "unit",
        symbol,
        possible,
        measures: &[],
        titles: "",
        words: &[],
        other_words: &[],
        is_known_by_unit: true,
    }
}

const fn sunlight(name: &'static str, noun: &'static str, column_key: &'static str) -> Quantity {
    Quantity {
        column_key,
        unit_key: "sun_unit",
        measures: &[Measure::Irradiance, Measure::Irradiation],
        is_known_by_unit: false,
        ..quantity(name, noun, "W/m²", -20.0..=1600.0)
    }
}

/// The weather's temperature.
pub const TEMPERATURE: Quantity = Quantity {
    measures: &[Measure::Temperature],
    titles: "temperaturec outdoorc tempc temperature2mc temperaturef tempf temperaturek outdoor outdoortemperature \
             outdoortemp outsidetemperature airtemperature drybulb temperature2m t2m temperature temp",
    words: &[TEMPERATURE_WORDS],
    other_words: &[NOT_AIR, "indoor* inside room interior innen* raum* thermostat"],
    ..quantity("temperature_c", "the outdoor temperature", "°C", -90.0..=70.0)
};
/// Sunlight on a plane that faces the sun.
pub const DIRECT: Quantity = Quantity {
    titles: "dni gbn bni",
    words: &["dni normal"],
    other_words: &[NOT_SUNLIGHT],
    ..sunlight("dni_w_per_m2", "the direct normal sunlight", "dni_column")
};
/// Light from the sky on level ground.
pub const DIFFUSE: Quantity = Quantity {
    titles: "dhi gdh",
    words: &["dhi diffus* diff"],
    other_words: &[NOT_SUNLIGHT],
    ..sunlight("dhi_w_per_m2", "the diffuse sunlight", "dhi_column")
};
/// All sunlight on level ground.
pub const GLOBAL: Quantity = Quantity {
    titles: "ghi gh ssrd",
    words: &["ghi global* *radia* *strahlung* *straling* solar shortwave sw rayonnement"],
    other_words: &[NOT_SUNLIGHT, PARTS_OF_SUNLIGHT, "diff zenith azimuth elevation energy"],
    is_known_by_unit: true,
    ..sunlight("ghi_w_per_m2", "the sunlight on level ground", "ghi_column")
};
/// A tariff.
pub const PRICE: Quantity = Quantity {
    measures: &[Measure::Price, Measure::Money],
    titles: "priceperkwh pricepermwh price",
    words: &["*price* *preis* *pris *prijs* prix precio prezzo hinta tariff rate lmp lbmp"],
    other_words: &["export* feed sell* area zone standing"],
    ..quantity("price_per_kwh", "the price", "per kWh", -1e6..=1e6)
};
/// The carbon in electricity.
pub const CARBON: Quantity = Quantity {
    measures: &[Measure::Carbon],
    titles: "gperkwh kgperkwh",
    words: &["carbon co2* emission*", "intensity factor rate emission*"],
    other_words: &["percent* free low"],
    ..quantity("g_per_kwh", "the carbon intensity", "g/kWh", 0.0..=5000.0)
};
/// A cap on the building's power.
pub const CAP: Quantity = Quantity {
    measures: &[Measure::Power, Measure::Energy],
    titles: "capw capkw cap",
    words: &["cap limit"],
    ..quantity("cap_w", "the cap", "W", 0.0..=1e12)
};
/// Gains of heat, or other load.
pub const POWER: Quantity = Quantity {
    measures: &[Measure::Power, Measure::Energy, Measure::Duration],
    titles: "powerw powerkw power",
    words: &[
        "power load demand consum* usage energy import* gains *verbrauch* *leistung* verbruik forbruk förbrukning",
    ],
    other_words: &["export* generat* production solar pv reactive apparent factor cost"],
    ..quantity("power_w", "the power", "W", -1e9..=1e9)
};
/// The temperature of a room that is fitted.
pub const INDOOR: Quantity = Quantity {
    column_key: "indoor",
    unit_key: "temperature-unit",
    measures: &[Measure::Temperature],
    titles: "indoor indoortemperature indoortemp inside room tin tzone ti temperature currenttemp currenttemperature",
    words: &[TEMPERATURE_WORDS],
    other_words: &[NOT_AIR, OUTSIDE],
    ..quantity("indoor_c", "the indoor temperature", "°C", ROOM)
};
/// The temperature outside it.
pub const OUTDOOR: Quantity = Quantity {
    column_key: "outdoor",
    unit_key: "temperature-unit",
    measures: &[Measure::Temperature],
    titles: "outdoor outdoortemperature outdoortemp outside ambient tout ta text",
    words: &[OUTSIDE],
    other_words: &[NOT_AIR, INSIDE, "hum* rh wind pressure"],
    is_known_by_unit: false,
    ..quantity("outdoor_c", "the outdoor temperature", "°C", -90.0..=70.0)
};
/// What its heater gives.
pub const HEATER: Quantity = Quantity {
    column_key: "power",
    unit_key: "power-unit",
    measures: &[Measure::Power, Measure::Energy, Measure::Duration, Measure::Share],
    titles: "power heaterpower heat heating heater ph heateron heaterstate state on u",
    words: &["power heat* heiz* boiler burner furnace runtime energy consum* *leistung*"],
    other_words: &["cool* fan set* temp* index mode solar pv export* factor battery hum*"],
    ..quantity("power_w", "the heater's power", "W", -1.0..=1e9)
};
/// The sun on it.
pub const SUN: Quantity = Quantity {
    unit_key: "sun-unit",
    titles: "sun ghi solar irradiance gh",
    words: &[SUN_WORDS, "ghi global* *radia* *strahlung* *straling* rayonnement"],
    other_words: GLOBAL.other_words,
    is_known_by_unit: true,
    ..sunlight("ghi_w_per_m2", "the sunlight on level ground", "sun")
};

impl Quantity {
    pub(super) fn measure(&self) -> Measure {
        self.measures[0]
    }

    /// Whether a column in `unit` can hold it.
    pub fn takes(&self, unit: &ColumnUnit) -> bool {
        self.measures.contains(&unit.measure)
    }

    /// The unit that the user names for it. An error lists the usual ones.
    pub fn unit(&self, name: &str) -> Result<ColumnUnit, String> {
        let unit = ColumnUnit::parse(name).filter(|unit| self.takes(unit) && unit.measure != Measure::Money);
        unit.ok_or_else(|| format!("choose from {}", self.unit_names().join(", ")))
    }

    /// Its usual units, ours first.
    pub(super) fn unit_names(&self) -> Vec<&'static str> {
        let names = self.measures.iter().flat_map(|measure| match measure {
            Measure::Temperature => &["C", "F", "K"][..],
            Measure::Power => &["W", "kW", "MW"],
            Measure::Energy => &["Wh", "kWh", "kWh_total"],
            Measure::Duration => &["s", "min", "h"],
            Measure::Share => &["%"],
            Measure::Irradiance => &["W/m2", "kW/m2"],
            Measure::Irradiation => &["Wh/m2", "J/m2", "J/cm2"],
            Measure::Price => &["per_kwh", "per_mwh"],
            Measure::Carbon => &["g_per_kwh", "kg_per_kwh"],
            Measure::Money | Measure::Other => &[],
        });
        names.copied().collect()
    }

    /// Whether a row's value holds until the next row, and is not a sample of something that moves.
    pub fn holds(&self) -> bool {
        !matches!(self.measure(), Measure::Temperature | Measure::Irradiance)
    }

    pub(super) fn is_ruled_out_by(&self, words: &[String]) -> bool {
        any_in(words, ABOUT) || self.other_words.iter().any(|list| any_in(words, list))
    }

    pub(super) fn is_named_by(&self, words: &[String]) -> bool {
        self.words.iter().all(|list| any_in(words, list)) && !self.is_ruled_out_by(words)
    }
}
