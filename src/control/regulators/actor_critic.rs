//! The paper's Algorithm 1: event-triggered actor-critic with a Gaussian policy and eligibility traces.

use rand::RngExt;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use super::learner::{Learner, State, Transition};
use super::manifolds::{Features, Manifolds};
use super::regulator::{Beliefs, Policy};
use super::tuning::Tuning;
use crate::control::band::Band;
use crate::control::random::Random;

/// The most that one update changes log σ.
const MAX_SIGMA_STEP: f64 = 0.1;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub struct ActorCritic {
    manifolds: Manifolds,
    /// θ_σ; both thresholds share it.
    log_sigma: f64,
    #[serde(skip)]
    traces: Traces,
}

#[derive(Clone, Debug, Default, PartialEq)]
struct Traces {
    v: Features,
    mean: Features,
    sigma: f64,
}

impl ActorCritic {
    fn sigma(&self) -> f64 {
        self.log_sigma.exp()
    }
}

impl Policy for ActorCritic {
    fn untaught(tuning: &Tuning) -> Self {
        Self {
            manifolds: Manifolds::new(tuning.band),
            log_sigma: tuning.rates.sigma_k.ln(),
            traces: Traces::default(),
        }
    }

    fn band(&self, outdoor: Option<f64>) -> Band {
        self.manifolds.band(outdoor)
    }

    fn beliefs(&self, _tuning: &Tuning) -> Beliefs {
        Beliefs { sigma_k: Some(self.sigma()), reward_per_hour: self.manifolds.average }
    }
}

impl Learner for ActorCritic {
    /// a ~ π(·|s)
    fn act(&mut self, state: State, tuning: &Tuning, random: &mut Random) -> f64 {
        self.manifolds.see(state, tuning);
        if tuning.frozen {
            return self.band(state.outdoor).next(state.on);
        }
        self.manifolds.threshold(state) + self.sigma() * random.sample::<f64, _>(StandardNormal)
    }

    fn learn(&mut self, transition: &Transition, tuning: &Tuning) {
        let rates = &tuning.rates;
        let phi = self.manifolds.gradient(transition.state);
        let sigma = self.sigma();
        let z = (transition.action - self.manifolds.threshold(transition.state)) / sigma;
        let delta = self.manifolds.delta(transition, 0.0, tuning);
        let traces = &mut self.traces;
        // ∇ log π is φ·z/σ for the mean, and z² − 1 for log σ.
        traces.sigma = rates.lambda_theta * traces.sigma + z * z - 1.0;
        for (i, phi) in phi.into_iter().enumerate() {
            traces.v[i] = rates.lambda_v * traces.v[i] + phi;
            traces.mean[i] = rates.lambda_theta * traces.mean[i] + phi * z / sigma;
            self.manifolds.v[i] += rates.alpha_v * delta * traces.v[i];
        }
        self.manifolds.step(traces.mean.map(|trace| rates.alpha_theta * delta * trace), tuning);
        let step = (rates.alpha_sigma * delta * traces.sigma).clamp(-MAX_SIGMA_STEP, MAX_SIGMA_STEP);
        self.log_sigma = (self.log_sigma + step).max(rates.min_sigma_k.ln()).min(rates.sigma_k.ln());
        if let Some(tuning) = self.manifolds.restart_if_diverged(tuning) {
            *self = Self::untaught(&tuning);
        }
    }

    fn interrupt(&mut self) {
        self.traces = Traces::default();
    }

    fn move_band(&mut self, from: Band, to: Band) {
        self.manifolds.move_band(from, to);
    }
}
