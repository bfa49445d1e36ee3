//! Follows each guide in an empty folder, as its reader would.
//!
//! A block of TOML or Python is saved under the name on its first line. A block of shell is run, and a block of text
//! after it is what that prints, with `…` for anything. A server stays up until the guide starts it again, or ends.

use std::collections::HashMap;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::building::*;
use crate::home_assistant::real::Home;
use crate::service::{Process, free_port};

const SERVERS: [&str; 3] = ["hypocaust serve", "hypocaust emulate", "mosquitto "];

struct Reader {
    folder: tempfile::TempDir,
    /// Stands for the dashboard's 8080.
    port: u16,
    servers: HashMap<&'static str, Process>,
    /// The lines that have set a variable, which lasts as in a terminal.
    exports: String,
}

/// Whether the `printed` lines hold those that are `shown`, in their order.
fn holds(printed: &str, shown: &str) -> bool {
    let mut printed = printed.lines().map(str::trim);
    shown.lines().map(str::trim).filter(|line| !["", "…"].contains(line)).all(|line| {
        let mut parts = line.split('…');
        let first = parts.next().unwrap();
        printed.any(|own| {
            let rest = own.strip_prefix(first);
            let rest = parts.clone().fold(rest, |rest, part| Some(rest?.split_once(part)?.1));
            rest.is_some_and(|rest| rest.is_empty() || line.contains('…'))
        })
    })
}

impl Reader {
    /// `own` are the reader's own addresses and secrets, each with the guide's stand-in before it.
    fn follow(guide: &str, own: &[(&str, String)]) -> Self {
        let mut reader =
            Self { folder: folder(&[]), port: free_port(), servers: HashMap::new(), exports: String::new() };
        let mut text = fs::read_to_string(checkout("docs/guides").join(guide)).unwrap();
        for (stand_in, own) in [(":8080", format!(":{}", reader.port))].iter().chain(own) {
            assert!(text.contains(stand_in) || *stand_in == ":8080", "{guide} lacks {stand_in}");
            text = text.replace(stand_in, own);
        }
        let mut blocks =
            text.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap()).peekable();
        assert!(blocks.peek().is_some());
        while let Some((language, content)) = blocks.next() {
            match language {
                "toml" | "python" => reader.save(content),
                "sh" => {
                    reader.run(content, blocks.next_if(|block| block.0 == "text").map_or("", |block| block.1))
                }
                _ => panic!("{guide} has a block of `{language}` that is not tried"),
            }
        }
        reader
    }

    fn save(&self, content: &str) {
        let name = content.lines().next().and_then(|line| line.strip_prefix("# ")).unwrap();
        fs::write(self.folder.path().join(name), content).unwrap();
    }

    fn shell(&self, script: &str) -> Command {
        let programs = Path::new(env!("CARGO_BIN_EXE_hypocaust")).parent().unwrap();
        let mut shell = Command::new("sh");
        shell.current_dir(self.folder.path()).args(["-ec", &format!("exec 2>&1\n{}{script}", self.exports)]);
        shell.env("PATH", format!("{}:{}", programs.display(), std::env::var("PATH").unwrap()));
        shell.env("HYPOCAUST_HTTP_LISTEN", format!("127.0.0.1:{}", self.port));
        shell
    }

    fn run(&mut self, script: &str, shown: &str) {
        if let Some(server) = SERVERS.into_iter().find(|server| script.starts_with(server)) {
            return self.start(server, script, shown);
        }
        self.exports.extend(script.split_inclusive('\n').filter(|line| line.starts_with("export ")));
        // What a server answers may take a moment to settle.
        let may_be_early = script.starts_with("curl");
        wait_until(&format!("`{script}` prints what the guide shows"), || {
            let output = self.shell(script).output().unwrap();
            let printed = String::from_utf8_lossy(&output.stdout);
            let is_as_shown = output.status.success() && holds(&printed, shown);
            assert!(is_as_shown || may_be_early, "{script}\nprints\n{printed}");
            is_as_shown
        });
    }

    fn start(&mut self, server: &'static str, script: &str, shown: &str) {
        if let Some(mut earlier) = self.servers.remove(server) {
            assert!(earlier.terminate().success());
        }
        let log = self.folder.path().join(format!("{server}.log"));
        let process = Process::start(self.shell(&format!("exec {script}")), log);
        wait_until(&format!("`{script}` has started"), || {
            !process.log().is_empty() && holds(&process.log(), shown)
        });
        self.servers.insert(server, process);
    }
}

#[test]
fn output_that_differs_from_a_guide_is_noticed() {
    let printed = "first\nread 17.5 °C at 10:00\nlast";
    assert!(holds(printed, "read … °C at …\n…\nlast"));
    for shown in ["firs", "last\nfirst", "read 18.5 …", "… °F …"] {
        assert!(!holds(printed, shown), "{shown}");
    }
}

#[test]
fn simulate_your_house() {
    let reader = Reader::follow("house.md", &[]);
    assert!(reader.folder.path().join("results/report.html").exists());
}

#[test]
#[ignore = "needs curl"]
fn radiators_and_a_heat_pump() {
    Reader::follow("radiators.md", &[]);
}

#[test]
#[ignore = "needs Mosquitto and curl"]
fn heat_a_home_over_mqtt() {
    Reader::follow("mqtt.md", &[("1883", free_port().to_string())]);
}

#[test]
#[ignore = "needs curl, and HOME_ASSISTANT_PYTHON to name a Python with Home Assistant"]
fn heat_a_home_from_home_assistant() {
    let home = Home::start("C", &["bedroom"]);
    let own = [("http://homeassistant.local:8123", home.url()), ("YOUR-TOKEN", home.token.clone())];
    let _reader = Reader::follow("home-assistant.md", &own);
    home.expect("switch.office", "on");
}

#[test]
#[ignore = "needs the Python package"]
fn study_coordination_from_python() {
    Reader::follow("python.md", &[]);
}
