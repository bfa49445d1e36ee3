//! Comfort in a zone with two set points: nothing between them counts, and all that is beyond either does.

use super::plant::{Leg, Plant, Stretch};
use crate::thermal::{Tally, Watch};

/// The tally of a `stretch`, with the squared error and the discomfort beyond the leg's set point and beyond the
/// `other` one. `start` is the plant as the leg began.
pub(super) fn between_setpoints(start: &impl Plant, leg: &Leg, stretch: &Stretch, other: &Watch) -> Tally {
    let mut tally = Tally { charged: 0.0, discomfort: 0.0, ..stretch.tally };
    for watch in [&leg.watch, other] {
        let worst_c = if watch.sign > 0.0 { tally.min } else { tally.max };
        if watch.sign * (worst_c - watch.setpoint) >= 0.0 {
            continue;
        }
        // A solver measures against one set point at a time, so a copy goes through the stretch again.
        let watch = Watch { one_sided: true, ..watch.open() };
        let mut plant = start.clone();
        let mut now = leg.from;
        while now < stretch.end {
            let walls = leg.walls.from(now - leg.from);
            let part = plant.advance(&Leg { from: now, to: stretch.end, walls, watch, ..*leg });
            tally.charged += part.tally.charged;
            tally.discomfort += part.tally.discomfort;
            now = part.end;
        }
    }
    tally
}
