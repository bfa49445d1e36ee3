//! Runs a command line, and looks for the evidence that it did as it was told.
//!
//! `lists/commands.txt` says what each kind of evidence means.

use crate::http::Controller;
use crate::json;
use crate::mqtt::StandIn;
use crate::process::{Folder, free_address, wait_until};

/// What a command line may refer to.
pub struct Trial<'a> {
    folder: &'a Folder,
    address: String,
    broker: StandIn,
}

impl<'a> Trial<'a> {
    pub fn new(folder: &'a Folder) -> Self {
        Self { folder, address: free_address(), broker: StandIn::start() }
    }

    /// Fills in `{address}` and `{broker}`.
    pub fn fill(&self, text: &str) -> String {
        text.replace("{address}", &self.address).replace("{broker}", &self.broker.url)
    }

    /// `evidence` has one or more pieces, with `;` between them.
    pub fn check(&self, line: &str, evidence: &str) {
        let line = self.fill(line);
        let pieces: Vec<Vec<&str>> =
            evidence.split(';').map(|piece| piece.split_whitespace().collect()).collect();
        let command = line.split_whitespace().find(|word| !word.starts_with("HYPOCAUST_")).unwrap();
        println!("{line} | {evidence}");
        match (command, pieces[0].as_slice()) {
            (_, ["refuses", text]) => self.check_exit(&line, 2, text),
            (_, ["fails", text]) => self.check_exit(&line, 1, text),
            ("serve", _) => {
                let controller = Controller::start(self.folder, self.folder.hypocaust(&line), &self.address);
                for piece in &pieces {
                    wait_until(&format!("{line} | {piece:?}"), || self.serves(&controller, piece));
                }
            }
            ("emulate", ["sends", text]) => {
                let mut process = self.folder.start(self.folder.hypocaust(&line));
                wait_until(&format!("{line} | {evidence}"), || {
                    assert!(process.is_running(), "`{line}` has ended");
                    self.broker.has_received(text)
                });
            }
            _ => {
                let printed = self.folder.succeed(&line);
                for piece in &pieces {
                    assert!(self.shows(&printed, piece), "{line} | {piece:?}\n{printed}");
                }
            }
        }
    }

    fn check_exit(&self, line: &str, code: i32, text: &str) {
        let output = self.folder.finish(line);
        let message = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(code), "{line}: {message}");
        assert!(message.contains(text), "{line}: no `{text}` in {message}");
    }

    fn shows(&self, printed: &str, piece: &[&str]) -> bool {
        match piece {
            ["succeeds"] => true,
            ["prints", text] => printed.contains(text),
            ["json", path, value] => json::has(&json::parse(printed), path, value),
            ["lacks", path] => json::find(&json::parse(printed), path).is_none(),
            ["writes", file] => self.folder.path(file).is_file(),
            ["writes", file, text] => self.folder.read(file).contains(text),
            _ => panic!("{piece:?} is no evidence of a command that ends"),
        }
    }

    fn serves(&self, controller: &Controller, piece: &[&str]) -> bool {
        match piece {
            ["answers", route, path, value] => json::has(&controller.json(route), path, value),
            ["exceeds", route, key, least] => controller.json(route)[key].as_f64() > least.parse().ok(),
            ["writes", file] => self.folder.path(file).is_file(),
            ["sends", text] => self.broker.has_received(text),
            ["withholds", text] => !self.broker.has_received(text),
            ["asks", token] => {
                let without = controller.request("GET /api/status", None, "");
                let with = controller.request("GET /api/status", Some(token), "");
                without.status == 401 && with.status == 200
            }
            _ => panic!("{piece:?} is no evidence of `serve`"),
        }
    }
}
