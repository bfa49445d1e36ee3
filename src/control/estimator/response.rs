//! What a model says that its room would do. Very different rates can fit one room equally well, so people
//! are shown these figures, on which such models agree, and not the rates.

use super::model::{Inputs, RoomModel, RoomState, STEP};
use crate::time::{HOUR, Seconds};

/// A longer response is given as this.
const LONGEST: Seconds = 1000.0 * HOUR;

impl RoomModel {
    /// How far above outdoors full output holds the room in the end, K.
    pub fn full_lift_k(&self) -> f64 {
        self.heating_k_per_hour / self.loss_per_hour
    }

    /// What an hour at full output adds to the air, K.
    pub fn first_hour_k(&self) -> f64 {
        let full = Inputs { heat: 1.0, ..Inputs::default() };
        (0..(HOUR / STEP) as u32).fold(RoomState::default(), |state, _| self.advance(state, full, STEP)).air
    }

    /// The time from a short burst of heat until the air is warmest.
    pub fn delay(&self) -> Seconds {
        let after_burst = RoomState { emitter: 1.0, ..RoomState::default() };
        self.time_until(after_burst, 1, |state| self.rates(state, Inputs::default()).air <= 0.0)
    }

    /// The time in which the air of a warmed-through room loses 63% of its lead over outdoors.
    pub fn cooling_time(&self) -> Seconds {
        let warmed_through = RoomState { air: 1.0, mass: 1.0, emitter: 0.0 };
        self.time_until(warmed_through, 6, |state| state.air <= (-1.0_f64).exp())
    }

    /// Leaves the room to itself, and looks at it every so many `steps`.
    fn time_until(&self, mut state: RoomState, steps: u32, has_come: impl Fn(RoomState) -> bool) -> Seconds {
        let transition = self.transition(steps);
        let mut elapsed = 0.0;
        while elapsed < LONGEST && !has_come(state) {
            state = transition.apply(state, Inputs::default());
            elapsed += f64::from(steps) * STEP;
        }
        elapsed
    }
}
