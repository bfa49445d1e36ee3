//! Does a relay's timer really switch it off, and leave it off?

use super::finding::{Finding, show_time};
use super::meter::Rise;
use super::relay::{Answer, answer};
use super::session::Session;
use crate::error::Result;
use crate::live::devices::RelayCommand;
use crate::scenario::devices::{Relay, Timer, TimerCarrier, TimerPolicy, TimerTrust};
use crate::time::{Seconds, show_duration};

/// The timer that is tried.
const LENGTH: Seconds = 3.0;
/// An `off` that comes this late is not the timer's.
const LATEST: Seconds = 9.0 * LENGTH;
/// How long after a timer the relay is watched. Some Tuya firmware toggles at ten times the delay.
const TOGGLE_WATCH: Seconds = 11.0 * LENGTH;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    SwitchedOff {
        after: Seconds,
    },
    StayedOn,
    /// It went off, but not when the timer ran out.
    Mistimed,
    CameBackOn,
    /// Neither the relay nor a meter says.
    Unseen,
}

/// Gives a relay that is on a short timer, and waits for that to run out.
pub async fn start(
    session: &mut Session,
    place: usize,
    relay: &Relay,
    rise: Option<Rise>,
) -> Result<Outcome> {
    let since = session.now();
    if relay.state.is_none() {
        let Some(rise) = rise else { return Ok(Outcome::Unseen) };
        session.switch_on(place, Some(LENGTH));
        let has_fallen = rise.falls(session).await?;
        let after = session.now() - since;
        return Ok(match has_fallen {
            true if after < LATEST => Outcome::SwitchedOff { after },
            // A late meter and a late toggle look alike.
            true => Outcome::Unseen,
            false => Outcome::StayedOn,
        });
    }
    session.switch_on(place, Some(LENGTH));
    session.pause(0.5 * LENGTH).await?;
    let log = &session.relays[place];
    if log.reported == Some(false) && log.off_at.is_none_or(|at| at < since + 0.5 * LENGTH) {
        return Ok(Outcome::Mistimed);
    }
    session.wait(0.5 * LENGTH, |session| session.relays[place].says(false, since)).await?;
    Ok(match answer(session, place, relay, false, since).await? {
        _ if session.relays[place].has_tripped => Outcome::Mistimed,
        Answer::Confirmed { after } if after >= LATEST => Outcome::Mistimed,
        Answer::Confirmed { after } => Outcome::SwitchedOff { after },
        Answer::Silent if relay.ask.is_some() => Outcome::Unseen,
        _ => Outcome::StayedOn,
    })
}

/// Watches a relay that is off, and that was given a timer at `since`.
pub async fn comes_back_on(
    session: &mut Session,
    place: usize,
    relay: &Relay,
    rise: Option<Rise>,
    since: Seconds,
) -> Result<bool> {
    let is_pulse_time =
        relay.timer.as_ref().is_some_and(|timer| matches!(timer.carrier, TimerCarrier::PulseTime(_)));
    let length = if is_pulse_time { LENGTH } else { since + TOGGLE_WATCH - session.now() };
    let is_on = |session: &Session| match relay.state {
        Some(_) => session.relays[place].reported == Some(true),
        None => rise.is_some_and(|rise| rise.is_still_shown(session)),
    };
    if session.wait(length, is_on).await? {
        return Ok(true);
    }
    // Not every relay reports by itself.
    session.send(place, RelayCommand::Query);
    session.wait(session.real(1.0), is_on).await
}

impl Outcome {
    /// What is to be recorded, if anything was seen.
    pub fn trust(self) -> Option<TimerTrust> {
        match self {
            Self::SwitchedOff { .. } => Some(TimerTrust::Works),
            Self::StayedOn | Self::Mistimed | Self::CameBackOn => Some(TimerTrust::Fails),
            Self::Unseen => None,
        }
    }

    pub fn finding(self, timer: &Timer) -> Finding {
        let trial = show_duration(LENGTH);
        let problem = match self {
            Self::SwitchedOff { after } => {
                return Finding::Works(format!(
                    "a timer of {trial} switched it off after {}, and it stayed off. `serve` will send one of {}",
                    show_time(after),
                    show_duration(timer.length)
                ));
            }
            Self::Unseen => {
                return Finding::Note(
                    "neither the relay nor a meter shows it, so it is not counted on".into(),
                );
            }
            Self::StayedOn => "did not switch it off",
            Self::Mistimed => "did not switch it off at that time",
            Self::CameBackOn => "switched it on again later",
        };
        let remedy = match timer.carrier {
            _ if timer.policy == TimerPolicy::Always => {
                "Take {auto_off} out of `on`, and set a timer on the device"
            }
            TimerCarrier::PulseTime(_) => "`serve` will send none. Set `PowerOnState 0`, and try again",
            TimerCarrier::Payload(_) => {
                "`serve` will send none. Set a timer on the device, and `auto_off = 0` here"
            }
        };
        Finding::Fails(format!("a timer of {trial} {problem}. {remedy}"))
    }
}
