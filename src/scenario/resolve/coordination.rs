//! `[coordination]` → the strategy, and the cap over time.

use super::context::Context;
use super::profiles;
use crate::control::{Kind, Weights};
use crate::coordination::{Easing, LEAST_BURST, Packets, Price, Priority, Quotas, affordable_burst};
use crate::error::Result;
use crate::inputs::parse_instant;
use crate::inputs::table::{CAP, POWER};
use crate::scenario::coordination::{Cap, Coordination, DemandEvent, Factory};
use crate::scenario::file::{self, Spanned};
use crate::scenario::zone::Zone;
use crate::time::{DAY, HOUR, MINUTE, Seconds};

/// What a heat pump usually draws for an open radiator, as a share of that radiator's rating.
const DRAW_PER_RATING: f64 = 0.12;

pub(super) fn resolve(
    context: &mut Context,
    table: &Spanned<file::Coordination>,
    zones: &[Zone],
    weights: Weights,
) -> Result<Coordination> {
    let document = context.document;
    let keys = table.get_ref();
    let capped = keys.cap_w.is_some() || keys.file.is_some() || !keys.periods.is_empty();
    let cap = capped.then(|| profiles::varying(context, table.span(), keys.view(), &CAP)).transpose()?;
    let events = events(context, &keys.events)?;
    let easing = Easing {
        margin: document.number_or(&keys.release_margin, 0.1, 0.0..=100.0)?,
        per_hour: document.number_or(&keys.release_per_hour, 0.05, 0.001..=100.0)?,
    };
    let with_coolers = zones.iter().filter(|zone| zone.cooler.is_some());
    let coolers: Vec<Zone> = with_coolers.map(|zone| zone.as_acting(true).into_owned()).collect();
    let heated = || zones.iter().chain(&coolers).filter(|zone| zone.power_w > 0.0);
    let conditioned = || zones.iter().filter(|zone| zone.is_conditioned());
    let power_w =
        |zone: &Zone| zone.radiator.map_or(zone.power_w, |radiator| DRAW_PER_RATING * radiator.rated_w);
    let mean_power_w = conditioned().map(power_w).sum::<f64>() / conditioned().count().max(1) as f64;
    let packet = document.duration(&keys.packet, MINUTE..=DAY)?.unwrap_or(10.0 * MINUTE);
    let strategy = match keys.kind.unwrap_or_default() {
        file::Strategy::None => None,
        file::Strategy::Priority => Some(Factory::of(Priority::default())),
        file::Strategy::Packets => Some(Factory::of(Packets::new(packet))),
        file::Strategy::Price => Some(Factory::of(Price::new(weights.comfort_per_k2_hour, mean_power_w))),
        file::Strategy::Plan => Some(Factory::of(Quotas::default())),
    };
    let peak_charge = document.number_or(&keys.peak_charge_per_kwh, 1.0, 0.0..=1e9)?;
    let coordination = Coordination {
        easing: (strategy.is_some() && keys.release.unwrap_or(!events.is_empty())).then_some(easing),
        easing_if_announced: (strategy.is_some() && keys.release.is_none() && events.is_empty())
            .then_some(easing),
        eases_events_only: false,
        strategy,
        peak_charge: (keys.reward == file::Sharing::Building).then_some(peak_charge),
        window: window(context, keys, capped)?,
        cap: cap.map(Cap::new),
        other: profiles::optional(context, &keys.other, file::Power::view, &POWER)?,
        events,
        announced: Vec::new(),
    };
    let plans_for_setbacks = keys.kind == Some(file::Strategy::Plan) && !coordination.events.is_empty();
    // A real building may be given its caps by events that are announced later.
    if coordination.strategy.is_some()
        && !coordination.has_cap()
        && !context.has_devices
        && !plans_for_setbacks
    {
        return Err(
            document.error(table.span(), "needs a cap: `cap_w`, a `file`, or `events` with a `cap_w`")
        );
    }
    let spare_w = coordination.most_available_w();
    let longest_burst = |zone: &Zone| {
        let length = coordination.window.filter(|_| zone.power_w > spare_w)?;
        Some(affordable_burst(length, spare_w, zone.power_w))
    };
    let never_fits =
        |zone: &&Zone| zone.power_w > spare_w && longest_burst(zone).is_none_or(|burst| burst < LEAST_BURST);
    let is_cut_short = |zone: &&Zone| {
        longest_burst(zone).is_some_and(|burst| (LEAST_BURST..zone.settings.limits.min_on).contains(&burst))
    };
    let is_hard = !matches!(keys.kind.unwrap_or_default(), file::Strategy::None | file::Strategy::Price);
    if let Some(Zone { name, .. }) = heated().filter(|_| is_hard).find(is_cut_short) {
        let message = format!(
            "a period of `cap_window` cannot pay for the `min_on` of zone `{name}`, so its runs will be shorter"
        );
        context.warn(table.span().start, message);
    }
    let too_large: Vec<&Zone> = heated().filter(never_fits).collect();
    if keys.kind.is_none() && coordination.has_cap() {
        context.warn(
            table.span().start,
            "without a `kind`, such as \"priority\", the cap is only measured against",
        );
    }
    match (keys.kind.unwrap_or_default(), too_large.first()) {
        (_, Some(Zone { name, power_w, .. })) if is_hard => {
            let more = if too_large.len() > 1 {
                format!(", nor can {} more", too_large.len() - 1)
            } else {
                String::new()
            };
            context.warn(
                table.span().start,
                format!(
                    "zone `{name}` draws {power_w} W, so it can never fit in the {spare_w} W under the cap{more}"
                ),
            );
        }
        (file::Strategy::Price, _)
            if conditioned().all(|zone| matches!(zone.settings.kind, Kind::Fixed | Kind::Pi)) =>
        {
            context.warn(
                table.span().start,
                "`price` has no effect, because `fixed` and `pi` thermostats do not respond to it",
            );
        }
        (file::Strategy::Plan, _) if !heated().any(|zone| zone.settings.plans_ahead()) => {
            context.warn(
                table.span().start,
                "`plan` acts as `priority` does, because no zone has `flex` and a `balance` thermostat with a model",
            );
        }
        _ => {}
    }
    Ok(coordination)
}

fn window(
    context: &mut Context,
    keys: &file::Coordination,
    has_standing_cap: bool,
) -> Result<Option<Seconds>> {
    let document = context.document;
    let (Some(key), Some(length)) =
        (&keys.cap_window, document.duration(&keys.cap_window, 5.0 * MINUTE..=HOUR)?)
    else {
        return Ok(None);
    };
    if HOUR % length != 0.0 {
        return Err(document.error(key.span(), "must divide an hour, as \"15min\" or \"1h\" does"));
    }
    if !has_standing_cap {
        context.warn(
            key.span().start,
            "`cap_window` needs a `cap_w` beside it: an event's cap holds at every instant",
        );
        return Ok(None);
    }
    Ok(Some(length))
}

fn events(context: &mut Context, entries: &[file::Event]) -> Result<Vec<DemandEvent>> {
    let document = context.document;
    let mut events = Vec::new();
    for entry in entries {
        let time = |text: &Spanned<String>| {
            document.blame(text.span(), parse_instant(text.get_ref(), &context.time_zone))
        };
        let from = time(&entry.from)? - context.run.start();
        let to = time(&entry.to)? - context.run.start();
        if to <= from {
            return Err(document.error(entry.to.span(), "must be after `from`"));
        } else if entry.cap_w.is_none() && entry.setback_k.is_none() {
            return Err(
                document.error(entry.from.span(), "begins an event with neither `cap_w` nor `setback_k`")
            );
        } else if to <= 0.0 || (from >= context.run.end() - context.run.start() && !context.has_devices) {
            context.warn(entry.from.span().start, "this event lies outside the run");
        }
        let cap_w = document.number_or(&entry.cap_w, f64::INFINITY, CAP.possible)?;
        events.push(DemandEvent {
            from,
            to,
            cap_w,
            setback_k: document.number_or(&entry.setback_k, 0.0, 0.0..=50.0)?,
        });
    }
    Ok(events)
}
