//! A real room's model and plan, which are made beside the control loop.

use super::home::{Home, PLAIN};
use super::site::Site;
use super::water::house::{House, ON_OTGW, SONOFF, file};
use crate::live::choice::{Choice, MANUAL};
use crate::live::work_thread::WorkThread;
use crate::time::{DAY, HOUR, MINUTE, NEVER, Seconds};

const TARIFF: &str =
    "tariff = { price_per_kwh = 0.3, periods = [{ from = '00:00', to = '06:00', price_per_kwh = 0.1 }] }\n";
const ROOM: &str = "[[zone]]\nname = 'a'\nsetpoint_c = 20\nflex.above_k = 2\ncapacity_kj_per_k = 400\n\
                    loss_w_per_k = 40\nmass = { capacity_kj_per_k = 5000, coupling_w_per_k = 300 }\n\
                    heater = { power_w = 2500, lag = '15min' }\nrelay.topic = 'r'\n\
                    sensor = { topic = 't', sample_every = '10min', resolution_k = 0.1 }";

/// The emulator knows the tariff. The controller has it only if it is in `own_keys`.
fn site(feeds: &str, own_keys: &str) -> Site {
    let head = format!("duration = '30d'\nweather.temperature_c = 0\nfeeds.outdoor.topic = 'o'\n{feeds}\n");
    let mut site = Site::new(&format!("{head}{TARIFF}{ROOM}"), &[]);
    site.start(&format!("{head}{own_keys}{ROOM}"), &[]);
    site
}

/// Gives what the heat cost in that time, and the room's lowest temperature.
fn run(site: &mut Site, length: Seconds) -> (f64, f64) {
    let end = site.now + length;
    let mut cost = 0.0;
    let mut lowest_c = f64::MAX;
    while site.now < end {
        site.wait(MINUTE);
        site.tick();
        let truth = site.emulator.truth(0);
        let price = if site.now % DAY < 6.0 * HOUR { 0.1 } else { 0.3 };
        cost += f64::from(truth.is_heating) * price * 2.5 * MINUTE / HOUR;
        lowest_c = lowest_c.min(truth.temperature_c);
    }
    (cost, lowest_c)
}

#[test]
fn a_night_rate_is_used_whether_it_comes_from_the_file_a_list_or_yesterday() {
    let cost = |feeds, own_keys, delay| {
        let mut site = site(feeds, own_keys);
        site.worker.delay = delay;
        run(&mut site, 3.0 * DAY);
        site.worker.plans = 0;
        let (cost, lowest_c) = run(&mut site, 3.0 * DAY);
        assert!(site.status().unwrap().fault_count() == 0 && lowest_c > 19.3, "{feeds}: {lowest_c}");
        (cost, site.worker.plans)
    };
    let (blind, plans) = cost("", "", 0.0);
    assert_eq!(plans, 0);
    for (feeds, own_keys, delay) in [
        ("", TARIFF, 0.0),
        ("", TARIFF, 3.0 * MINUTE),
        ("feeds.price_forecast.topic = 'p'\nfeeds.outdoor_forecast.topic = 'w'", "", 0.0),
        ("feeds.price.topic = 'p'", "", 0.0),
    ] {
        let (aware, plans) = cost(feeds, own_keys, delay);
        println!("{feeds:?}, {delay} s: {aware:.2} against {blind:.2}, {plans} plans");
        // A simulation of the same room saves 7%.
        assert!(aware < 0.95 * blind, "{feeds}: {aware} against {blind}");
        // Each hour, and a few for a change, in 4320 ticks.
        assert!((72..2 * 72).contains(&plans), "{feeds}: {plans}");
    }
}

#[test]
fn no_tick_makes_a_fit() {
    let mut site = site("", TARIFF);
    site.worker.delay = NEVER;
    let (_, lowest_c) = run(&mut site, DAY);
    assert!(site.worker.fits > 0 && lowest_c > 18.0, "{lowest_c}");
    assert!(site.learned()["zones"]["a"]["room"].is_null());
    site.worker.delay = 0.0;
    run(&mut site, HOUR);
    assert!(site.learned()["zones"]["a"]["room"].is_object());
}

#[test]
fn a_command_does_not_wait_for_the_plan() {
    let mut site = site("", TARIFF);
    run(&mut site, 3.0 * DAY + 3.0 * HOUR);
    // Until it is heating, and has served `min_on`.
    let mut heated_for = 0.0;
    while heated_for <= 2.0 * MINUTE {
        run(&mut site, MINUTE);
        heated_for = if site.emulator.truth(0).is_heating { heated_for + MINUTE } else { 0.0 };
        assert!(site.now < 4.0 * DAY);
    }
    site.worker.delay = NEVER;
    let plans = site.worker.plans;
    site.choose(0, Choice { preset: MANUAL.into(), manual_c: Some(15.0), ..Choice::default() });
    site.wait(1.0);
    site.tick();
    assert!(!site.emulator.truth(0).is_heating);
    assert_eq!(site.worker.plans, plans + 1);
}

#[test]
fn the_work_thread_brings_a_model_back() {
    let mut home = Home::new(&format!("{PLAIN}\ncontroller.kind = 'balance'"));
    home.does_work = false;
    for reading in ["19", "19.5", "20.5", "21", "20.5", "19.5"].repeat(4) {
        home.say("t", reading).wait(479);
    }
    let has_model = |home: &mut Home| {
        home.status();
        serde_json::to_value(home.controller.learned()).unwrap()["zones"]["a"]["room"].is_object()
    };
    assert!(!has_model(&mut home));
    let thread = WorkThread::start().unwrap();
    for _ in 0..3000 {
        home.controller.exchange_work(|work| thread.exchange(work));
        if has_model(home.wait(1)) {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    panic!("no model came back");
}

#[test]
fn the_usual_price_outlasts_a_restart() {
    let mut home = Home::with("feeds.price.topic = 'p'", PLAIN, false);
    home.repeat("p", "0.4", 600, 3600);
    let mut home = home.restarted(10.0);
    home.repeat("p", "0.1", 600, 1800);
    // An hour at 0.4, and half an hour at 0.1.
    let mean_per_kwh = home.controller.checkpoint().feeds.mean_price.unwrap().per_kwh;
    assert!((mean_per_kwh - 0.3).abs() < 0.005, "{mean_per_kwh}");
}

#[test]
fn a_heat_pump_with_its_own_tariff_ignores_the_price_of_the_house() {
    let aim_c = |tariff: &str| {
        let room = format!("{SONOFF}\nflex.above_k = 2");
        let file =
            file("feeds.price.topic = 'p'", &format!("{ON_OTGW}\nkind = 'heat_pump'\n{tariff}"), &[&room]);
        let mut house = House::new(&file, &[]);
        house.site.hear("p", "0.4");
        house.wait(HOUR).site.hear("p", "0.1");
        house.wait(MINUTE).status().zones[0].control.as_ref().unwrap().off_at_c
    };
    assert!(aim_c("") > 21.5 && aim_c("tariff.price_per_kwh = 0.2") < 20.5);
}
