//! What the feeds lead a building to expect of the next day, and when that is news to its zones.
//!
//! A list wins while it reaches the present. Without one, tomorrow is like today. Where the feeds know no price,
//! the zones go by the building file.

use std::sync::Arc;

use super::fault::Fault;
use super::list::{ListFeed, ListSpec};
use super::saved::SavedForecasts;
use super::timeline::{FeedHistory, Span};
use crate::control::{SLOT, SLOTS};
use crate::inputs::Weather;
use crate::live::clock::Now;
use crate::runtime::DayAhead;
use crate::scenario::devices::Subject;
use crate::time::{HOUR, MINUTE, Seconds};

/// The day ahead is worked out anew at each multiple of this.
const RENEW_EVERY: Seconds = HOUR;
/// And when the price is this share, or outdoors this many kelvin, from what was expected.
const SURPRISING_SHARE: f64 = 0.05;
const SURPRISING_K: f64 = 2.0;
/// A restless feed surprises no more often than this.
const BETWEEN_SURPRISES: Seconds = 5.0 * MINUTE;
/// A list that is further than this from the outdoor feed is in another unit, or of another place, K.
const MISMATCH_K: f64 = 15.0;

/// What the feeds of single values say, while they can be believed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Present {
    pub price: Option<f64>,
    pub outdoor_c: Option<f64>,
}

pub struct Forecasts {
    lists: Vec<ListFeed>,
    /// From the building file.
    weather: Option<Weather>,
    past_prices: FeedHistory,
    past_outdoor: FeedHistory,
    present: Present,
    day_ahead: Arc<DayAhead>,
    /// The multiple of [`RENEW_EVERY`] in which that was worked out. None once it is out of date.
    period: Option<f64>,
    basis: Basis,
    surprised_at: Option<Seconds>,
}

/// Which of the present values the day ahead rests on.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Basis {
    price: bool,
    outdoor: bool,
}

impl Forecasts {
    pub fn new(lists: Vec<ListSpec>, weather: Option<Weather>, saved: &SavedForecasts, now: Now) -> Self {
        let list = |spec: ListSpec| {
            let timeline = saved.lists.get(&list_key(spec.subject, &spec.label)).cloned().unwrap_or_default();
            ListFeed::new(spec, timeline, now)
        };
        Self {
            lists: lists.into_iter().map(list).collect(),
            weather,
            past_prices: FeedHistory::new(saved.past_prices.clone()),
            past_outdoor: FeedHistory::new(saved.past_outdoor.clone()),
            present: Present::default(),
            day_ahead: Arc::default(),
            period: None,
            basis: Basis::default(),
            surprised_at: None,
        }
    }

    pub fn saved(&self) -> SavedForecasts {
        let list = |list: &ListFeed| (list_key(list.subject, &list.label), list.timeline.clone());
        SavedForecasts {
            lists: self.lists.iter().map(list).collect(),
            past_prices: self.past_prices.timeline.clone(),
            past_outdoor: self.past_outdoor.timeline.clone(),
        }
    }

    pub fn on_list(&mut self, now: Now, subject: Subject, list: Result<Vec<Span>, String>) {
        let Some(feed) = self.lists.iter_mut().find(|feed| feed.subject == subject) else { return };
        let start_unix = self.day_ahead.start_unix;
        let before = feed.timeline.slots(start_unix);
        feed.on_list(now, list);
        if feed.timeline.slots(start_unix) != before {
            self.period = None;
        }
    }

    /// The `elapsed` time has passed, up to `now`.
    pub fn on_tick(&mut self, now: Now, elapsed: Seconds, present: Present) {
        self.present = present;
        self.past_prices.add(now.unix, elapsed, present.price);
        self.past_outdoor.add(now.unix, elapsed, present.outdoor_c);
        let period = Some((now.unix / RENEW_EVERY).floor());
        let basis = Basis {
            price: present.price.is_some() && self.current_list(Subject::Price, now.unix).is_none(),
            outdoor: present.outdoor_c.is_some(),
        };
        if period == self.period && basis == self.basis {
            if !self.is_surprised(now) {
                return;
            }
            self.surprised_at = Some(now.seconds);
        }
        self.period = period;
        self.basis = basis;
        let start_unix = (now.unix / SLOT).floor() * SLOT;
        self.day_ahead = Arc::new(DayAhead {
            start_unix,
            prices: self.prices(start_unix),
            carbon_g: self.listed(Subject::Carbon, start_unix),
            outdoor_c: self.outdoor_c(now.unix, start_unix),
        });
    }

    /// It is another one only when zones should plan anew.
    pub fn day_ahead(&self) -> &Arc<DayAhead> {
        &self.day_ahead
    }

    fn is_surprised(&self, now: Now) -> bool {
        if self.surprised_at.is_some_and(|at| now.seconds - at < BETWEEN_SURPRISES) {
            return false;
        }
        let slot = ((now.unix - self.day_ahead.start_unix) / SLOT) as usize;
        let pair =
            |present: Option<f64>, slots: &Option<Vec<f64>>| present.zip(slots.as_ref()?.get(slot).copied());
        let price = pair(self.present.price.filter(|_| self.basis.price), &self.day_ahead.prices);
        let outdoor = pair(self.present.outdoor_c, &self.day_ahead.outdoor_c);
        price.is_some_and(|(present, expected)| (present - expected).abs() > SURPRISING_SHARE * present.abs())
            || outdoor.is_some_and(|(present, expected)| (present - expected).abs() > SURPRISING_K)
    }

    fn list(&self, subject: Subject) -> Option<&ListFeed> {
        self.lists.iter().find(|list| list.subject == subject)
    }

    fn current_list(&self, subject: Subject, unix: f64) -> Option<&ListFeed> {
        self.list(subject).filter(|list| list.is_current(unix))
    }

    /// A list that has run out goes on with its last days.
    fn listed(&self, subject: Subject, start_unix: f64) -> Option<Vec<f64>> {
        filled_with_mean(&self.list(subject)?.timeline.slots(start_unix))
    }

    fn prices(&self, start_unix: f64) -> Option<Vec<f64>> {
        let Some(price) = self.present.price.filter(|_| self.basis.price) else {
            return self.listed(Subject::Price, start_unix);
        };
        let mut like_today = self.past_prices.timeline.slots(start_unix);
        if like_today[0].is_some() {
            return Some(starting_from(price, filled_with_mean(&like_today)?));
        }
        // With no price of yesterday to hold it against, it says nothing of the hours to come.
        like_today[0] = Some(price);
        filled_with_mean(&like_today)
    }

    /// None without a measured temperature: a model that has had none is not made for the real weather.
    fn outdoor_c(&self, unix: f64, start_unix: f64) -> Option<Vec<f64>> {
        let present_c = self.present.outdoor_c?;
        let list = self.current_list(Subject::Outdoor, unix).filter(|_| self.mismatch_k(unix).is_none());
        let slots = if let Some(list) = list {
            list.timeline.slots(start_unix)
        } else if let Some(weather) = self.weather.as_ref().filter(|weather| weather.outlasts(unix)) {
            let middles = (0..SLOTS).map(|slot| start_unix + (slot as f64 + 0.5) * SLOT);
            middles.map(|unix| weather.outlasts(unix).then(|| weather.temperature_c(unix))).collect()
        } else {
            self.past_outdoor.timeline.slots(start_unix)
        };
        Some(starting_from(present_c, filled_with_nearest(&slots).unwrap_or(vec![present_c; SLOTS])))
    }

    /// How far the outdoor list is from the outdoor feed, if that is too far.
    fn mismatch_k(&self, unix: f64) -> Option<f64> {
        let list = self.current_list(Subject::Outdoor, unix)?;
        let mut ahead = (0..SLOTS).map(|slot| unix + slot as f64 * SLOT / 2.0);
        let difference_k = ahead.find_map(|unix| list.timeline.at(unix))? - self.present.outdoor_c?;
        (difference_k.abs() > MISMATCH_K).then_some(difference_k)
    }

    /// The price that a list gives for this time.
    pub fn listed_price(&self, unix: f64) -> Option<f64> {
        self.list(Subject::Price)?.timeline.at(unix)
    }

    pub fn faults(&self, now: Now) -> impl Iterator<Item = Fault> {
        let mismatch = self.list(Subject::Outdoor).zip(self.mismatch_k(now.unix));
        let own = self.lists.iter().filter_map(move |list| list.fault(now));
        own.chain(mismatch.map(|(list, difference_k)| list.mismatch(difference_k)))
    }
}

/// What a list is stored under. Another topic may give another currency, or another place.
fn list_key(subject: Subject, label: &str) -> String {
    let subject = match subject {
        Subject::Price => "price",
        Subject::Carbon => "carbon",
        Subject::Outdoor => "outdoor",
    };
    format!("{subject} {label}")
}

/// An unknown price is the mean of the known ones, which is no reason to move heat. None if none is known.
fn filled_with_mean(slots: &[Option<f64>]) -> Option<Vec<f64>> {
    let known = || slots.iter().flatten();
    let mean = known().copied().reduce(|sum, value| sum + value)? / known().count() as f64;
    Some(slots.iter().map(|slot| slot.unwrap_or(mean)).collect())
}

/// An unknown temperature is the last known one, or else the first. None if none is known.
fn filled_with_nearest(slots: &[Option<f64>]) -> Option<Vec<f64>> {
    let mut last = *slots.iter().flatten().next()?;
    let fill = |slot: &Option<f64>| {
        last = slot.unwrap_or(last);
        last
    };
    Some(slots.iter().map(fill).collect())
}

/// Moves the first slot to the `present` value, and the later ones less and less.
fn starting_from(present: f64, mut slots: Vec<f64>) -> Vec<f64> {
    let difference = present - slots[0];
    for (slot, value) in slots.iter_mut().enumerate() {
        *value += difference * (1.0 - slot as f64 / SLOTS as f64);
    }
    slots[0] = present;
    slots
}
