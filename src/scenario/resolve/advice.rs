//! What is allowed in a zone, but is probably a mistake.

use super::context::LONGEST;
use crate::scenario::building::HeatSource;
use crate::scenario::file;
use crate::scenario::zone::Zone;
use crate::time::{DAY, MINUTE, show_duration};

/// What a simulated zone is exposed to.
#[derive(Clone, Copy)]
pub(super) struct Exposure {
    pub coldest_c: f64,
    /// The weather has no sun.
    pub dark: bool,
    /// The building has walls between zones.
    pub walls: bool,
}

/// Each remark follows the zone's name.
pub(super) fn on_zone(
    keys: &file::Zone,
    zone: &Zone,
    sources: &[HeatSource],
    exposure: Option<Exposure>,
) -> Vec<String> {
    let settings = &zone.settings;
    let (lowest, highest) = zone.fittings.setpoint.range();
    let mut remarks = Vec::new();
    if !zone.is_conditioned() {
        if keys.heater.is_none()
            && keys.cooler.is_none()
            && (keys.setpoint_c.is_some() || keys.schedule.is_some())
        {
            remarks.push("has a set point but no `heater`, so it is unheated".into());
        }
    } else if highest > 40.0 {
        remarks.push(format!("is set to {highest} °C; is that in Fahrenheit?"));
    } else if lowest < settings.limits.min_c || highest > settings.limits.max_c {
        remarks.push("has a set point outside `min_c` to `max_c`; the limits win".into());
    } else if settings.limits.frost_c.is_some_and(|frost_c| frost_c > highest) {
        remarks.push("has `frost_c` above its set point; `frost_c` wins".into());
    }
    match zone.cooler.as_ref().map(|cooler| cooler.setpoint_c) {
        Some(cooling_c) if cooling_c > 40.0 => {
            remarks.push(format!("is cooled to {cooling_c} °C; is that in Fahrenheit?"))
        }
        Some(cooling_c) if cooling_c > settings.limits.max_c => {
            remarks.push("has `cooling_setpoint_c` above `max_c`; the limit wins".into())
        }
        _ => {}
    }
    if settings.flex.exists() && !settings.kind.plans() {
        remarks.push("has `flex`, which only `balance` uses".into());
    }
    let Some((model, Exposure { coldest_c, dark, walls })) = zone.model.zip(exposure) else { return remarks };
    let need = model.steady_need(highest - coldest_c);
    let heat = zone.power_w * zone.settings.efficiency.at(coldest_c);
    if zone.power_w > 0.0 && settings.sign > 0.0 && need > heat {
        remarks.push(format!(
            "loses {need:.0} W at {highest} °C when it is {coldest_c:.1} °C outdoors, but its heater gives {heat:.0} W"
        ));
    }
    if let Some(radiator) = &zone.radiator {
        let source = &sources[radiator.source].settings;
        let flow_c = source.given_flow_c(coldest_c).unwrap_or(source.max_flow_c);
        let heat = radiator.emission(1.0, flow_c, highest).heat_w;
        if need > heat {
            remarks.push(format!(
                "loses {need:.0} W at {highest} °C when it is {coldest_c:.1} °C outdoors, but its radiator is too small: \
                 it gives {heat:.0} W at a flow of {flow_c:.0} °C"
            ));
        }
    }
    let settling = (model.capacity + model.mass.map_or(0.0, |mass| mass.capacity)) / model.steady_need(1.0);
    if settling < 5.0 * MINUTE || (settling > 60.0 * DAY && !walls) {
        let time = if settling < LONGEST { show_duration(settling) } else { "for ever".into() };
        remarks.push(format!("takes {time} to cool down; capacities are in kJ/K and losses in W/K"));
    }
    if heat > 500.0 * model.steady_need(1.0) && model.steady_need(1.0) > 0.0 {
        remarks.push(
            "loses very little for the size of its heater; `loss_w_per_k` is for the whole zone".into(),
        );
    } else if heat > 0.05 * model.capacity {
        remarks.push("warms by over 3 K a minute; `capacity_kj_per_k` is for the whole zone".into());
    }
    if !zone.fittings.windows.is_empty() && dark {
        remarks.push("has windows, but constant weather has no sun".into());
    }
    remarks
}
