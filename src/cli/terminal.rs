//! Results to standard output; logs and progress to standard error.

use std::fmt::{self, Display};
use std::io::{ErrorKind, IsTerminal, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use tracing::{Event, Level, Subscriber};
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

use crate::error::{Error, Result};

/// Prints a result. A reader that has seen enough and closed the pipe is no failure.
pub fn print(text: impl Display) -> Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.to_string().as_bytes()).and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::failure(format!("cannot write the result: {cause}")))
        }
        _ => Ok(()),
    }
}

/// Asks a question on the terminal. Without one, the answer is no.
pub fn confirm(question: &str) -> bool {
    let mut answer = String::new();
    std::io::stdin().is_terminal()
        && write!(std::io::stderr(), "{question} [y/N] ").is_ok()
        && std::io::stdin().read_line(&mut answer).is_ok()
        && matches!(answer.trim().to_lowercase().as_str(), "y" | "yes")
}

pub fn warn(warnings: &[String]) {
    const SHOWN: usize = 20;
    for warning in warnings.iter().take(SHOWN) {
        tracing::warn!("{warning}");
    }
    if warnings.len() > SHOWN {
        tracing::warn!("and {} more", warnings.len() - SHOWN);
    }
}

pub fn print_error(error: &Error) {
    // If standard error is closed too, the exit code is all that is left to say it with.
    let _ = writeln!(std::io::stderr(), "error: {error}");
}

/// `warning: …`, as a compiler would put it.
struct CompilerStyle;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N>
    for CompilerStyle
{
    fn format_event(
        &self,
        context: &FmtContext<'_, S, N>,
        mut writer: Writer<'_>,
        event: &Event<'_>,
    ) -> fmt::Result {
        write!(writer, "{}: ", if *event.metadata().level() == Level::ERROR { "error" } else { "warning" })?;
        context.format_fields(writer.by_ref(), event)?;
        writeln!(writer)
    }
}

/// A service logs from `INFO` up, with times; the other commands only warn.
pub fn start_log(level: Level) {
    let layer = tracing_subscriber::fmt::layer()
        .with_writer(std::io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    let layer = if level == Level::WARN { layer.event_format(CompilerStyle).boxed() } else { layer.boxed() };
    tracing_subscriber::registry()
        .with(layer)
        .with(tracing_subscriber::filter::Targets::new().with_target("hypocaust", level))
        .init();
}

/// A progress bar that appears only on a terminal, and only if the work takes a while.
pub struct Bar(ProgressBar);

impl Bar {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left")
            .expect("the template is valid");
        Self(ProgressBar::new(1000).with_style(style))
    }

    pub fn show(&self, share: f64) {
        if self.0.elapsed() > Duration::from_millis(400) {
            self.0.set_position((1000.0 * share) as u64);
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
