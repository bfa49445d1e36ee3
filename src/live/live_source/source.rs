//! Keeps a source and its valves in step: valves open, it fires; it stops, it runs on, valves shut.

use super::switch::{Places, Switch};
use crate::live::clock::Now;
use crate::live::devices::{
    GatewayEvent, Interlock, Need, RelayEvent, SavedFeeds, SavedRelay, SavedSource, SourceTotals,
    SupplyCheck, ValveView,
};
use crate::live::live_zone::LiveZone;
use crate::live::situation::Situation;
use crate::live::transports::{DeviceCommand, source_transport};
use crate::runtime::SourceDecision;
use crate::scenario::devices::{Relay, TimerTrust, TransportKind};
use crate::scenario::{Building, HeatSource};
use crate::time::{MINUTE, Seconds};
use crate::water::ASSUMED_OUTDOOR_C;

/// A source that has stopped is not started again for this long.
const REST: Seconds = 5.0 * MINUTE;
/// One that is told to stop has this long to say that it has, and at least this many real seconds.
const STOPS_WITHIN: Seconds = 2.0 * MINUTE;
const REAL_STOPS_WITHIN: Seconds = 3.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Phase {
    /// It is off, and has run on.
    Idle,
    /// It is told to heat.
    Firing,
    /// It is told to stop, and has yet to say that it has.
    Stopping { until: Seconds },
    /// It should be off, and may be firing.
    Uncommanded,
    /// It is off, and its pump takes the last heat away.
    RunningOn { until: Seconds },
    /// All its zones are `hands_off`.
    Released,
}

/// Why a source does not fire though heat is wanted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Obstacle {
    Valves { since: Seconds },
    Rest,
    Cap,
    OutOfService,
}

/// What a source gives and draws, by the law of its radiators.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Load {
    pub heat_w: f64,
    pub draw_w: f64,
}

/// What its actor has been told.
#[derive(Clone, Copy, Debug)]
pub(super) struct Told {
    pub delivers: bool,
    pub flow_c: Option<f64>,
}

pub struct LiveSource {
    /// What the building file says.
    pub config: HeatSource,
    places: Places,
    /// The places of its zones.
    pub(super) zones: Vec<usize>,
    speed: f64,
    pub(super) switch: Switch,
    pub(super) phase: Phase,
    pub(super) interlock: Interlock,
    /// The flow that its actor wants, °C; none while it wants no heat.
    pub(super) wanted_c: Option<f64>,
    /// The same, whether or not it wants heat; or behind a relay, its own.
    pub(super) set_flow_c: Option<f64>,
    pub(super) decision: SourceDecision,
    /// How far above that it has lately measured its flow, K.
    pub(super) flow_error_k: f64,
    pub(super) outdoor_c: f64,
    pub(super) told: Told,
    pub(super) obstacle: Option<Obstacle>,
    /// How long it takes its slowest valve to be known as open.
    pub(super) usual_wait: Seconds,
    stopped_at: Option<Seconds>,
    pub(super) check: SupplyCheck,
    pub(super) load: Load,
    /// What it drew when it was last told to heat, W.
    pub(super) last_draw_w: f64,
    /// When it last drew this much within its share of a cap, W.
    pub(super) recent_grant: (Seconds, f64),
    pub(super) totals: SourceTotals,
    /// Whether the store says that it may be firing.
    stored_may_fire: bool,
}

impl LiveSource {
    pub fn new(
        building: &Building,
        place: usize,
        live_zones: &mut [LiveZone],
        saved: &SavedFeeds,
        speed: f64,
        now: Now,
    ) -> Self {
        let config = building.sources[place].clone();
        let places = Places { source: place, relay: building.zones.len() + place };
        let zones = building.zones_of(place);
        let travels = zones.iter().filter_map(|&zone| Some(building.zones[zone].radiator?.travel));
        for &zone in &zones {
            live_zones[zone].set_source(&config.name);
        }
        let saved = saved.sources.get(&config.name).cloned().unwrap_or_default();
        let was_on = saved.switch.may_be_on;
        Self {
            switch: Switch::new(&config.devices, places, &saved.switch, speed, now),
            config,
            places,
            speed,
            // One that we had left to others is taken over only once a zone is ours.
            phase: if was_on { Phase::Firing } else { Phase::Released },
            interlock: Interlock::default(),
            wanted_c: None,
            set_flow_c: None,
            decision: SourceDecision::default(),
            flow_error_k: 0.0,
            outdoor_c: ASSUMED_OUTDOOR_C,
            told: Told { delivers: true, flow_c: None },
            obstacle: None,
            usual_wait: travels.fold(0.0, f64::max) + MINUTE,
            stopped_at: was_on
                .then_some(now.seconds)
                .or(saved.switch.stopped_unix.map(|unix| now.seconds_at(unix))),
            check: SupplyCheck::default(),
            load: Load::default(),
            last_draw_w: 0.0,
            recent_grant: (now.seconds, 0.0),
            totals: saved.totals,
            stored_may_fire: was_on,
            zones,
        }
    }

    /// Whether a source of an edited building file is driven through the very same devices.
    pub fn has_devices_of(&self, other: &HeatSource) -> bool {
        let keys = |source: &HeatSource| {
            // What `verify` has seen of a timer is added to a file only once it has been accepted.
            let relay =
                source.devices.relay.clone().map(|relay| Relay { timer_trust: TimerTrust::Untried, ..relay });
            format!("{:?}", (relay, &source.devices.gateway))
        };
        keys(&self.config) == keys(other)
    }

    /// Goes on as `earlier` did, which had the same devices before the building file was reloaded.
    pub fn take_over_from(&mut self, earlier: Self) {
        self.switch = earlier.switch.moved_to(self.places);
        self.phase = earlier.phase;
        self.stopped_at = earlier.stopped_at;
        self.flow_error_k = earlier.flow_error_k;
        self.set_flow_c = earlier.set_flow_c;
        self.totals = earlier.totals;
    }

    /// The transport that carries its commands.
    pub fn transport(&self) -> TransportKind {
        source_transport(&self.config.devices)
    }

    pub fn on_relay_event(&mut self, now: Now, event: RelayEvent) {
        if let Switch::Relay { relay, .. } = &mut self.switch {
            relay.on_event(now, event);
        }
    }

    pub fn on_gateway_event(&mut self, now: Now, event: GatewayEvent) {
        if let Switch::Gateway { gateway, .. } = &mut self.switch {
            gateway.on_event(now.seconds, event);
        }
    }

    /// The transport is back, so it is told its state again.
    pub fn on_reconnect(&mut self) {
        self.switch.on_reconnect();
    }

    /// Takes what its actor has decided.
    pub fn set_decision(&mut self, decision: SourceDecision) {
        self.wanted_c = decision.is_calling.then_some(decision.flow_c);
        let own_flow_c = self.switch.relay().and(self.config.settings.given_flow_c(self.outdoor_c));
        self.set_flow_c = own_flow_c.or(Some(decision.flow_c));
        self.decision = decision;
    }

    /// What must be sent now, to it and then to its valves. It starts only if it `fits` under the cap.
    pub fn due_commands(
        &mut self,
        situation: &Situation,
        zones: &mut [LiveZone],
        fits: bool,
    ) -> Vec<DeviceCommand> {
        let now = situation.now.seconds;
        let is_connected = situation.connections.is_up(self.transport());
        let is_hands_off = self.zones.iter().all(|&place| zones[place].is_hands_off());
        if is_hands_off && self.phase == Phase::Released {
            return Vec::new();
        }
        let mut valves = self.views(situation, zones);
        let is_rationed = self.ration(now, zones, &mut valves);
        let has_no_turn = is_rationed && !valves.iter().any(|valve| valve.wanted.is_on());
        self.obstacle = match self.wanted_c {
            Some(_) if has_no_turn || !self.fits_share(now, zones) => Some(Obstacle::Cap),
            Some(_) => self.find_obstacle(now, &valves, fits),
            None => None,
        };
        let mut commands = Vec::new();
        if is_connected {
            let was_calling = self.switch.is_calling();
            commands =
                self.switch.call(now, self.wanted_c.filter(|_| self.obstacle.is_none() && !is_hands_off));
            match (was_calling, self.switch.is_calling()) {
                (false, true) => self.totals.starts += 1,
                (true, false) => self.stopped_at = Some(now),
                _ => {}
            }
        }
        self.phase = self.next_phase(now);
        let need = self.need(now, &valves, is_connected, is_hands_off);
        let plans = self.interlock.plan(need, &valves);
        for ((&place, view), plan) in self.zones.iter().zip(&valves).zip(plans) {
            commands.extend(zones[place].drive_valve(situation, view, plan));
        }
        if is_hands_off && is_connected && self.phase == Phase::Idle {
            commands.extend(self.release(zones, &valves));
        }
        commands
    }

    /// How its valves stand. One at a time makes its weekly stroke, and shuts for that only if it can be spared.
    fn views(&self, situation: &Situation, zones: &[LiveZone]) -> Vec<ValveView> {
        let mut valves: Vec<ValveView> =
            self.zones.iter().map(|&place| zones[place].valve_view(situation, None)).collect();
        let paths = valves.iter().filter(|valve| valve.is_path()).count();
        let is_at_rest = self.phase == Phase::Idle && self.wanted_c.is_none();
        let due = self.zones.iter().enumerate().find_map(|(number, &place)| {
            let is_spare = paths > usize::from(valves[number].is_path());
            let may_shut = is_spare || (is_at_rest && self.interlock.kept() != Some(number));
            Some((number, place, zones[place].due_stroke(situation.now.seconds, may_shut)?))
        });
        if let Some((number, place, end)) = due {
            valves[number] = zones[place].valve_view(situation, Some(end));
        }
        valves
    }

    fn find_obstacle(&self, now: Seconds, valves: &[ValveView], fits: bool) -> Option<Obstacle> {
        let is_calling = self.switch.is_calling();
        // It need not stop while one room hands over to the next.
        let is_handing_over = is_calling
            && valves.iter().any(|valve| valve.is_open)
            && valves.iter().any(ValveView::is_opening);
        if self.switch.is_out_of_service(now) {
            Some(Obstacle::OutOfService)
        } else if !valves.iter().any(ValveView::is_path) && !is_handing_over {
            self.obstacle
                .filter(|old| matches!(old, Obstacle::Valves { .. }))
                .or(Some(Obstacle::Valves { since: now }))
        } else if is_calling {
            None
        } else if self.stopped_at.is_some_and(|at| now < at + REST) {
            Some(Obstacle::Rest)
        } else {
            (!fits).then_some(Obstacle::Cap)
        }
    }

    fn next_phase(&self, now: Seconds) -> Phase {
        let may_fire = self.switch.may_fire();
        match self.phase {
            _ if self.switch.is_calling() => Phase::Firing,
            // Until it is taken over, something else may have had it firing.
            Phase::Firing | Phase::Released => {
                Phase::Stopping { until: now + STOPS_WITHIN.max(REAL_STOPS_WITHIN * self.speed) }
            }
            Phase::Stopping { until } if may_fire && now < until => self.phase,
            _ if may_fire => Phase::Uncommanded,
            Phase::Stopping { .. } | Phase::Uncommanded => {
                Phase::RunningOn { until: now + self.config.devices.run_on }
            }
            Phase::RunningOn { until } if now < until => self.phase,
            Phase::RunningOn { .. } | Phase::Idle => Phase::Idle,
        }
    }

    fn need(&self, now: Seconds, valves: &[ValveView], is_connected: bool, is_hands_off: bool) -> Need {
        let may_start_itself = self.config.devices.keeps_valve_open
            || !is_connected
            || self.switch.is_out_of_touch(now)
            || (is_hands_off && self.switch.can_hand_back());
        let may_heat = self.switch.may_fire();
        match self.phase {
            Phase::Uncommanded => Need::OneOpen { may_heat },
            Phase::Idle | Phase::Released if may_start_itself => Need::OneOpen { may_heat },
            Phase::Idle | Phase::Released => Need::Nothing,
            Phase::Firing if !is_connected => Need::OneOpen { may_heat },
            _ if may_start_itself && !valves.iter().any(|valve| valve.is_open) => Need::OneOpen { may_heat },
            Phase::Firing | Phase::Stopping { .. } | Phase::RunningOn { .. } => Need::NoneShuts,
        }
    }

    /// Leaves it to other hands. If it may then fire by itself, that waits until a valve is open, and is left so.
    fn release(&mut self, zones: &mut [LiveZone], valves: &[ValveView]) -> Vec<DeviceCommand> {
        let kept = self.interlock.kept();
        if kept.is_some_and(|number| !valves[number].is_open) {
            return Vec::new();
        }
        for &place in &self.zones {
            zones[place].let_go_of_valve();
        }
        self.phase = Phase::Released;
        self.interlock = Interlock::default();
        self.switch.release(valves.iter().any(|valve| valve.is_open))
    }

    /// What leaves it off, unless it is in other hands. Its valves stay as they are, for its pump to run on.
    pub fn shutdown_commands(&self) -> Vec<DeviceCommand> {
        if self.phase == Phase::Released { Vec::new() } else { self.switch.shutdown_commands() }
    }

    /// Whether it may be firing at our word.
    pub(super) fn may_fire(&self) -> bool {
        self.phase != Phase::Released && self.switch.may_fire()
    }

    /// Whether something has happened since [`Self::save`] that a kill must not lose.
    pub fn has_unsaved(&self) -> bool {
        self.may_fire() != self.stored_may_fire
    }

    /// What is known of it, for the store.
    pub fn save(&mut self, now: Now) -> SavedSource {
        self.stored_may_fire = self.may_fire();
        let switch = SavedRelay {
            may_be_on: self.stored_may_fire,
            stopped_unix: self.stopped_at.map(|at| now.unix_at(at)),
            tripped_unix: self.switch.relay().and_then(|relay| relay.saved(now).tripped_unix),
        };
        SavedSource { switch, totals: self.totals }
    }
}
