//! A room's devices against each other and against physics. The room here is one node, stepped each minute.

use super::home::{Home, PLAIN};
use crate::time::HOUR;

struct Room {
    home: Home,
    temperature_c: f64,
    outdoor_c: f64,
    /// What the heater gives while it is told to be on, and what comes in whatever it is told, W.
    heater_w: f64,
    gains_w: f64,
    stuck_at_c: Option<f64>,
}

impl Room {
    /// One of 30 W/K and 400 kJ/K. It is two in the morning.
    fn new(outdoor_c: f64) -> Self {
        let home = Home::with("timezone = 'Europe/Oslo'", PLAIN, false);
        Self { home, temperature_c: 20.0, outdoor_c, heater_w: 1000.0, gains_w: 0.0, stuck_at_c: None }
    }

    /// Runs for so many hours, or until there is a fault. Returns that, and the hours that it took.
    fn run(&mut self, hours: u32) -> Option<(&'static str, f64)> {
        (1..=60 * hours).find_map(|minutes| {
            self.step();
            self.home.faults().first().map(|&fault| (fault, f64::from(minutes) / 60.0))
        })
    }

    fn step(&mut self) {
        let reading_c = self.stuck_at_c.unwrap_or(self.temperature_c);
        // The last digit keeps it off 13 °C, at which the actors of a `Home` panic.
        self.home.say("t", &format!("{reading_c:.1}1")).wait(59);
        let heat_w = self.gains_w + if self.home.last("r") == "ON" { self.heater_w } else { 0.0 };
        self.temperature_c += (heat_w - 30.0 * (self.temperature_c - self.outdoor_c)) * 60.0 / 400e3;
    }

    fn duty_over(&mut self, hours: u32) -> f64 {
        let from = self.home.now.seconds;
        for _ in 0..60 * hours {
            self.step();
        }
        self.home.duty("r", from)
    }
}

#[test]
fn a_stuck_sensor_is_found_within_hours_and_its_heater_is_limited() {
    for stuck_at_c in [18.4, 0.0] {
        let mut room = Room::new(5.0);
        room.stuck_at_c = Some(stuck_at_c);
        let (fault, hours) = room.run(6).unwrap();
        assert!(fault == "sensor_stuck" && hours < 3.5, "{fault} after {hours} h");
        assert!((0.1..0.2).contains(&room.duty_over(4)));
        room.home = room.home.restarted(30.0);
        assert_eq!(room.run(1).unwrap().0, "sensor_stuck");
        room.stuck_at_c = None;
        room.duty_over(1);
        assert_eq!(room.run(2), None);
    }
}

#[test]
fn a_sensor_that_sticks_above_the_set_point_does_not_leave_its_room_to_freeze() {
    let mut room = Room::new(0.0);
    assert_eq!(room.run(6), None);
    room.stuck_at_c = Some(20.6);
    assert_eq!(room.run(6).unwrap().0, "sensor_stuck");
    // The room has needed 600 W of its 1000.
    assert!((room.duty_over(4) - 0.4).abs() < 0.02);
}

#[test]
fn a_weak_heater_on_a_cold_night_keeps_its_heat() {
    // It can just hold 15.3 °C, where the reading stands still.
    let mut room = Room::new(-18.0);
    room.temperature_c = 15.33;
    assert_eq!(room.run(24), None);
    assert!(room.home.duty("r", 0.0) > 0.99);
}

#[test]
fn a_heater_without_effect_is_reported_and_stays_on() {
    let mut room = Room::new(10.0);
    assert_eq!(room.run(14), None);
    room.heater_w = 0.0;
    let (fault, hours) = room.run(6).unwrap();
    assert!(fault == "no_heat" && hours < 5.0, "{fault} after {hours} h");
    assert_eq!(room.duty_over(1), 1.0);
    room.heater_w = 1000.0;
    room.duty_over(1);
    assert_eq!(room.run(2), None);
}

#[test]
fn a_room_that_warms_by_night_is_reported_and_one_that_warms_by_day_is_not() {
    let mut room = Room::new(5.0);
    // Sunshine from nine, and then cooking until nine.
    assert_eq!(room.run(8), None);
    room.gains_w = 800.0;
    assert_eq!(room.run(12), None);
    assert!(room.temperature_c > 30.0);
    room.gains_w = 0.0;
    assert_eq!(room.run(22), None);
    // The relay welds shut at seven in the evening.
    room.gains_w = 1000.0;
    room.heater_w = 0.0;
    assert_eq!(room.run(10).unwrap().0, "unexpected_heat");
    assert!(room.home.now.seconds < 51.0 * HOUR);
    room.gains_w = 0.0;
    room.heater_w = 1000.0;
    room.duty_over(1);
    assert_eq!(room.run(2), None);
}
