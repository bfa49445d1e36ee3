//! What a zone does for its radiator.

use super::Zone;
use crate::control::Output;
use crate::runtime::plant::{Leg, Plant};
use crate::runtime::radiator::{Delivery, RadiatorReport};
use crate::time::Seconds;
use crate::water::{Call, Emission};

impl<P: Plant> Zone<P> {
    /// Takes what its source has decided. Hearing the same again changes nothing.
    pub fn take_delivery(&mut self, delivery: &Delivery) {
        let Some(account) = &mut self.radiator else { return };
        let before_j = self.meter.energy_j;
        account.settle(delivery.drawn_per_heat, &mut self.meter);
        if !account.is_electric {
            // Fuel has no part in the peaks of electricity.
            self.peaks.energy_j += self.meter.energy_j - before_j;
        }
        if let Some(sampler) = &mut self.sampler {
            sampler.drawn_per_heat = delivery.drawn_per_heat;
        }
        self.has_instructions |= self.instructions.supply != delivery.supply;
        self.instructions.supply = delivery.supply;
    }

    /// What its source must know for a review; none without a radiator.
    pub fn radiator_report(&mut self) -> Option<RadiatorReport> {
        let draws = std::mem::take(&mut self.radiator.as_mut()?.draws);
        let call = Call {
            opening: self.thermostat.output().share(),
            air_c: self.plant.temperature(),
            need: if self.now > 0.0 { self.thermostat.need() } else { None },
        };
        Some(RadiatorReport { call, outdoor_c: self.plant.outdoor(self.now), draws })
    }

    /// Whether it is heated by fuel, so that what is said of electricity does not concern it.
    pub(super) fn burns_fuel(&self) -> bool {
        self.radiator.as_ref().is_some_and(|account| !account.is_electric)
    }

    /// What its radiator would give at this opening, W.
    fn radiator_w(&self, opening: f64) -> f64 {
        let account_and_flow = self.radiator.as_ref().zip(self.instructions.supply.flowing_c());
        account_and_flow.map_or(0.0, |(account, flow_c)| {
            account.circuit.radiator.emission(opening, flow_c, self.plant.temperature()).heat_w
        })
    }

    /// What its radiator gives just now, W.
    pub(super) fn water_w(&self) -> f64 {
        self.radiator.as_ref().map_or(0.0, |account| self.radiator_w(account.circuit.position()))
    }

    /// What it draws at this output, W. For a radiator that is its part of what the source draws.
    pub(super) fn draw_w(&self, output: Output) -> f64 {
        match &self.radiator {
            None => output.share() * self.power_w,
            Some(account) => self.radiator_w(output.share()) * account.drawn_per_heat,
        }
    }

    /// What it draws at full output, even while the water rests between bursts, W.
    pub(super) fn full_draw_w(&self) -> f64 {
        let Some(account) = &self.radiator else { return self.power_w };
        let flow_c = self.instructions.supply.flow_c;
        account.circuit.radiator.emission(1.0, flow_c, self.plant.temperature()).heat_w
            * account.drawn_per_heat
    }

    /// Gives the leg the radiator's heat, and ends it where that no longer holds.
    #[inline(never)]
    pub(super) fn add_radiator_to(&self, leg: &mut Leg) -> Emission {
        let Some(account) = &self.radiator else { return Emission::default() };
        let flow_c = self.instructions.supply.flowing_c();
        let most = leg.to - leg.from;
        let (emission, seconds) =
            account.circuit.next_piece(leg.output.share(), flow_c, self.plant.temperature(), most);
        if seconds < most {
            leg.to = leg.from + seconds;
        }
        leg.water_w = emission.heat_w;
        emission
    }

    /// Takes in so many `seconds` of that heat, which have just ended, and began with the air at `from_c`.
    #[inline(never)]
    pub(super) fn meter_radiator(&mut self, emission: Emission, seconds: Seconds, from_c: f64) {
        let Some(account) = &mut self.radiator else { return };
        account.circuit.pass(self.thermostat.output().share(), seconds, self.plant.temperature() - from_c);
        account.add(emission, seconds, self.now, self.agenda.cost);
    }
}
