//! How the building stands around a zone or a source.

use super::clock::Now;
use super::connections::Connections;
use super::devices::{Feeds, Meter, OtherLoad};

#[derive(Clone, Copy)]
pub struct Situation<'a> {
    pub now: Now,
    pub connections: Connections,
    /// Nothing is switched.
    pub shadow: bool,
    pub outdoor_c: Option<f64>,
    /// What the meter shows of the heaters, while it can be believed.
    pub meter: Option<&'a OtherLoad>,
    /// Some zone waits for power.
    pub has_queue: bool,
    /// The heaters that hold power without a grant need more than the cap leaves.
    pub is_overbooked: bool,
}

impl Situation<'_> {
    /// The same, with what the feeds say.
    pub fn with_feeds(self, feeds: &Feeds) -> Situation<'_> {
        let meter = feeds.meter.as_ref().and_then(Meter::evidence);
        Situation { outdoor_c: feeds.outdoor_c(self.now.seconds), meter, ..self }
    }
}
