//! What goes into the store, and when that cannot wait.

use super::Controller;
use crate::control::Kind;
use crate::error::Result;
use crate::live::budget::Budget;
use crate::live::devices::SavedFeeds;
use crate::live::live_source::LiveSource;
use crate::live::store::{Checkpoint, Minute, Row};
use crate::runtime::{Observation, Plant};
use crate::scenario::Learned;
use crate::time::{MINUTE, next_multiple};

/// The hours of local time in which neither sun nor cooking warms a room.
const NIGHT_HOURS: std::ops::Range<i8> = 0..5;

impl<P: Plant<Input = Observation>> Controller<P> {
    pub(super) async fn record_minute(&mut self, budget: &Budget) -> Result<()> {
        self.fetch_outcomes().await?;
        let now = self.now.seconds;
        let hour = self.calendar().local(self.run_now().seconds).hour();
        let situation = self.situation(budget.is_overbooked()).with_feeds(&self.feeds);
        let zones = self.zones.iter_mut().zip(&self.outcomes);
        let rows: Vec<Row> = zones
            .map(|(zone, outcome)| zone.end_row(&situation, outcome, NIGHT_HOURS.contains(&hour)))
            .collect();
        let is_electric =
            |zone| self.building.source_of(zone).is_none_or(|source| source.settings.is_electric());
        let electric = self.building.zones.iter().zip(&rows).filter(|(zone, _)| is_electric(zone));
        self.minutes.push(Minute {
            unix: self.now.unix.round() as i64,
            outdoor_c: self.feeds.outdoor_c(now),
            cap_w: budget.cap_w.is_finite().then_some(budget.cap_w),
            power_w: electric.fold(0.0, |sum, (_, row)| sum + row.power_w.unwrap_or(0.0)),
            other_w: budget.other_w,
            rows,
        });
        self.daily_use.close();
        self.next_minute_at = next_multiple(now, MINUTE);
        Ok(())
    }

    /// What the thermostats knew at the last status.
    pub fn learned(&self) -> Learned {
        let zones = self.building.zones.iter().zip(&self.outcomes);
        let learners = zones.filter(|(zone, _)| zone.is_conditioned() && zone.settings.kind != Kind::Fixed);
        Learned::new(learners.map(|(zone, outcome)| (zone.name.clone(), outcome.memory.clone())))
    }

    /// Whether a minute has passed since the last checkpoint.
    pub fn has_history(&self) -> bool {
        !self.minutes.is_empty()
    }

    /// Whether something has happened that a kill must not lose.
    pub fn has_unsaved(&self) -> bool {
        self.has_history()
            || self.zones.iter().any(|zone| zone.has_unsaved(self.now.seconds))
            || self.sources.iter().any(LiveSource::has_unsaved)
            || self.feeds.meter.as_ref().is_some_and(|meter| meter.differs_from(&self.saved_feeds.meter))
            || self.feeds.presence.differs_from(&self.saved_feeds.presence)
    }

    /// A checkpoint that also has the energy of the minute under way.
    pub fn last_checkpoint(&mut self) -> Checkpoint {
        self.daily_use.close();
        self.checkpoint()
    }

    /// All that is to be stored.
    pub fn checkpoint(&mut self) -> Checkpoint {
        let devices = self.zones.iter_mut().map(|zone| zone.save(self.now)).collect();
        let sources = self
            .sources
            .iter_mut()
            .map(|source| (source.config.name.clone(), source.save(self.now)))
            .collect();
        self.saved_feeds =
            SavedFeeds { cap_window: self.cap_schedule.savings(), sources, ..self.feeds.saved(self.now) };
        let totals = self.zones.iter().map(|zone| (zone.config.name.clone(), zone.totals)).collect();
        // In shadow mode no heater answers the thermostats, so what they make of it is not kept.
        let learned = if self.shadow { Learned::new([]) } else { self.learned() };
        Checkpoint {
            totals,
            devices,
            feeds: self.saved_feeds.clone(),
            learned,
            minutes: std::mem::take(&mut self.minutes),
            days: self.daily_use.take_closed(),
        }
    }
}
