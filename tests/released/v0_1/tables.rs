//! The names of columns that the readers of tables take.

use serde_json::Value;

use crate::http::Controller;
use crate::logs::{self, Row};
use crate::process::{Folder, wait_until};
use crate::{json, list};

/// Runs `steady.toml` on a table of three days with these cells, in which `{time}` stands for each hour.
fn run_on_table(folder: &Folder, header: &str, cells: &str, overrides: &str) -> Value {
    let mut table = format!("{header}\n");
    for hour in 0..72 {
        let date = format!("2026-01-{:02}", 5 + hour / 24);
        let clock = format!("{:02}:00", hour % 24);
        let line = cells.replace("{time}", "{date}T{clock}");
        table += &line.replace("{date}", &date).replace("{clock}", &clock);
        table += "\n";
    }
    folder.write("table.csv", &table);
    json::parse(&folder.succeed(&format!("run steady.toml --json {overrides}")))
}

#[test]
fn columns_of_a_buildings_tables_are_read_in_their_units() {
    let folder = Folder::with_samples();
    for [key, header, cells, path, expected] in list::read("table-columns.txt") {
        let summary = run_on_table(&folder, &header, &cells, &format!("--set {key}.file=table.csv"));
        assert!(json::has(&summary, &path, &expected), "{key}: {header}: {summary}");
    }
}

#[test]
fn columns_of_sunlight_warm_a_room() {
    let folder = Folder::with_samples();
    let overrides = "--set weather={file='table.csv',latitude_deg=0,longitude_deg=0} \
                     --set zone.room.windows=[{area_m2=2,facing_deg=180,tilt_deg=0,g_value=1}]";
    for [columns, values, least_c] in list::read("sunlight-columns.txt") {
        let header = format!("time,temperature_c,{columns}");
        let summary = run_on_table(&folder, &header, &format!("{{time}},0,{values}"), overrides);
        assert!(
            summary["zones"][0]["max_c"].as_f64() > Some(least_c.parse().unwrap()),
            "{columns}: {summary}"
        );
    }
}

/// A row's cell for a role, in a unit.
fn cell(row: &Row, role: &str, unit: &str) -> String {
    let value = match role {
        "time" => row.elapsed_s as f64,
        "indoor" => row.indoor_c,
        "outdoor" => row.outdoor_c,
        "power" => row.power_w,
        "sun" => row.sun_w_per_m2,
        _ => panic!("there is no role `{role}`"),
    };
    let converted = match unit {
        "date" => return row.time(),
        "state" => return row.state().to_owned(),
        "C" | "W" | "W/m2" | "s" => value,
        "F" => value * 1.8 + 32.0,
        "K" => value + 273.15,
        "kW" => value / 1e3,
        "min" => value / 60.0,
        "h" => value / 3600.0,
        _ => panic!("there is no unit `{unit}`"),
    };
    format!("{converted:.3}")
}

#[test]
fn columns_of_a_log_are_fitted_in_their_units() {
    let folder = Folder::with_samples();
    let rows = logs::plain_room();
    for [role, title, unit] in list::read("fit-columns.txt") {
        // The time comes last, since a first column of dates is taken whatever its name.
        let mut columns = [
            ["indoor", "indoor_c", "C"],
            ["outdoor", "outdoor_c", "C"],
            ["power", "power_w", "W"],
            ["sun", "ghi_w_per_m2", "W/m2"],
            ["time", "time", "date"],
        ];
        *columns.iter_mut().find(|column| column[0] == role).unwrap() = [&role, &title, &unit];
        let header = columns.map(|[_, title, _]| title).join(",");
        let line = |row: &Row| columns.map(|[role, _, unit]| cell(row, role, unit)).join(",");
        folder.write("log.csv", &logs::table(&header, &rows, line));
        let flags = if unit == "state" { "--heater-w 1500" } else { "" };

        println!("{header}");
        let fit = json::parse(&folder.succeed(&format!("fit log.csv --json {flags}")));
        let loss = fit["zone"]["loss_w_per_k"].as_f64().unwrap_or(0.0);
        let mass_loss = fit["zone"]["mass"]["loss_w_per_k"].as_f64().unwrap_or(0.0);
        let window = fit["zone"]["windows"][0]["area_m2"].as_f64().unwrap_or(0.0);
        assert!(((loss + mass_loss) / logs::LOSS_W_PER_K - 1.0).abs() < 0.1, "{header}: {fit}");
        assert!((window / logs::WINDOW_M2 - 1.0).abs() < 0.2, "{header}: {fit}");
    }
}

#[test]
fn the_store_of_a_running_controller_is_fitted() {
    let folder = Folder::with_samples();
    let controller = Controller::serve(&folder, "--building home.toml --simulate --speed 20000");
    wait_until("half a day of history", || {
        let history = controller.json("/api/history?zone=room");
        history["time"].as_array().is_some_and(|times| times.len() > 180)
    });
    for store in ["state/simulated", "state/simulated/hypocaust.sqlite"] {
        let fit = json::parse(&folder.succeed(&format!("fit {store} --zone room --json")));
        assert!(json::has(&fit, "zone/heater/power_w", "2000"), "{fit}");
    }
}
