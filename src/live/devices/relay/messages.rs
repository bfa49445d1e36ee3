//! What a relay is, what it says, and what it is told, whichever transport it is on.

use crate::time::Seconds;

/// What the building file says of a relay, whichever transport it is on.
#[derive(Clone, Debug)]
pub struct RelaySpec {
    /// What faults call it, so that a person can find it.
    pub label: String,
    /// What faults call the place where it reports its state. None if it never does.
    pub feedback_label: Option<String>,
    /// It reports its state when it is sent [`RelayCommand::Query`].
    pub can_be_asked: bool,
    /// It speaks through a bridge, which keeps a cache.
    pub has_bridge: bool,
    pub repeat_every: Seconds,
    /// How long after an `on` it goes off by itself, if it was seen to.
    pub auto_off: Option<Seconds>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RelayEvent {
    State {
        on: bool,
        /// It says that its overload protection has opened it.
        overloaded: bool,
        /// It was kept for us from before we listened, and so does not show that the relay lives.
        retained: bool,
        /// The Unix time at which its bridge last heard from it, if the bridge says.
        seen_unix: Option<f64>,
    },
    Online,
    Offline,
    BridgeOnline,
    BridgeOffline,
    /// Its bridge is about to send old states again.
    ReplayExpected,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum RelayCommand {
    /// Switch on, and start the auto-off timer if there is one.
    On,
    Off,
    /// Report the state.
    Query,
    /// Forget the auto-off timer, so that others can switch it on for good.
    ClearTimer,
}
