//! A zone's `openings` → when its simulated window is open.

use std::collections::BTreeMap;

use jiff::civil::Date;

use super::context::Context;
use super::profiles;
use super::thermal::FASTEST;
use crate::error::Result;
use crate::inputs::{Exception, Period, Profile, RepeatedHour, Week};
use crate::scenario::file;
use crate::scenario::zone::Openings;
use crate::thermal::Model;

struct Opening {
    period: Period,
    date: Option<Date>,
    has_contact: bool,
}

pub(super) fn resolve(
    context: &Context,
    keys: &file::Zone,
    model: Option<Model>,
) -> Result<Option<Openings>> {
    let document = context.document;
    let Some(first) = keys.openings.first() else { return Ok(None) };
    if keys.energyplus.is_some() {
        let error = document.error(first.from.span(), "cannot open a window in an EnergyPlus model");
        return Err(error.help("give the model a ZoneVentilation object with a schedule"));
    }
    let mut openings = Vec::new();
    for entry in &keys.openings {
        if let (Some(_), Some(date)) = (&entry.days, &entry.date) {
            return Err(document.error(date.span(), "cannot be given with `days`"));
        }
        let period = profiles::period(document, entry.view(), &(0.0..=1e9))?;
        if model.is_some_and(|model| Model { loss: model.loss + period.value, ..model }.fastest() < FASTEST) {
            let error = document
                .error(entry.loss_w_per_k.span(), "is too large: the zone would change within a second");
            return Err(error.help("a tilted window loses about 30 W/K, and one that is wide open 200"));
        }
        let date = entry.date.as_ref().map(|text| profiles::date(document, text)).transpose()?;
        openings.push(Opening { period, date, has_contact: entry.contact });
    }
    let with_contact: Vec<&Opening> = openings.iter().filter(|opening| opening.has_contact).collect();
    // A real thermostat hears of windows only from a real contact.
    let is_told = !with_contact.is_empty() && !context.is_live();
    Ok(Some(Openings {
        loss: profile(&openings.iter().collect::<Vec<_>>()),
        contact: is_told.then(|| profile(&with_contact)),
    }))
}

fn profile(openings: &[&Opening]) -> Profile {
    let weekly = openings.iter().filter(|opening| opening.date.is_none());
    let periods: Vec<Period> = weekly.map(|opening| opening.period).collect();
    let mut dated: BTreeMap<Date, Vec<Period>> = BTreeMap::new();
    for opening in openings {
        if let Some(date) = opening.date {
            dated.entry(date).or_insert_with(|| periods.clone()).push(opening.period);
        }
    }
    let exception = |(date, periods)| Exception { dates: date..=date, base: 0.0, periods, like: None };
    let exceptions = dated.into_iter().map(exception).collect();
    Profile::Weekly(Week { base: 0.0, periods, exceptions, repeated_hour: RepeatedHour::FollowClock })
}
