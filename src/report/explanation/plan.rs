//! What a thermostat means to do in the next hours.

use crate::control::{Motive, Overrule, PlanStep};
use crate::runtime::ZoneOutcome;
use crate::time::{Calendar, HOUR, Seconds};

/// How much of a plan is shown.
const SHOWN_HOURS: f64 = 12.0;

/// Whether the thermostat is free to follow a plan.
fn is_in_charge(outcome: &ZoneOutcome) -> bool {
    let insight = &outcome.insight;
    !matches!(insight.overrule, Some(Overrule::Hold | Overrule::Standby))
        && insight.motive != Motive::WindowOpen
}

/// The next steps of the plan that it follows; none if it follows none.
pub fn shown_steps(outcome: &ZoneOutcome, now: Seconds) -> &[PlanStep] {
    let plan = outcome.insight.plan.as_ref().filter(|_| is_in_charge(outcome));
    let steps = plan.map_or(&[][..], |plan| plan.from(now));
    &steps[..steps.partition_point(|step| step.end <= now + SHOWN_HOURS * HOUR)]
}

/// The plan in a sentence. Without `flex`, it is to follow the set points.
pub fn plan_in_words(
    outcome: &ZoneOutcome,
    power_w: f64,
    now: Seconds,
    calendar: &Calendar,
) -> Option<String> {
    if !is_in_charge(outcome) {
        return None;
    }
    let clock = |time: Seconds| calendar.local(time).strftime("%H:%M").to_string();
    let steps = shown_steps(outcome, now);
    let by_temperature = |a: &&PlanStep, b: &&PlanStep| a.temperature_c.total_cmp(&b.temperature_c);
    let extremes = steps.iter().min_by(by_temperature).zip(steps.iter().max_by(by_temperature));
    let Some((coolest, warmest)) = extremes else {
        let next = outcome.next_setpoint.filter(|next| next.due <= now + SHOWN_HOURS * HOUR)?;
        return Some(format!("Its set point goes to {:.1} °C at {}.", next.setpoint, clock(next.due)));
    };
    let starts = std::iter::once(now).chain(steps.iter().map(|step| step.end));
    let seconds_on: Seconds = starts.zip(steps).map(|(start, step)| step.duty * (step.end - start)).sum();
    Some(format!(
        "Until {} it plans to use {:.1} kWh, with the room warmest at {} ({:.1} °C) and coolest at {} ({:.1} °C).",
        clock(steps.last()?.end),
        seconds_on.max(0.0) / HOUR * power_w / 1e3,
        clock(warmest.end),
        warmest.temperature_c,
        clock(coolest.end),
        coolest.temperature_c,
    ))
}
