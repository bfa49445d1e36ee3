//! Commands, flags, settings and their variables.

use std::collections::BTreeMap;

use crate::evidence::Trial;
use crate::http::Controller;
use crate::mqtt::Mosquitto;
use crate::process::{Folder, free_address, wait_until};
use crate::{list, logs};

#[test]
fn commands_and_flags_do_as_released() {
    let folder = Folder::with_samples();
    logs::write_samples(&folder);
    let controller = Controller::serve(&folder, "--building home.toml --simulate --state-dir beside");
    folder.write("running.toml", &format!("http.listen = '{}'", controller.address));
    for [line, evidence] in list::read("commands.txt") {
        Trial::new(&folder).check(&line.replace("{controller}", &controller.address), &evidence);
    }
}

#[test]
fn building_keys_mean_what_they_did() {
    let folder = Folder::with_samples();
    let trial = Trial::new(&folder);
    for [overrides, evidence] in list::read("meanings.txt") {
        let flags: Vec<String> = overrides.split_whitespace().map(|one| format!("--set {one}")).collect();
        trial.check(&format!("run steady.toml --json {}", flags.join(" ")), &evidence);
    }
}

#[test]
fn serve_finds_its_settings_in_the_config_folder() {
    let folder = Folder::with_samples();
    let trial = Trial::new(&folder);
    let settings = "building = '../home.toml'\nsimulate = true\nhttp.listen = '{address}'";
    folder.write("config/controller.toml", &trial.fill(settings));
    trial.check("serve", "answers /api/status name Home; writes config/state/simulated/hypocaust.sqlite");
}

#[test]
fn a_variable_wins_over_the_file_and_a_flag_over_both() {
    let folder = Folder::with_samples();
    folder.write("layers.toml", "building = 'home.toml'\nsimulate = true\nstate_dir = 'file'");
    let line = "HYPOCAUST_STATE_DIR=variable serve --config layers.toml --listen {address}";
    Trial::new(&folder).check(line, "writes variable/simulated/hypocaust.sqlite");
    Trial::new(&folder).check(&format!("{line} --state-dir flag"), "writes flag/simulated/hypocaust.sqlite");
}

/// Writes the settings, with `key` given by way of `variable` or else in the file, and returns the command line.
fn configure(
    folder: &Folder,
    mut settings: BTreeMap<&str, &str>,
    key: &str,
    variable: Option<&str>,
) -> String {
    let mut line = "serve --config controller.toml".to_owned();
    if let Some(variable) = variable {
        let value = settings.remove(key).unwrap();
        line = format!("{variable}={} {line}", value.trim_matches('\''));
    }
    let lines: Vec<String> = settings.iter().map(|(key, value)| format!("{key} = {value}\n")).collect();
    folder.write("controller.toml", &lines.concat());
    line
}

/// The file, and then each variable.
fn ways(variables: &str) -> impl Iterator<Item = Option<&str>> {
    [None].into_iter().chain(variables.split_whitespace().map(Some))
}

#[test]
fn settings_work_in_the_file_and_as_variables() {
    for [key, variables, assignments, evidence] in list::read("settings.txt") {
        for variable in ways(&variables) {
            let folder = Folder::with_samples();
            let trial = Trial::new(&folder);
            let usual = "building='home.toml' mqtt.url='{broker}' http.listen='{address}'";
            let all = trial.fill(&format!("{usual} {assignments}"));
            let settings = all.split_whitespace().map(|one| one.split_once('=').unwrap()).collect();
            let line = configure(&folder, settings, &key, variable);
            // If the variable were ignored, the default address would be used, which is not the test's own.
            let spare = Trial::new(&folder);
            if variable.is_some() && key == "mqtt.url" {
                append(&folder, &spare.fill("mqtt.url = '{broker}'"));
            } else if variable.is_some() && key == "http.listen" {
                append(&folder, &spare.fill("http.listen = '{address}'"));
            }
            trial.check(&line, &evidence);
        }
    }
}

fn append(folder: &Folder, setting: &str) {
    folder.write("controller.toml", &(folder.read("controller.toml") + setting));
}

#[test]
#[ignore = "needs Mosquitto and OpenSSL"]
fn settings_of_tls_work_in_the_file_and_as_variables() {
    let folder = Folder::with_samples();
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes";
    let signed =
        "-CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE";
    for (name, more) in [("ca", ""), ("broker", signed), ("client", signed)] {
        let line = format!("{request} -subj /CN={name} -keyout {name}.key -out {name}.pem {more}");
        let output = folder.program("openssl").args(line.split_whitespace()).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    }
    let tls = "cafile ca.pem\ncertfile broker.pem\nkeyfile broker.key\nrequire_certificate true\n";
    let broker = Mosquitto::start(&folder, tls);

    let rows = list::read::<3>("tls-settings.txt");
    for [key, variables, _] in &rows {
        for variable in ways(variables) {
            let settings = rows.iter().map(|[key, _, value]| (key.as_str(), value.as_str())).collect();
            let line = configure(&folder, settings, key, variable);
            let address = free_address();
            let flags =
                format!("--building home.toml --listen {address} --mqtt-url mqtts://{}", broker.address);
            let controller =
                Controller::start(&folder, folder.hypocaust(&format!("{line} {flags}")), &address);
            wait_until(&format!("a connection by `{line}`"), || {
                controller.json("/api/status")["connected"] == true
            });
        }
    }
}
