//! A folder to work in, and the commands that run there.

use std::fs::{self, File};
use std::net::TcpListener;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use crate::list::released;

/// Long enough for a loaded machine. Only a failing test waits this long.
pub const TIMEOUT: Duration = Duration::from_secs(120);

/// A number that no other call gives.
fn serial() -> u32 {
    static SERIAL: AtomicU32 = AtomicU32::new(0);
    SERIAL.fetch_add(1, Ordering::Relaxed)
}

/// Whether the condition comes to hold.
pub fn comes_true(mut condition: impl FnMut() -> bool) -> bool {
    let began = Instant::now();
    while !condition() {
        if began.elapsed() > TIMEOUT {
            return false;
        }
        std::thread::sleep(Duration::from_millis(25));
    }
    true
}

/// A free address on loopback, below the ports that the system hands out by itself.
pub fn free_address() -> String {
    loop {
        let port = 12_000 + (std::process::id() % 20_000 * 997 + serial()) % 20_000;
        let address = format!("127.0.0.1:{port}");
        if TcpListener::bind(&address).is_ok() {
            return address;
        }
    }
}

/// A temporary folder that starts with a copy of the samples.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn with_samples() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for entry in fs::read_dir(released("samples")).unwrap() {
            let entry = entry.unwrap();
            fs::copy(entry.path(), folder.0.path().join(entry.file_name())).unwrap();
        }
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Starts `hypocaust` with the words of `line`. Those in front that begin with `HYPOCAUST_` are its only variables
    /// of that kind.
    pub fn start(&self, line: &str) -> Process {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hypocaust"));
        for (name, _) in std::env::vars_os() {
            if name.to_string_lossy().starts_with("HYPOCAUST_") {
                command.env_remove(name);
            }
        }
        let mut words = line.split_whitespace().peekable();
        while let Some(assignment) = words.next_if(|word| word.starts_with("HYPOCAUST_")) {
            let (name, value) = assignment.split_once('=').unwrap();
            command.env(name, value);
        }
        let stdout = self.path(&format!("{}.stdout", serial()));
        let stderr = stdout.with_extension("stderr");
        command.args(words).current_dir(self.0.path()).stdin(Stdio::null());
        command.stdout(File::create(&stdout).unwrap()).stderr(File::create(&stderr).unwrap());
        Process { child: command.spawn().unwrap(), stdout, stderr }
    }

    /// What a command line prints, if it ends with this exit code. With any but 0, that is its message.
    #[track_caller]
    pub fn finish(&self, line: &str, code: i32) -> String {
        let mut process = self.start(line);
        assert!(comes_true(|| !process.is_running()), "`{line}` does not end");
        assert_eq!(process.child.wait().unwrap().code(), Some(code), "{line}");
        fs::read_to_string(if code == 0 { &process.stdout } else { &process.stderr }).unwrap()
    }
}

/// A process that ends with the test. Its output is shown if the test fails.
pub struct Process {
    child: Child,
    stdout: PathBuf,
    stderr: PathBuf,
}

impl Process {
    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            for file in [&self.stdout, &self.stderr] {
                eprintln!("{}", fs::read_to_string(file).unwrap_or_default());
            }
        }
    }
}
