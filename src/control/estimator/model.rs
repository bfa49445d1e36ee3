//! A small model of a room, in rates, so that it needs neither the room's size nor the heater's power.
//!
//! ```text
//! air      dT/dt = heating · q + loss · (To − T) + air_to_mass · (M − T) + g
//! mass     dM/dt = mass_to_air · (T − M)
//! emitter  dq/dt = (u − q) / lag
//! ```
//!
//! u is the output. The gain g is all that is not known, such as people, sun and neighbours, and drifts at
//! random. Time is in hours, and temperatures are mirrored for cooling.

use serde::{Deserialize, Serialize};

use crate::time::{HOUR, MINUTE, Seconds};

/// The step of the history, and the longest step that the equations are integrated in.
pub const STEP: Seconds = MINUTE;
/// How many numbers a model has.
pub const PARAMETERS: usize = 7;

/// What a thermostat has learned of its room.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub struct RoomModel {
    /// How fast full output would warm the air, if it lost nothing.
    pub heating_k_per_hour: f64,
    /// How fast the air follows the outdoor temperature.
    pub loss_per_hour: f64,
    /// How fast it follows the mass.
    pub air_to_mass_per_hour: f64,
    /// How fast the mass follows the air.
    pub mass_to_air_per_hour: f64,
    /// The emitter's time constant.
    pub lag_hours: f64,
    /// How far the unknown gain drifts in an hour.
    pub drift_k_per_hour: f64,
    /// The error of a reading.
    pub noise_k: f64,
}

/// The state of that model.
#[derive(Clone, Copy, Debug, Default)]
pub struct RoomState {
    pub air: f64,
    pub mass: f64,
    /// As a share of full output.
    pub emitter: f64,
}

/// What acts on it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Inputs {
    /// The output, times a heat pump's efficiency relative to its usual one.
    pub heat: f64,
    pub outdoor: f64,
    /// K/h.
    pub gain: f64,
}

impl RoomState {
    #[inline(always)]
    fn plus(self, factor: f64, other: Self) -> Self {
        Self {
            air: self.air + factor * other.air,
            mass: self.mass + factor * other.mass,
            emitter: self.emitter + factor * other.emitter,
        }
    }
}

impl RoomModel {
    /// An ordinary room, before anything is known of this one.
    pub(super) const USUAL: Self = Self {
        heating_k_per_hour: 15.0,
        loss_per_hour: 0.3,
        air_to_mass_per_hour: 2.0,
        mass_to_air_per_hour: 0.2,
        lag_hours: 0.2,
        drift_k_per_hour: 1.0,
        noise_k: 0.05,
    };
    /// No room is beyond these. The fastest rates are those that a step of [`STEP`] can follow.
    const LEAST: [f64; PARAMETERS] = [0.2, 0.003, 0.01, 0.005, 1.0 / 60.0, 0.03, 0.02];
    const MOST: [f64; PARAMETERS] = [300.0, 6.0, 30.0, 6.0, 10.0, 30.0, 1.0];

    fn values(&self) -> [f64; PARAMETERS] {
        [
            self.heating_k_per_hour,
            self.loss_per_hour,
            self.air_to_mass_per_hour,
            self.mass_to_air_per_hour,
            self.lag_hours,
            self.drift_k_per_hour,
            self.noise_k,
        ]
    }

    /// It is fitted in logarithms, so that every rate stays positive.
    pub(super) fn logarithms(&self) -> [f64; PARAMETERS] {
        self.values().map(f64::ln)
    }

    pub(super) fn from_logarithms(logarithms: [f64; PARAMETERS]) -> Self {
        Self::from_values(logarithms.map(f64::exp))
    }

    fn from_values(values: [f64; PARAMETERS]) -> Self {
        Self {
            heating_k_per_hour: values[0],
            loss_per_hour: values[1],
            air_to_mass_per_hour: values[2],
            mass_to_air_per_hour: values[3],
            lag_hours: values[4],
            drift_k_per_hour: values[5],
            noise_k: values[6],
        }
    }

    /// The nearest model that a room can have.
    pub(super) fn bounded(&self) -> Self {
        let values = self.values();
        Self::from_values(std::array::from_fn(|at| values[at].max(Self::LEAST[at]).min(Self::MOST[at])))
    }

    /// Whether a fit could have come to it. The slack admits models that were fitted within other bounds.
    pub(super) fn is_plausible(&self) -> bool {
        let bounds = Self::LEAST.into_iter().zip(Self::MOST);
        self.values()
            .iter()
            .zip(bounds)
            .all(|(value, (least, most))| (least / 2.0..=2.0 * most).contains(value))
    }

    /// The right-hand side of the equations, per hour.
    #[inline(always)]
    pub(in crate::control) fn rates(&self, state: RoomState, inputs: Inputs) -> RoomState {
        RoomState {
            air: self.heating_k_per_hour * state.emitter
                + self.loss_per_hour * (inputs.outdoor - state.air)
                + self.air_to_mass_per_hour * (state.mass - state.air)
                + inputs.gain,
            mass: self.mass_to_air_per_hour * (state.air - state.mass),
            emitter: (inputs.heat - state.emitter) / self.lag_hours,
        }
    }

    /// The state after at most one [`STEP`], by Taylor's series to the fourth order.
    #[inline]
    pub(super) fn advance(&self, state: RoomState, inputs: Inputs, seconds: Seconds) -> RoomState {
        let hours = seconds / HOUR;
        let mut derivative = self.rates(state, inputs);
        let mut factor = hours;
        let mut next = state.plus(factor, derivative);
        for order in [2.0, 3.0, 4.0] {
            derivative = self.rates(derivative, Inputs::default());
            factor *= hours / order;
            next = next.plus(factor, derivative);
        }
        next
    }

    /// What so many steps do to any state.
    pub(in crate::control) fn transition(&self, steps: u32) -> StepMatrix {
        let rest = RoomState::default();
        let none = Inputs::default();
        let after = |state, inputs| (0..steps).fold(state, |state, _| self.advance(state, inputs, STEP));
        StepMatrix {
            per_air: after(RoomState { air: 1.0, ..rest }, none),
            per_mass: after(RoomState { mass: 1.0, ..rest }, none),
            per_emitter: after(RoomState { emitter: 1.0, ..rest }, none),
            per_heat: after(rest, Inputs { heat: 1.0, ..none }),
            per_gain: after(rest, Inputs { gain: 1.0, ..none }),
            loss_per_hour: self.loss_per_hour,
        }
    }
}

/// The model is linear, so the state after a fixed time is a sum of these.
#[derive(Clone, Copy, Debug)]
pub struct StepMatrix {
    pub per_air: RoomState,
    pub per_mass: RoomState,
    pub per_emitter: RoomState,
    pub per_heat: RoomState,
    pub per_gain: RoomState,
    /// The outdoor temperature acts as a gain of this much per kelvin.
    pub loss_per_hour: f64,
}

impl StepMatrix {
    #[inline]
    pub fn apply(&self, state: RoomState, inputs: Inputs) -> RoomState {
        RoomState::default()
            .plus(state.air, self.per_air)
            .plus(state.mass, self.per_mass)
            .plus(state.emitter, self.per_emitter)
            .plus(inputs.heat, self.per_heat)
            .plus(inputs.gain + self.loss_per_hour * inputs.outdoor, self.per_gain)
    }
}
