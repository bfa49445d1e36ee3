//! Does the building's meter see a heater, at what power, and how late?

use super::finding::{Finding, show_time};
use super::session::Session;
use crate::error::Result;
use crate::live::devices::LONGEST_LAG;
use crate::time::Seconds;

/// How long to wait for a second reading, as the first may be a mean over the time before the switch too.
const SECOND_READING: Seconds = 15.0;
/// A rise of this share of the heater's stated power is taken for the heater.
const LEAST_SHARE: f64 = 0.2;
/// The stated power may be out by this share.
const POWER_TOLERANCE: f64 = 0.15;

/// A heater as the meter has seen it start.
#[derive(Clone, Copy)]
pub struct Rise {
    before_w: f64,
    power_w: f64,
    lag: Seconds,
}

impl Rise {
    /// Waits for a heater that was switched on at `since`, when the meter read `before_w`.
    pub async fn watch(
        session: &mut Session,
        before_w: f64,
        stated_w: f64,
        since: Seconds,
    ) -> Result<Option<Self>> {
        let is_risen = |total_w: &f64| total_w - before_w >= LEAST_SHARE * stated_w;
        let risen_w = |session: &Session| session.meter.last_value().filter(is_risen);
        session.wait(LONGEST_LAG, |session| risen_w(session).is_some()).await?;
        let mut samples = session.meter.samples.iter().filter(|sample| sample.at >= since);
        let first = samples.find(|sample| sample.reading.value.as_ref().is_some_and(is_risen));
        let Some(lag) = first.map(|sample| sample.at - since) else { return Ok(None) };
        let count = session.meter.samples.len();
        session.wait(SECOND_READING, |session| session.meter.samples.len() > count).await?;
        Ok(risen_w(session).map(|total_w| Self { before_w, power_w: total_w - before_w, lag }))
    }

    pub fn is_still_shown(&self, session: &Session) -> bool {
        session.meter.last_value().is_some_and(|total_w| total_w > self.before_w + 0.5 * self.power_w)
    }

    /// Waits for the meter to show the heater off, and says whether it did.
    pub async fn falls(&self, session: &mut Session) -> Result<bool> {
        session.wait(LONGEST_LAG, |session| !self.is_still_shown(session)).await
    }
}

pub fn judge(rise: Option<Rise>, stated_w: f64) -> Finding {
    let Some(Rise { power_w, lag, .. }) = rise else {
        return Finding::Fails(
            "does not see the heater. Turn the heater's own thermostat up, and check that it is plugged into \
             this relay, and the `unit` of the `power` feed"
                .into(),
        );
    };
    let seen = format!("sees {power_w:.0} W, {} late", show_time(lag));
    if (power_w / stated_w - 1.0).abs() > POWER_TOLERANCE {
        Finding::Note(format!("{seen}, and the file says {stated_w:.0} W; set `power_w = {power_w:.0}`"))
    } else {
        Finding::Works(seen)
    }
}
