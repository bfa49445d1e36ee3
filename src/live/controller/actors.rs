//! What the actors are told of the devices and the feeds, and what they decide.

use super::{Conditions, Controller};
use crate::control::Equipment;
use crate::error::Result;
use crate::live::budget::Budget;
use crate::runtime::{Input, LivePrice, News, Observation, Plant};
use crate::time::Seconds;
use std::sync::Arc;

impl<P: Plant<Input = Observation>> Controller<P> {
    /// What the zones' actors do not know yet, each with its zone's place.
    pub(super) fn new_inputs(&mut self, budget: &Budget) -> Vec<(usize, Input<Observation>)> {
        let now = self.now.seconds;
        let conditions = Conditions { outdoor_c: self.feeds.outdoor_c(now), price: self.feeds.price(now) };
        let have_changed = self.told != Some(conditions);
        self.told = Some(conditions);
        let situation = self.situation(budget.is_overbooked()).with_feeds(&self.feeds);
        let day_ahead = self.feeds.forecasts.day_ahead();
        let is_new_day_ahead =
            self.told_day_ahead.replace(day_ahead.clone()).is_none_or(|told| !Arc::ptr_eq(&told, day_ahead));
        let mut inputs: Vec<_> =
            self.finished.drain(..).map(|(place, finished)| (place, Input::Finished(finished))).collect();
        for (place, zone) in self.zones.iter_mut().enumerate() {
            if is_new_day_ahead && zone.config.settings.flex.exists() {
                inputs.push((place, Input::DayAhead(day_ahead.clone())));
            }
            inputs.extend(zone.new_inputs(&situation).into_iter().map(|input| (place, input)));
            if have_changed {
                let price =
                    conditions.price.map(|price| LivePrice { now: price.per_kwh, usual: price.mean_per_kwh });
                inputs.push((place, Input::Plant(Observation::Outdoor(conditions.outdoor_c))));
                inputs.push((place, Input::Price(price)));
            }
        }
        inputs
    }

    /// Has the actors take their inputs and decide.
    pub(super) async fn advance(
        &mut self,
        until: Seconds,
        skew: Seconds,
        budget: &Budget,
        inputs: Vec<(usize, Input<Observation>)>,
    ) -> Result<()> {
        let skew = skew - self.began.skew;
        let mut news = News {
            zones: inputs,
            other_w: budget.ungranted_w(),
            doubt_w: self.unaccounted_w(budget),
            skew,
            ..News::default()
        };
        let situation = self.situation(false);
        for (place, source) in self.sources.iter_mut().enumerate() {
            news.sources.extend(source.new_inputs(&situation).into_iter().map(|input| (place, input)));
        }
        self.cap_schedule.tell(&mut news);
        let run_until = until - self.began.seconds;
        let batch = self.runtime.advance(run_until, run_until, news).await?;
        self.cap_schedule.hear(&batch, skew);
        self.work.extend(batch.work);
        for (place, (zone, output)) in self.zones.iter_mut().zip(batch.outputs).enumerate() {
            let cools = batch.changed_over.binary_search(&place).is_ok();
            zone.change_over(if cools { Equipment::Cooler } else { Equipment::Heater }, self.shadow);
            zone.set_output(until, output);
        }
        for (source, decision) in self.sources.iter_mut().zip(batch.sources) {
            source.set_decision(decision);
        }
        self.note_restarts();
        Ok(())
    }

    pub(super) fn note_restarts(&mut self) {
        for place in self.runtime.revived.drain(..) {
            self.zones[place].on_restart(self.now.seconds);
            self.told = None;
            self.told_day_ahead = None;
        }
    }

    pub(super) async fn fetch_outcomes(&mut self) -> Result<()> {
        let outcome = self.runtime.outcome().await?;
        self.outcomes = outcome.zones;
        self.source_outcomes = outcome.sources;
        self.note_restarts();
        Ok(())
    }
}
