//! What can be wrong with a device, a zone or the controller itself.

use serde::{Serialize, Serializer};

/// Something that a person should look at.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Fault {
    pub kind: FaultKind,
    pub message: String,
}

impl Fault {
    pub fn new(kind: FaultKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }
}

/// The manual's table of faults says what each means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FaultKind {
    NoReading,
    StaleReading,
    BadReading,
    SensorStuck,
    NoHeat,
    UnexpectedHeat,
    RelayOffline,
    RelayTripped,
    RelayStuck,
    RelaySilent,
    ValveOffline,
    ValveSilent,
    ValveStuck,
    ValveBattery,
    SourceOffline,
    SourceSilent,
    SourceStuck,
    SourceNoHeat,
    SourceBlocked,
    PowerHeld,
    Restarted,
    NeverFits,
    TooCold,
    TooWarm,
    OutdoorFeed,
    PowerFeed,
    PriceFeed,
    ForecastFeed,
    PresenceFeed,
    WindowContact,
    NoBroker,
    NoHomeAssistant,
    NoEntity,
    CallRefused,
    StoreDamaged,
    StoreFailing,
}

impl FaultKind {
    /// The fixed word that programs see, in the API and the metrics.
    pub fn name(self) -> &'static str {
        match self {
            Self::NoReading => "no_reading",
            Self::StaleReading => "stale_reading",
            Self::BadReading => "bad_reading",
            Self::SensorStuck => "sensor_stuck",
            Self::NoHeat => "no_heat",
            Self::UnexpectedHeat => "unexpected_heat",
            Self::PowerHeld => "power_held",
            Self::RelayOffline => "relay_offline",
            Self::RelayTripped => "relay_tripped",
            Self::RelayStuck => "relay_stuck",
            Self::RelaySilent => "relay_silent",
            Self::ValveOffline => "valve_offline",
            Self::ValveSilent => "valve_silent",
            Self::ValveStuck => "valve_stuck",
            Self::ValveBattery => "valve_battery",
            Self::SourceOffline => "source_offline",
            Self::SourceSilent => "source_silent",
            Self::SourceStuck => "source_stuck",
            Self::SourceNoHeat => "source_no_heat",
            Self::SourceBlocked => "source_blocked",
            Self::Restarted => "restarted",
            Self::NeverFits => "never_fits",
            Self::TooCold => "too_cold",
            Self::TooWarm => "too_warm",
            Self::OutdoorFeed => "outdoor_feed",
            Self::PowerFeed => "power_feed",
            Self::PriceFeed => "price_feed",
            Self::ForecastFeed => "forecast_feed",
            Self::PresenceFeed => "presence_feed",
            Self::WindowContact => "window_contact",
            Self::NoBroker => "no_broker",
            Self::NoHomeAssistant => "no_home_assistant",
            Self::NoEntity => "no_entity",
            Self::CallRefused => "call_refused",
            Self::StoreDamaged => "store_damaged",
            Self::StoreFailing => "store_failing",
        }
    }
}

impl Serialize for FaultKind {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}
