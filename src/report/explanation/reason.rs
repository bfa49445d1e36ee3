//! Why a heater or cooler is on or off.

use crate::control::{Insight, Motive, Overrule, Settings, Thresholds};
use crate::runtime::ZoneOutcome;
use crate::time::{Calendar, show_duration};

/// "The heater is `state` because `cause`."
pub fn sentence(settings: &Settings, state: &str, cause: &str) -> String {
    let equipment = if settings.sign > 0.0 { "heater" } else { "cooler" };
    format!("The {equipment} is {state} because {cause}.")
}

/// Why the thermostat has its equipment as it is, as a clause.
pub fn cause(settings: &Settings, outcome: &ZoneOutcome, calendar: &Calendar) -> String {
    let limits = &settings.limits;
    let is_on = outcome.output.is_on();
    if outcome.waiting && !is_on {
        return "it is waiting for power under the cap".to_owned();
    }
    match outcome.insight.overrule {
        Some(Overrule::Hold) => "its thermostat has been set aside".to_owned(),
        Some(Overrule::Frost) if is_on => {
            format!(
                "the room fell to its frost limit of {:.1} °C",
                limits.frost_c.unwrap_or(outcome.temperature_c)
            )
        }
        Some(Overrule::Frost | Overrule::MinOff) => {
            format!("it must rest for {} before it starts again", show_duration(limits.min_off))
        }
        Some(Overrule::Standby) => "the mode is off".to_owned(),
        Some(Overrule::MinOn) => format!("it must run for {} once started", show_duration(limits.min_on)),
        None => regulation(settings, outcome, calendar),
    }
}

/// The cause while nothing overrules the regulator.
fn regulation(settings: &Settings, outcome: &ZoneOutcome, calendar: &Calendar) -> String {
    let Insight { aim_c, motive, .. } = outcome.insight;
    let is_on = outcome.output.is_on();
    let stored = if settings.sign > 0.0 { "heat" } else { "cold" };
    let room = room_against_threshold(settings, outcome);
    match motive {
        Motive::Setpoint => room,
        Motive::WindowOpen if is_on => format!("{room}, though a window is open"),
        Motive::WindowOpen => "a window is open".to_owned(),
        Motive::EarlyStart { due } => {
            let goal = format!("{aim_c:.1} °C by {}", calendar.local(due).strftime("%H:%M"));
            if is_on {
                format!("it has started early, to reach {goal}")
            } else {
                format!("it is on course for {goal}, and {room}")
            }
        }
        Motive::Storing if is_on => format!("it is storing {stored} while energy is cheap, and {room}"),
        Motive::Storing => format!("it has stored enough {stored} for now, and {room}"),
        Motive::Coasting if is_on => format!("it can coast no further, and {room}"),
        Motive::Coasting => format!("it is coasting until energy is cheaper, and {room}"),
        Motive::GivingWay if is_on => format!("{room}, though it is giving way to ease the building's load"),
        Motive::GivingWay => format!("it is giving way to ease the building's load, and {room}"),
    }
}

/// Where the room is, by what the thermostat goes by, and where the next switch comes.
fn room_against_threshold(settings: &Settings, outcome: &ZoneOutcome) -> String {
    let Insight { aim_c, estimate_c, .. } = outcome.insight;
    let Thresholds { on_at_c, off_at_c } = outcome.thresholds;
    let is_on = outcome.output.is_on();
    let room_c = estimate_c.or(outcome.reading_c).unwrap_or(outcome.temperature_c);
    let estimated = if estimate_c.is_some() { "an estimated " } else { "" };
    let threshold_c = if is_on { off_at_c } else { on_at_c };
    let must_warm = is_on == (settings.sign > 0.0);
    let to_go_k = if must_warm { threshold_c - room_c } else { room_c - threshold_c };
    if settings.kind.name() == "pi" || !(0.0..f64::INFINITY).contains(&to_go_k) {
        // It goes by the clock: by pulses, by packets, or by `act_every`.
        return format!(
            "its next switch is not due, with the room at {estimated}{room_c:.1} °C and its aim at {aim_c:.1} °C"
        );
    }
    let decimals = if to_go_k < 0.1 { 2 } else { 1 };
    let verb = if must_warm { "warm" } else { "cool" };
    format!(
        "the room, at {estimated}{room_c:.decimals$} °C, has yet to {verb} to {threshold_c:.decimals$} °C"
    )
}
