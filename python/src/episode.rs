//! A run on a thread of its own, which waits at each turn for Python's answer.

use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::{Duration, Instant};

use hypocaust::{Error, Run, Turn};
use pyo3::prelude::*;

use crate::convert::{as_strs, to_exception};
use crate::run::{Building, SIGNALS_EVERY};

/// How long each side keeps looking for the other's message before it sleeps. Waking takes longer than a step.
const SPIN_TIME: Duration = Duration::from_micros(200);

/// A turn, as the environments take it.
#[pyclass(frozen, get_all)]
pub struct AgentTurn {
    zone: usize,
    time: f64,
    reward: f64,
    seconds: f64,
    cooling: bool,
    last: bool,
    observation: [f64; 6],
}

impl From<Turn> for AgentTurn {
    fn from(turn: Turn) -> Self {
        let Turn { zone, time, reward, seconds, cooling, last, .. } = turn;
        let observation = [
            turn.on.into(),
            turn.temperature_c - turn.setpoint_c,
            turn.setpoint_c,
            turn.outdoor_c,
            turn.price_per_kwh,
            turn.surcharge_per_hour,
        ];
        Self { zone, time, reward, seconds, cooling, last, observation }
    }
}

enum Message {
    Turn(Turn),
    End(hypocaust::Result<String>),
}

fn receive<T>(channel: &Receiver<T>, timeout: Duration) -> Result<T, RecvTimeoutError> {
    let began = Instant::now();
    while began.elapsed() < SPIN_TIME {
        if let Ok(message) = channel.try_recv() {
            return Ok(message);
        }
        std::thread::yield_now();
    }
    channel.recv_timeout(timeout)
}

/// Dropping it ends the run.
#[pyclass]
pub struct Episode {
    messages: Mutex<Receiver<Message>>,
    answers: Sender<f64>,
    /// As JSON, once the run is over.
    #[pyo3(get)]
    summary: Option<String>,
}

#[pymethods]
impl Episode {
    #[new]
    fn new(building: &Building, zones: Vec<String>) -> PyResult<Self> {
        let (sender, messages) = mpsc::channel();
        let (answers, thresholds) = mpsc::channel();
        let building = building.0.clone();
        std::thread::Builder::new().spawn(move || {
            let turns = sender.clone();
            let learner = move |turn: &Turn| {
                let dropped = || Error::failure("the episode was dropped");
                turns.send(Message::Turn(*turn)).map_err(|_| dropped())?;
                if turn.last {
                    return Ok(0.0);
                }
                receive(&thresholds, Duration::MAX).map_err(|_| dropped())
            };
            let results = Run::new(&building).learner(&as_strs(&zones), learner).and_then(Run::finish);
            let _ = sender.send(Message::End(results.map(|results| results.summary.to_json())));
        })?;
        Ok(Self { messages: Mutex::new(messages), answers, summary: None })
    }

    fn act(&self, threshold_k: f64) {
        // If the run has failed, the next turn says why.
        let _ = self.answers.send(threshold_k);
    }

    /// None once the run is over.
    fn next_turn(&mut self, py: Python) -> PyResult<Option<AgentTurn>> {
        loop {
            match py.detach(|| {
                self.messages
                    .get_mut()
                    .map_or(Err(RecvTimeoutError::Disconnected), |messages| receive(messages, SIGNALS_EVERY))
            }) {
                Ok(Message::Turn(turn)) => return Ok(Some(turn.into())),
                Ok(Message::End(summary)) => {
                    self.summary = Some(summary.map_err(to_exception)?);
                    return Ok(None);
                }
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(to_exception(Error::failure("the episode is over; call reset()")));
                }
            }
        }
    }
}
