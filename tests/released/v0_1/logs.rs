//! Logs of rooms whose thermal keys are known, for `fit`.

use std::f64::consts::TAU;

use crate::process::Folder;

const STEP_S: usize = 900;
const DAY_S: f64 = 86_400.0;
const HEATER_W: f64 = 1500.0;
pub const LOSS_W_PER_K: f64 = 50.0;
pub const WINDOW_M2: f64 = 2.0;

/// The power holds from the row's time to the next row's.
#[derive(Clone, Copy)]
pub struct Row {
    pub elapsed_s: usize,
    pub indoor_c: f64,
    pub outdoor_c: f64,
    pub power_w: f64,
    pub sun_w_per_m2: f64,
}

impl Row {
    fn day(&self) -> usize {
        5 + self.elapsed_s / 86_400
    }

    fn clock(&self) -> String {
        format!("{:02}:{:02}", self.elapsed_s / 3600 % 24, self.elapsed_s / 60 % 60)
    }

    /// From 5 January 2026.
    pub fn time(&self) -> String {
        format!("2026-01-{:02}T{}", self.day(), self.clock())
    }

    pub fn state(&self) -> &'static str {
        if self.power_w > 0.0 { "on" } else { "off" }
    }
}

/// The parts that a room has beside its air, its loss and its window.
#[derive(Default)]
struct Parts {
    coupling_w_per_k: f64,
    mass_loss_w_per_k: f64,
    lag_s: f64,
    gains_w: f64,
}

/// Euler's method in steps of a second, under a thermostat that is set back for half of each day.
fn simulate(parts: &Parts, days: usize) -> Vec<Row> {
    let outdoor = |time: f64| 2.0 - 4.0 * (TAU * time / DAY_S).cos() + 3.0 * (TAU * time / 150_000.0).sin();
    let sun =
        |time: f64| (-250.0 * (TAU * time / DAY_S).cos()).max(0.0) * (1.0 + 0.4 * (time / 9000.0).sin());
    let mut air_c = 18.0;
    let mut mass_c = 17.0;
    let mut heat_w = 0.0;
    let mut rows = Vec::new();
    for elapsed_s in (0..days * 86_400).step_by(STEP_S) {
        let time = elapsed_s as f64;
        let setpoint_c = if (elapsed_s + 10_800) % 86_400 < 43_200 { 17.0 } else { 21.0 };
        let power_w = if air_c < setpoint_c { HEATER_W } else { 0.0 };
        let noise_k = 0.005 * (time * time / 7.0).sin();
        rows.push(Row {
            elapsed_s,
            indoor_c: air_c + noise_k,
            outdoor_c: outdoor(time),
            power_w,
            sun_w_per_m2: sun(time),
        });
        for second in 0..STEP_S {
            let now = time + second as f64;
            heat_w += (power_w - heat_w) / parts.lag_s.max(1.0);
            let to_mass_w = parts.coupling_w_per_k * (air_c - mass_c);
            let gains_w = parts.gains_w + WINDOW_M2 * sun(now);
            air_c += (heat_w + gains_w - to_mass_w - LOSS_W_PER_K * (air_c - outdoor(now))) / 1e6;
            mass_c += (to_mass_w - parts.mass_loss_w_per_k * (mass_c - outdoor(now))) / 4e6;
        }
    }
    rows
}

/// Two days of a room with air and a window alone.
pub fn plain_room() -> Vec<Row> {
    simulate(&Parts::default(), 2)
}

/// A table with this header, and the cells that `line` gives for each row.
pub fn table(header: &str, rows: &[Row], line: impl Fn(&Row) -> String) -> String {
    let lines: Vec<String> = rows.iter().map(line).collect();
    format!("{header}\n{}\n", lines.join("\n"))
}

fn usual_cells(row: &Row) -> String {
    let Row { indoor_c, outdoor_c, power_w, sun_w_per_m2, .. } = row;
    format!("{},{indoor_c:.3},{outdoor_c:.3},{power_w},{sun_w_per_m2:.1}", row.time())
}

const USUAL_HEADER: &str = "time,indoor_c,outdoor_c,power_w,ghi_w_per_m2";

/// A week of a room with every part that `fit` can find.
pub fn rich_log() -> String {
    let parts = Parts { coupling_w_per_k: 200.0, mass_loss_w_per_k: 20.0, lag_s: 1200.0, gains_w: 200.0 };
    table(USUAL_HEADER, &simulate(&parts, 7), usual_cells)
}

/// Writes the plain room's log in each form that `lists/commands.txt` names.
pub fn write_samples(folder: &Folder) {
    let rows = plain_room();
    folder.write("log.csv", &table(USUAL_HEADER, &rows, usual_cells));
    let unnamed = |row: &Row| format!("x,{}", usual_cells(row));
    folder.write("log-unnamed.csv", &table("note,aa,bb,cc,dd,ee", &rows, unnamed));

    let foreign = |row: &Row| {
        let indoor_f = row.indoor_c * 1.8 + 32.0;
        let outdoor_f = row.outdoor_c * 1.8 + 32.0;
        let time = format!("{:02}/01/2026 {}", row.day(), row.clock());
        format!("{time},{indoor_f:.3},{outdoor_f:.3},{},{:.1}", row.power_w / 1e3, row.sun_w_per_m2)
    };
    folder.write("log-foreign.csv", &table("time,indoor,outdoor,power,sun", &rows, foreign));

    let kelvin = |row: &Row| {
        usual_cells(&Row { indoor_c: row.indoor_c + 273.15, outdoor_c: row.outdoor_c + 273.15, ..*row })
    };
    folder.write("log-kelvin.csv", &table("time,indoor,outdoor,power,sun", &rows, kelvin));

    let zones = |row: &Row| {
        let doubled = Row { power_w: 2.0 * row.power_w, ..*row };
        format!("{},small\n{},large", usual_cells(row), usual_cells(&doubled))
    };
    folder.write("log-zones.csv", &table(&format!("{USUAL_HEADER},zone"), &rows, zones));

    let entities = |row: &Row| {
        let time = format!("{}:00.000Z", row.time());
        let action = if row.power_w > 0.0 { "heating" } else { "idle" };
        let lines = [
            format!("sensor.room_temperature,{:.3},{time},,", row.indoor_c),
            format!("sensor.outdoor_temperature,{:.3},{time},,", row.outdoor_c),
            format!("sensor.irradiance,{:.1},{time},,", row.sun_w_per_m2),
            format!("switch.heater,{},{time},,", row.state()),
            format!("climate.room,heat,{time},{:.3},{action}", row.indoor_c),
        ];
        lines.join("\n")
    };
    let header = "entity_id,state,last_changed,current_temperature,hvac_action";
    folder.write("history.csv", &table(header, &rows, entities));
}
