//! Tells what a relay has just said from what its bridge sends again out of its cache.

use crate::live::clock::Now;
use crate::live::devices::sensor::REPLAY_WINDOW;
use crate::time::{MINUTE, Seconds};

/// The reports that follow one word from the device carry the same timestamp for this long, in real seconds.
const SAME_WORD: Seconds = 5.0;
/// A first timestamp is recent if it is no older than this by our clock.
const RECENT: Seconds = MINUTE;

/// What a report shows of the relay.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Freshness {
    /// Its timestamp shows that the relay has just spoken.
    Proven,
    /// It has no timestamp, and nothing speaks against it.
    Presumed,
    /// It is old, or may well be.
    Replayed,
}

/// The latest time at which the bridge has heard the relay.
#[derive(Clone, Copy, Debug)]
struct LastSeen {
    unix: f64,
    /// When we learned of it, if it was news then.
    news_at: Option<Seconds>,
}

#[derive(Clone, Debug, Default)]
pub struct ReplayFilter {
    last_seen: Option<LastSeen>,
    /// One report before this time is taken for the cache.
    replay_until: Option<Seconds>,
}

impl ReplayFilter {
    pub fn expect_replay(&mut self, now: Seconds) {
        self.replay_until = Some(now + REPLAY_WINDOW);
    }

    pub fn judge(&mut self, now: Now, speed: f64, seen_unix: Option<f64>) -> Freshness {
        let Some(unix) = seen_unix else {
            let is_expected = self.replay_until.take().is_some_and(|until| now.seconds < until);
            return if is_expected { Freshness::Replayed } else { Freshness::Presumed };
        };
        // A timestamp that has moved shows life, even if the bridge's clock and ours disagree.
        let is_recent = (now.unix - unix).abs() <= RECENT;
        let last_seen = match self.last_seen {
            Some(last) if unix == last.unix => last,
            Some(last) if unix < last.unix && !is_recent => return Freshness::Replayed,
            Some(_) => LastSeen { unix, news_at: Some(now.seconds) },
            None => LastSeen { unix, news_at: is_recent.then_some(now.seconds) },
        };
        self.last_seen = Some(last_seen);
        let is_news = last_seen.news_at.is_some_and(|at| now.seconds - at <= SAME_WORD * speed);
        if is_news { Freshness::Proven } else { Freshness::Replayed }
    }
}
