//! A folder to work in, and the processes that run there.

use std::fs::{self, File};
use std::net::TcpListener;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use crate::list::released;

/// Long enough for a loaded machine. Only a failing test waits this long.
pub const TIMEOUT: Duration = Duration::from_secs(120);

static SERIAL: AtomicU32 = AtomicU32::new(0);

/// A number that no other call gives.
pub fn serial() -> u32 {
    SERIAL.fetch_add(1, Ordering::Relaxed)
}

#[track_caller]
pub fn wait_until(what: &str, mut condition: impl FnMut() -> bool) {
    let began = Instant::now();
    while !condition() {
        assert!(began.elapsed() < TIMEOUT, "waited in vain for: {what}");
        std::thread::sleep(Duration::from_millis(25));
    }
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

    pub fn write(&self, name: &str, content: &str) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    /// A program that runs here, with none of the caller's settings.
    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command.stdin(Stdio::null());
        for (name, _) in std::env::vars_os() {
            if name.to_string_lossy().starts_with("HYPOCAUST_") {
                command.env_remove(name);
            }
        }
        command
    }

    /// The command with the words of `line`. Those in front that begin with `HYPOCAUST_` set variables.
    pub fn hypocaust(&self, line: &str) -> Command {
        let mut command = self.program(env!("CARGO_BIN_EXE_hypocaust"));
        let mut words = line.split_whitespace().peekable();
        while let Some(assignment) = words.next_if(|word| word.starts_with("HYPOCAUST_")) {
            let (name, value) = assignment.split_once('=').unwrap();
            command.env(name, value);
        }
        command.args(words);
        command
    }

    /// Runs a command line to its end.
    #[track_caller]
    pub fn finish(&self, line: &str) -> Output {
        let mut process = self.start(self.hypocaust(line));
        wait_until(&format!("the end of `{line}`"), || !process.is_running());
        Output {
            status: process.child.wait().unwrap(),
            stdout: fs::read(&process.stdout).unwrap(),
            stderr: fs::read(&process.stderr).unwrap(),
        }
    }

    /// What a command line that must succeed prints.
    #[track_caller]
    pub fn succeed(&self, line: &str) -> String {
        let output = self.finish(line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn start(&self, mut command: Command) -> Process {
        let stdout = self.path(&format!("{}.stdout", serial()));
        let stderr = stdout.with_extension("stderr");
        command.stdout(File::create(&stdout).unwrap());
        command.stderr(File::create(&stderr).unwrap());
        let child = command.spawn().unwrap_or_else(|cause| panic!("{command:?}: {cause}"));
        Process { child, stdout, stderr }
    }
}

/// A process that ends with the test. Its log is shown if the test fails.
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
            eprintln!("{}", fs::read_to_string(&self.stderr).unwrap_or_default());
        }
    }
}
