//! A plan that can be made elsewhere, and its result.

use std::sync::Arc;

use super::cheapest::{Plan, cheapest};
use crate::control::estimate::Range;
use crate::control::estimator::OwnedOutlook;
use crate::control::forecast::Forecast;
use crate::control::settings::Settings;
use crate::time::Seconds;

#[derive(Clone, Debug)]
pub struct PlanTask {
    pub(super) outlook: OwnedOutlook,
    pub(super) forecast: Arc<Forecast>,
    pub(super) settings: Settings,
    pub(super) safe: Range,
}

#[derive(Clone, Debug)]
pub struct PlanResult {
    pub(super) asked_at: Seconds,
    /// What it was made for.
    pub(super) forecast: Arc<Forecast>,
    pub(super) plan: Option<Arc<Plan>>,
}

impl PlanTask {
    pub fn run(&self) -> PlanResult {
        let outlook = self.outlook.view();
        PlanResult {
            asked_at: outlook.now,
            forecast: self.forecast.clone(),
            plan: cheapest(&outlook, &self.forecast, &self.settings, self.safe).map(Arc::new),
        }
    }
}
