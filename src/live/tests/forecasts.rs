//! What the feeds lead a building to expect of the next day.

use std::sync::Arc;

use serde_json::{Value, json};

use super::home::{Home, PLAIN, START};
use crate::live::clock::Now;
use crate::live::devices::{Feeds, SavedFeeds};
use crate::live::transports::mqtt::{Codec, Message};
use crate::live::transports::{DeviceEvent, feed_specs};
use crate::runtime::DayAhead;
use crate::scenario::Building;
use crate::time::{HOUR, MINUTE, Seconds, timestamp};

/// The codec and the feeds alone, on a mock clock.
pub struct Bench {
    building: Building,
    codec: Codec,
    feeds: Feeds,
    now: Now,
    /// How often zones would have been told to plan anew.
    renewals: usize,
}

impl Bench {
    pub fn new(keys: &str) -> Self {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, format!("{keys}\n[[zone]]\nname = 'a'")).unwrap();
        Self::start(Building::load_live(file.path(), Some(START)).unwrap(), START, &SavedFeeds::default())
    }

    fn start(building: Building, unix: f64, saved: &SavedFeeds) -> Self {
        let now = Now { seconds: 0.0, unix, skew: 0.0 };
        let feeds = Feeds::new(feed_specs(&building), f64::INFINITY, saved, now);
        let mut bench = Self { codec: Codec::new(&building), building, feeds, now, renewals: 0 };
        bench.tick(0.0);
        bench
    }

    /// The same, from what the store would hold.
    fn restarted(self) -> Self {
        let stored = serde_json::to_string(&self.feeds.saved(self.now)).unwrap();
        assert!(stored.len() < 5000);
        Self::start(self.building, self.now.unix, &serde_json::from_str(&stored).unwrap())
    }

    fn tick(&mut self, elapsed: Seconds) {
        self.now.seconds += elapsed;
        self.now.unix += elapsed;
        let before = self.day().clone();
        self.feeds.on_tick(self.now, elapsed.max(1e-3));
        self.renewals += usize::from(!Arc::ptr_eq(&before, self.day()));
    }

    fn wait(&mut self, minutes: u32) -> &mut Self {
        for _ in 0..minutes {
            self.tick(MINUTE);
        }
        self
    }

    pub fn say(&mut self, topic: &str, payload: &str) -> &mut Self {
        for event in self.codec.decode(&Message::new(topic, payload)) {
            match event {
                DeviceEvent::Feed { feed, event } => self.feeds.on_event(self.now, feed, event),
                DeviceEvent::List { subject, list } => self.feeds.forecasts.on_list(self.now, subject, list),
                other => panic!("{other:?}"),
            }
        }
        self.tick(0.0);
        self
    }

    /// Says the value of each hour as that begins.
    fn play(&mut self, topic: &str, hours: std::ops::Range<u32>, value: impl Fn(u32) -> f64) -> &mut Self {
        for hour in hours {
            self.say(topic, &value(hour).to_string()).wait(59);
            // The next value comes before the next tick.
            self.now.seconds += MINUTE;
            self.now.unix += MINUTE;
        }
        self
    }

    fn day(&self) -> &Arc<DayAhead> {
        self.feeds.forecasts.day_ahead()
    }

    pub fn faults(&self) -> Vec<String> {
        self.feeds.faults(self.now).into_iter().map(|fault| fault.message).collect()
    }

    /// Each of the `expected` is a number of hours from the first slot, and a value.
    #[track_caller]
    pub fn assert_prices(&self, expected: &[(f64, f64)]) {
        assert_slots(self.day().prices.as_ref().unwrap(), expected);
    }

    #[track_caller]
    pub fn assert_outdoor(&self, expected: &[(f64, f64)]) {
        assert_slots(self.day().outdoor_c.as_ref().unwrap(), expected);
    }
}

#[track_caller]
fn assert_slots(slots: &[f64], expected: &[(f64, f64)]) {
    for (hours, value) in expected {
        assert!((slots[(2.0 * hours) as usize] - value).abs() < 1e-4, "{value} after {hours} h: {slots:?}");
    }
}

/// A list in which each of these hours costs its own number.
fn hourly(hours: std::ops::Range<u32>) -> String {
    let item =
        |hour: u32| json!({ "start": timestamp(START + f64::from(hour) * HOUR).to_string(), "value": hour });
    hours.map(item).collect::<Value>().to_string()
}

#[test]
fn beyond_its_list_tomorrow_is_like_today() {
    let mut bench = Bench::new("feeds.price_forecast.topic = 'list'");
    assert_eq!((bench.day().prices.clone(), bench.faults().len()), (None, 0));
    assert!(bench.wait(3).faults()[0].contains("no list on list reaches the present"));
    bench.say("list", &hourly(0..24)).wait(10 * 60);
    bench.assert_prices(&[(0.0, 10.0), (13.5, 23.0), (14.0, 0.0), (23.5, 9.0)]);
    // Tomorrow's comes alone, and both outlast a restart.
    bench.say("list", &hourly(24..48));
    let mut bench = bench.restarted();
    bench.assert_prices(&[(0.0, 10.0), (14.0, 24.0), (23.5, 33.0)]);
    assert_eq!(bench.wait(37 * 60).faults().len(), 0);
    assert_eq!(bench.wait(3 * 60).faults().len(), 1);
    bench.assert_prices(&[(0.0, 26.0), (21.0, 47.0), (22.0, 24.0)]);
    // After two more days it is up to the building file.
    assert_eq!(bench.wait(48 * 60).day().prices, None);
}

#[test]
fn with_only_the_present_price_tomorrow_is_like_today_even_after_a_restart() {
    let night_rate = |hour| if hour % 24 < 6 { 0.1 } else { 0.3 };
    let mut bench = Bench::new("feeds.price.topic = 'price'");
    bench.say("price", "0.1").assert_prices(&[(0.0, 0.1), (12.0, 0.1)]);
    bench.play("price", 0..34, night_rate);
    let mut bench = bench.restarted();
    bench.assert_prices(&[(0.0, 0.3), (13.5, 0.3), (14.0, 0.1), (19.5, 0.1), (20.0, 0.3)]);
    // A price that is unlike yesterday's is taken to last, less and less.
    bench.say("price", "0.5").assert_prices(&[(0.0, 0.5), (12.0, 0.4), (18.0, 0.15)]);
}

#[test]
fn with_only_the_present_outdoor_temperature_tomorrow_is_like_today() {
    let mild_afternoon = |hour| if (12..16).contains(&(hour % 24)) { 8.0 } else { 2.0 };
    let mut bench = Bench::new("feeds.outdoor.topic = 'outdoor'");
    bench.play("outdoor", 0..30, mild_afternoon);
    let mut bench = bench.restarted();
    bench.assert_outdoor(&[(0.0, 2.0), (6.0, 8.0), (9.5, 8.0), (10.0, 2.0)]);
    bench.say("outdoor", "-2").assert_outdoor(&[(0.0, -2.0), (6.0, 5.0), (12.0, 0.0)]);
}

#[test]
fn no_outdoor_temperature_is_made_up() {
    let mut bench = Bench::new(
        "weather.temperature_c = 7\nfeeds.outdoor.topic = 'outdoor'\nfeeds.outdoor_forecast.topic = 'list'",
    );
    bench.say("list", &hourly(0..24));
    assert_eq!((bench.feeds.outdoor_c(bench.now.seconds), bench.day().outdoor_c.clone()), (None, None));
    bench.say("outdoor", "0.25").assert_outdoor(&[(5.0, 5.25)]);
    bench.wait(181);
    assert_eq!((bench.feeds.outdoor_c(bench.now.seconds), bench.day().outdoor_c.clone()), (None, None));
}

#[test]
fn the_files_weather_is_a_forecast_only_if_it_says_so() {
    let folder = tempfile::tempdir().unwrap();
    let bench = |first_unix: f64, is_used: bool| {
        let path = folder.path().join("weather.csv");
        let rows: String =
            (0..=6).map(|hour| format!("{},{}\n", first_unix + f64::from(hour) * HOUR, 2 * hour)).collect();
        std::fs::write(&path, format!("time,temperature_c\n{rows}")).unwrap();
        let keys = format!(
            "weather.file = {path:?}\nforecast.use_weather_file = {is_used}\nfeeds.outdoor.topic = 'o'"
        );
        let mut bench = Bench::new(&keys);
        bench.say("o", "0.5");
        bench
    };
    bench(START, true).assert_outdoor(&[(0.0, 0.5), (3.0, 6.5), (5.5, 11.5), (20.0, 11.5)]);
    bench(START, false).assert_outdoor(&[(3.0, 0.5)]);
    let outdated = bench(START - 30.0 * HOUR, true);
    outdated.assert_outdoor(&[(3.0, 0.5)]);
    assert!(outdated.building.warnings.iter().any(|warning| warning.contains("is not used as a forecast")));
}

#[test]
fn zones_plan_anew_each_hour_and_when_something_changes() {
    let mut bench = Bench::new("feeds.price_forecast.topic = 'list'\nfeeds.outdoor.topic = 'outdoor'");
    bench.say("list", &hourly(0..30)).say("outdoor", "3").renewals = 0;
    for minute in 0..125 {
        bench.wait(1).say("list", &hourly(0..30)).say("outdoor", ["3.4", "2.7"][minute % 2]);
    }
    assert_eq!(bench.renewals, 2);
    assert_eq!(bench.say("list", &hourly(0..30).replace(":20}", ":2}")).renewals, 3);
    assert_eq!(bench.say("outdoor", "6").renewals, 4);

    let mut restless = Bench::new("feeds.price.topic = 'price'");
    restless.say("price", "0.1").renewals = 0;
    for minute in 0..50 {
        restless.wait(1).say("price", &(1 + minute).to_string());
    }
    assert_eq!(restless.renewals, 10);
}

#[test]
fn a_list_gives_the_present_price_and_moves_a_zone_that_has_no_model_yet() {
    for (feed, follow) in [("price_forecast", "price"), ("carbon_forecast", "carbon")] {
        let keys =
            format!("{PLAIN}\ncontroller.kind = 'balance'\nflex = {{ below_k = 2, follow = '{follow}' }}");
        let mut home = Home::with(&format!("feeds.{feed}.topic = 'list'"), &keys, false);
        let dear_now = json!([{ "start": START, "value": 0.9 }, { "start": START + HOUR, "value": 0.1 }]);
        assert_eq!(home.say("list", &dear_now.to_string()).say("t", "19").last("r"), "OFF");
        assert_eq!(home.status().price_per_kwh, (follow == "price").then_some(0.9));
        assert_eq!(home.say("list", &dear_now.to_string().replace("0.9", "0.1")).last("r"), "ON");
        assert_eq!(home.say("list", "{}").status().faults[0].kind.name(), "forecast_feed");
    }
}
