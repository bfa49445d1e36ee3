//! Plays the lists that are made of scenes.

use crate::list;
use crate::scene::Scene;

/// Each scene begins with `scene | TITLE`. They mostly wait, so all of a list play at once.
fn play(name: &str) {
    let lines = list::read(name);
    std::thread::scope(|scope| {
        for scene in lines.chunk_by(|_, next| !next.starts_with("scene |")) {
            let (title, steps) = scene.split_first().unwrap();
            assert!(title.starts_with("scene |") && !steps.is_empty(), "{name}: {title}");
            let play_steps = move || {
                let mut scene = Scene::new();
                for step in steps {
                    scene.play(step);
                }
            };
            std::thread::Builder::new().name(title.clone()).spawn_scoped(scope, play_steps).unwrap();
        }
    });
}

#[test]
fn commands_and_flags_do_as_released() {
    play("commands.txt");
}

#[test]
fn settings_work_in_the_file_and_as_variables() {
    play("settings.txt");
}

#[test]
fn building_keys_mean_what_they_did() {
    play("meanings.txt");
}

#[test]
fn tables_are_read_by_their_keys_and_units() {
    play("tables.txt");
}

#[test]
fn outputs_have_their_keys_and_columns() {
    play("outputs.txt");
}

#[test]
fn routes_take_and_give_their_keys() {
    play("routes.txt");
}

#[test]
fn metrics_have_their_types_and_labels() {
    play("metrics.txt");
}

#[test]
fn faults_keep_their_names() {
    play("faults.txt");
}

#[test]
fn the_emulator_takes_its_faults() {
    play("emulated-faults.txt");
}

#[test]
fn the_controllers_topics_show_and_change_its_state() {
    play("topics.txt");
}

#[test]
fn home_assistant_discovers_the_same_entities() {
    play("discovery.txt");
}

#[test]
fn devices_are_driven_and_heard_on_their_topics() {
    play("devices.txt");
}

#[test]
fn entities_are_driven_and_the_heartbeat_keeps_its_shape() {
    play("entities.txt");
}
