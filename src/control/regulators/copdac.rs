//! The paper's Algorithm 2: event-triggered compatible off-policy deterministic actor-critic.

use rand::RngExt;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use super::learner::{Learner, State, Transition};
use super::manifolds::{Features, Manifolds, dot};
use super::regulator::{Beliefs, Policy};
use super::tuning::Tuning;
use crate::control::band::Band;
use crate::control::random::Random;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct Copdac {
    manifolds: Manifolds,
    /// Q(s, a) = (a − μ(s)) φ(s)ᵀw + V(s).
    w: Features,
}

impl Policy for Copdac {
    fn untaught(tuning: &Tuning) -> Self {
        Self { manifolds: Manifolds::new(tuning.band), w: [0.0; 4] }
    }

    fn band(&self, outdoor: Option<f64>) -> Band {
        self.manifolds.band(outdoor)
    }

    fn beliefs(&self, tuning: &Tuning) -> Beliefs {
        Beliefs { sigma_k: Some(tuning.rates.sigma_k), reward_per_hour: self.manifolds.average }
    }
}

impl Learner for Copdac {
    /// a = μ(s) + Gaussian noise
    fn act(&mut self, state: State, tuning: &Tuning, random: &mut Random) -> f64 {
        self.manifolds.see(state, tuning);
        if tuning.frozen {
            return self.band(state.outdoor).next(state.on);
        }
        self.manifolds.threshold(state) + tuning.rates.sigma_k * random.sample::<f64, _>(StandardNormal)
    }

    fn learn(&mut self, transition: &Transition, tuning: &Tuning) {
        let rates = &tuning.rates;
        let phi = self.manifolds.features(transition.state);
        let along = self.manifolds.gradient(transition.state);
        let explored = transition.action - self.manifolds.threshold(transition.state);
        // Q(s′, μ(s′)) is V(s′), and Q(s, a) is V(s) plus this advantage.
        let delta = self.manifolds.delta(transition, explored * dot(&phi, &self.w), tuning);
        for (i, along) in along.into_iter().enumerate() {
            self.manifolds.v[i] += rates.alpha_v * delta * along;
            self.w[i] += rates.alpha_w * delta * explored * along;
        }
        let gradient = dot(&phi, &self.w);
        self.manifolds.step(along.map(|along| rates.alpha_theta * along * gradient), tuning);
        if let Some(tuning) = self.manifolds.restart_if_diverged(tuning) {
            *self = Self::untaught(&tuning);
        }
    }

    fn move_band(&mut self, from: Band, to: Band) {
        self.manifolds.move_band(from, to);
    }
}
