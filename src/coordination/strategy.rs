//! What decides who gets power.

use super::bid::Manner;
use super::ledger::Ledger;
use super::plans::Plans;
use crate::time::Seconds;

/// A way to share power among zones.
pub trait Strategy: Send {
    /// How zones come by power under this strategy.
    fn manner(&self) -> Manner {
        Manner::Need
    }

    /// Grants, revokes or sets a price, and returns the time at which to be called again at the latest.
    ///
    /// It is also called whenever a zone bids, and whenever the power available under the cap changes. If the
    /// grants then exceed it, the supervisor revokes some itself.
    fn decide(&mut self, ledger: &mut Ledger) -> Seconds;

    /// Sets quotas or markups for the next day, if the manner is [`Manner::Plans`].
    ///
    /// It is called every hour, and when an event is announced. All zones then plan. It is called again with their
    /// plans, and those whose terms it changes plan again. That ends when it changes nothing, or after six rounds.
    fn answer_plans(&mut self, _plans: &mut Plans) {}
}
