//! Windows that the simulator opens, and what a thermostat does about them.

use hypocaust::{Building, Run, Sample};

use crate::building::*;

/// From Thursday, 1 January.
const ROOM: &str = "duration = '4d'\nweather.temperature_c = 0\n[[zone]]\nname = 'a'\nsetpoint_c = 20\n\
                    capacity_kj_per_k = 400\nloss_w_per_k = 40\nheater = { power_w = 2500, lag = '5min' }\n\
                    mass = { capacity_kj_per_k = 5000, coupling_w_per_k = 300 }\n";

/// A sample for each minute.
fn samples(building: &Building) -> Vec<Sample> {
    let mut samples = Vec::new();
    let run = Run::new(building).series_every(60.0).watch(|batch| {
        samples.extend(&batch.samples);
        Ok(())
    });
    run.unwrap();
    samples
}

/// Those whose minute lies within these hours of the run.
fn within(samples: &[Sample], from: f64, to: f64) -> impl Iterator<Item = &Sample> {
    samples.iter().filter(move |sample| sample.time > from * HOUR && sample.time <= to * HOUR)
}

/// The kWh and the lowest temperature of `ROOM` at 20 ± 0.5 °C, by Euler steps of 20 ms.
fn brute_force(opening_w_per_k: impl Fn(f64) -> f64, pauses: bool) -> (f64, f64) {
    let step = 0.02;
    let (mut air, mut mass, mut emitter, mut on) = (20.0, 20.0, 0.0, false);
    let (mut joules, mut lowest_c) = (0.0, f64::MAX);
    for count in 0..(96.0 * HOUR / step) as u32 {
        let opening = opening_w_per_k(f64::from(count) * step / HOUR);
        on = air < if on { 20.5 } else { 19.5 } && !(pauses && opening > 0.0);
        let heat = f64::from(on) * 2500.0;
        let from_mass = 300.0 * (mass - air);
        emitter += (heat - emitter) * step / 300.0;
        air += (emitter + from_mass - (40.0 + opening) * air) * step / 400e3;
        mass -= from_mass * step / 5e6;
        joules += heat * step;
        lowest_c = lowest_c.min(air);
    }
    (joules / 3.6e6, lowest_c)
}

#[test]
fn an_opening_costs_what_small_steps_say_it_does() {
    let opening_w_per_k = |hours: f64| match hours {
        7.0..7.5 | 31.0..31.5 => 200.0,
        // From Saturday night into Sunday.
        71.0..73.0 => 30.0,
        _ => 0.0,
    };
    let (shut_kwh, _) = brute_force(|_| 0.0, false);
    for contact in [false, true] {
        let text = format!(
            "{ROOM}controller = {{ kind = 'fixed', below_k = 0.5, above_k = 0.5 }}\nopenings = [\n\
             {{ days = 'mon-fri', from = '07:00', to = '07:30', loss_w_per_k = 200, contact = {contact} }},\n\
             {{ date = '2026-01-03', from = '23:00', to = '01:00', loss_w_per_k = 30, contact = {contact} }}]"
        );
        let (kwh, lowest_c) = brute_force(opening_w_per_k, contact);
        assert!(kwh > shut_kwh + 2.0);
        for solver in ["solver=auto", "solver=ode"] {
            let zone = &run(&parse(&text, &[solver])).zones[0];
            assert_near(zone.energy_kwh, kwh, 0.001 * kwh);
            assert_near(zone.min_c, lowest_c, 0.02);
        }
    }
}

#[test]
fn every_controller_pauses_for_a_contact_learns_nothing_and_keeps_off_frost() {
    let opening = "frost_c = 12\nopenings = [{ date = '2026-01-03', from = '00:00', to = '12:00', loss_w_per_k = 90, contact = true }]";
    for keys in [
        "",
        "sensor.sample_every = '5min'",
        "controller.model = false",
        "controller.kind = 'copdac'",
        "controller.kind = 'fixed'",
        "min_c = 11",
    ] {
        let text = format!("{ROOM}{opening}\n{keys}");
        let samples = samples(&parse(&text, &[]));
        assert!(within(&samples, 48.0, 48.25).all(|sample| sample.duty == 0.0), "{keys}");
        let lowest_c = within(&samples, 48.0, 60.0).map(|sample| sample.min_c).fold(f64::MAX, f64::min);
        assert!((12.0..14.0).contains(&lowest_c), "{keys}: {lowest_c}");
        assert!(within(&samples, 60.0, 60.5).all(|sample| sample.duty > 0.999), "{keys}");
        let learned = |duration: &str| {
            let results = Run::new(&parse(&text, &[duration])).finish().unwrap();
            serde_json::to_string(&results.learned()).unwrap()
        };
        assert_eq!(learned("duration=48h 1s"), learned("duration=59h 59min"), "{keys}");
    }
}

#[test]
fn no_opening_is_foreseen() {
    let text = format!(
        "tariff = {{ price_per_kwh = 0.3, periods = [{{ from = '00:00', to = '06:00', price_per_kwh = 0.1 }}] }}\n\
         {ROOM}flex.above_k = 2\nsensor.sample_every = '10min'\n"
    );
    let opening = "openings = [{ date = '2026-01-04', from = '08:00', to = '09:00', loss_w_per_k = 200, contact = true }]";
    let [shut, aired] = ["", opening].map(|keys| samples(&parse(&format!("{text}{keys}"), &[])));
    let apart =
        shut.iter().zip(&aired).find(|(shut, aired)| (shut.temperature_c - aired.temperature_c).abs() > 0.01);
    assert_eq!(apart.unwrap().0.time, 80.0 * HOUR + 60.0);
}

#[test]
fn nonsense_in_openings_and_contacts_is_refused() {
    for (keys, problem) in [
        ("openings = [{ from = '07:00', to = '07:00', loss_w_per_k = 9 }]", "must differ from `from`"),
        ("openings = [{ from = '07:00', to = '08:00', loss_w_per_k = -9 }]", "must be a number from 0"),
        ("openings = [{ from = '07:00', to = '08:00', loss_w_per_k = 1e8 }]", "is too large"),
        ("openings = [{ from = '07:00', to = '08:00' }]", "needs the key `loss_w_per_k`"),
        (
            "openings = [{ date = 'monday', from = '07:00', to = '08:00', loss_w_per_k = 9 }]",
            "must be a date",
        ),
        (
            "openings = [{ date = '2026-01-02', days = 'fri', from = '07:00', to = '08:00', loss_w_per_k = 9 }]",
            "cannot be given with `days`",
        ),
        ("contacts = [{ field = 'contact' }]", "needs a `topic`"),
        ("contacts = [{ topic = 'w/#' }]", "without `+` or `#`"),
        ("contacts = [{ device = 'zigbee', id = 'w' }]", "did you mean `zigbee2mqtt`"),
        ("contacts = [{ topic = 'w', state_open = '1' }]", "needs both `state_open` and `state_closed`"),
        ("contacts = [{ device = 'zigbee2mqtt', id = 'w', state_open = 'true' }]", "they must differ"),
    ] {
        let error = Building::parse(&format!("{ROOM}{keys}"), &[]).unwrap_err().to_string();
        assert!(error.contains(problem) && error.contains("building.toml:10"), "{error}");
    }
}
