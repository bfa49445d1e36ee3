//! Each limit that the manual states for a running controller, from just inside and just outside.

use serde_json::{Value, json};

use super::forecasts::Bench;
use super::home::{Home, PLAIN, START};
use super::lists::at;
use crate::live::choice::{ChangeContext, Choice, Offer};
use crate::live::events::EventBook;
use crate::time::{DAY, HOUR, Seconds, timestamp};

fn after(seconds: Seconds) -> String {
    timestamp(START + seconds).to_string()
}

fn announce(book: &mut EventBook, event: Value) -> bool {
    book.apply(&serde_json::from_value(event).unwrap(), START).is_ok()
}

#[test]
fn an_event_is_taken_up_to_each_limit_and_no_further() {
    let home = Home::new(PLAIN);
    let is_taken = |id: String, from: Seconds, length: Seconds| {
        let event = json!({ "id": id, "from": after(from), "to": after(from + length), "setback_k": 1 });
        announce(&mut EventBook::new(home.controller.building(), Default::default()), event)
    };
    assert_eq!(
        [0, 1, 64, 65].map(|count| is_taken("é".repeat(count), 0.0, HOUR)),
        [false, true, true, false]
    );
    assert_eq!([0.0, 1.0].map(|more| is_taken("a".into(), 0.0, 7.0 * DAY + more)), [true, false]);
    assert_eq!([0.0, 1.0].map(|more| is_taken("a".into(), 366.0 * DAY + more, HOUR)), [true, false]);
}

#[test]
fn there_are_up_to_a_hundred_events_and_each_can_still_be_changed() {
    let mut book = EventBook::new(Home::new(PLAIN).controller.building(), Default::default());
    let event = |number: u32| json!({ "id": number.to_string(), "to": after(HOUR), "setback_k": 1 });
    assert!((1..=100).all(|number| announce(&mut book, event(number))));
    assert!(!announce(&mut book, event(101)));
    assert!(announce(&mut book, json!({ "id": "100", "setback_k": 2 })));
    assert!(announce(&mut book, json!({ "id": "1", "cancel": true })) && announce(&mut book, event(101)));
}

#[test]
fn a_choice_is_taken_up_to_each_limit_and_no_further() {
    let home = Home::new(PLAIN);
    let building = home.controller.building();
    let zone = &building.zones[0];
    let occasion = ChangeContext {
        now_unix: START,
        time_zone: &building.surroundings.calendar.zone,
        of_file: &zone.fittings.setpoint,
    };
    let choose = |change: Value| {
        Offer::new(zone)
            .unwrap()
            .apply(Choice::default(), &serde_json::from_value(change).unwrap(), &occasion)
            .ok()
    };
    // 95.5 °F is 35.28 °C, and a dial in whole degrees Fahrenheit may be that far out.
    let manual_c = |setpoint_c: f64| choose(json!({ "setpoint_c": setpoint_c }))?.manual_c;
    assert_eq!([4.7, 4.75, 5.0].map(manual_c), [None, Some(5.0), Some(5.0)]);
    assert_eq!([35.0, 35.25, 35.3].map(manual_c), [Some(35.0), Some(35.0), None]);

    let lasts = |length| choose(json!({ "setpoint_c": 21, "for": length })).is_some();
    assert_eq!(["0.9s", "1s", "366d", "366d 1s"].map(lasts), [false, true, true, false]);

    let period = json!({ "from": "07:00", "to": "08:00", "setpoint_c": 21 });
    let has_periods =
        |count| choose(json!({ "schedule": { "base_c": 17, "periods": vec![&period; count] } })).is_some();
    assert_eq!([42, 43].map(has_periods), [true, false]);
}

#[test]
fn a_reading_is_possible_from_minus_50_to_80_degrees() {
    let is_taken = |text| Home::new(PLAIN).say("t", text).status().zones[0].temperature_c.is_some();
    assert_eq!(["-50.1", "-50", "80", "80.1"].map(is_taken), [false, true, true, false]);
}

#[test]
fn a_list_may_begin_two_days_ahead_and_have_temperatures_six_hours_apart() {
    let is_taken = |first_hour: f64, step_hours: f64| {
        let item = |hour| json!({ "time": at(hour), "value": 5 });
        let list = json!([item(first_hour), item(first_hour + step_hours)]).to_string();
        let mut bench = Bench::new("feeds.outdoor.topic = 'outdoor'\nfeeds.outdoor_forecast.topic = 'list'");
        !bench.say("list", &list).faults().iter().any(|fault| fault.contains("the last message"))
    };
    assert_eq!([47.99, 48.01].map(|hour| is_taken(hour, 1.0)), [true, false]);
    assert_eq!([6.0, 6.01].map(|step| is_taken(0.0, step)), [true, false]);
}
