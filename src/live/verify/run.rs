//! The order of `verify`'s work: ask, listen, try one relay at a time, and leave them all off.

use std::borrow::Cow;
use std::path::Path;

use super::finding::{Finding, Report, show_time};
use super::meter::{self, Rise};
use super::relay::{self, Answer};
use super::sensor::{self, Quantity};
use super::session::Session;
use super::timer::{self, Outcome};
use super::water;
use crate::error::{Error, Result};
use crate::inputs::ROOM;
use crate::live::choice::Mode;
use crate::live::devices::RelayCommand;
use crate::live::devices::{LONGEST_LAG, POSSIBLE_OUTDOORS};
use crate::live::process::{StopSignals, executor};
use crate::live::settings::Settings;
use crate::live::{startup, store};
use crate::scenario::devices::{Relay, SensorAddress};
use crate::scenario::{Building, Zone};
use crate::time::{MINUTE, Seconds};

/// Unless told how long, it listens for at most this, or until each sensor has reported so many times.
const USUAL_LISTENING: Seconds = 2.0 * MINUTE;
const ENOUGH_REPORTS: usize = 3;

const AIR: Quantity = Quantity { unit: "°C", possible: ROOM, takes_retained: false };
const OUTDOOR: Quantity = Quantity { unit: "°C", possible: POSSIBLE_OUTDOORS, takes_retained: true };
const POWER: Quantity = Quantity { unit: "W", possible: -1e9..=1e9, takes_retained: false };
const PRICE: Quantity = Quantity { unit: "per kWh", possible: -1e9..=1e9, takes_retained: true };

pub struct VerifyOptions<'a> {
    /// The only zone to try.
    pub zone: Option<String>,
    pub listen_for: Option<Seconds>,
    /// Puts a question to the user, and says whether the answer is yes.
    pub ask: &'a dyn Fn(&str) -> bool,
    /// Shows a line.
    pub print: &'a dyn Fn(&str),
}

/// Tries the real zones. It fails if any device does, and however it ends, it switches its relays off.
pub fn verify(settings: &Settings, options: &VerifyOptions) -> Result<()> {
    if settings.simulate {
        return Err(Error::input("`verify` tries real devices, and the settings say `simulate`"));
    }
    let building = startup::read_building(settings)?;
    let places = chosen_places(&building, options.zone.as_deref())?;
    let folder = settings.live_folder();
    if store::is_in_use(&folder) {
        let error = Error::input(format!("a controller is running on {}", folder.display()));
        return Err(error.help("stop `hypocaust serve` first"));
    }
    let mut report = Report::new(options.print);
    let stored = store::peek(&folder, &store::identities(&building)).zones;
    let mut switched = Vec::new();
    for &place in &places {
        let zone = &building.zones[place];
        if stored.get(&zone.name).is_some_and(|stored| stored.choice.mode == Mode::HandsOff) {
            report.add(&zone.name, "relay", Finding::Note("not tried, as the zone is `hands_off`".into()));
        } else if zone.fittings.devices.can_be_driven() {
            switched.push(place);
        }
    }
    if !switched.is_empty() && !(options.ask)(&question(&building, &switched)) {
        report.say("Only listening: no relay is tried. Answer yes, or give --yes, to try them.");
        switched.clear();
    }

    let executor = executor()?;
    let result = executor.block_on(async {
        let mut signals = StopSignals::new()?;
        let rested_for = store::idle_for(&folder).unwrap_or(f64::INFINITY);
        let session = tokio::select! {
            session = Session::connect(&building, settings) => session?,
            () = signals.wait() => return Err(Error::failure("interrupted")),
        };
        let off_since = vec![-rested_for; building.relays().count()];
        let mut run = Run { building: &building, folder: &folder, session, report, off_since };
        let result = tokio::select! {
            result = run.try_all(&places, &switched, options.listen_for) => result,
            () = signals.wait() => Err(Error::failure("interrupted")),
        };
        run.leave_off(result.is_err()).await?;
        result?;
        match run.report.failures {
            0 => Ok(()),
            count => Err(Error::failure(format!("{count} check(s) failed"))),
        }
    });
    // A look-up of the broker's name may be hanging.
    executor.shutdown_background();
    result
}

fn chosen_places(building: &Building, name: Option<&str>) -> Result<Vec<usize>> {
    let zones = &building.zones;
    let real = (0..zones.len()).filter(|&place| zones[place].fittings.devices.sensor.is_some());
    let places: Vec<usize> =
        real.clone().filter(|&place| name.is_none_or(|name| zones[place].name == name)).collect();
    match name {
        _ if !places.is_empty() => Ok(places),
        Some(name) => Err(Error::input(format!("there is no zone `{name}` with a real sensor"))
            .suggest(name, real.map(|place| zones[place].name.as_str()))),
        None => Err(Error::input("no zone names a `sensor` with a `topic`, a `device` or an `entity`")),
    }
}

fn question(building: &Building, places: &[usize]) -> String {
    let names = |has_radiator: bool| {
        let zones = places.iter().map(|&place| &building.zones[place]);
        let names: Vec<&str> = zones
            .filter(|zone| zone.radiator.is_some() == has_radiator)
            .map(|zone| zone.name.as_str())
            .collect();
        (!names.is_empty()).then(|| names.join(", "))
    };
    let has_cooler = places.iter().any(|&place| building.zones[place].cooler.is_some());
    let equipment = if has_cooler { "heaters and coolers" } else { "heaters" };
    let heaters = names(false).map(|names| {
        format!(
            "This switches on the {equipment} of {names}, one at a time, for some seconds or until the meter shows them, \
             which may be less than `min_on`. It leaves them off. "
        )
    });
    let valves = names(true).map(|names| format!("This opens the valves of {names}, and leaves them open. It then starts their source, and stops it again. "));
    format!("{}{}Go on?", heaters.unwrap_or_default(), valves.unwrap_or_default())
}

struct Run<'a> {
    building: &'a Building,
    folder: &'a Path,
    session: Session,
    report: Report<'a>,
    /// By place: the latest that each heater may have stopped, by the session's clock.
    off_since: Vec<Seconds>,
}

impl<'a> Run<'a> {
    fn relay(&self, place: usize) -> Option<&'a Relay> {
        self.building.relays().nth(place)?.1
    }

    /// The zone of a relay's heater or cooler, as if it had no other equipment. None for a source's relay.
    fn zone(&self, place: usize) -> Option<Cow<'a, Zone>> {
        let zones = &self.building.zones;
        match self.building.cooled_zone(place) {
            Some(zone) => Some(zones[zone].as_acting(true)),
            None => zones.get(place).map(Cow::Borrowed),
        }
    }

    /// Whether the other relay of a zone with both a heater and a cooler may be on.
    fn may_fight(&self, place: usize) -> bool {
        let other = match self.building.cooled_zone(place) {
            Some(zone) => zone,
            None if place < self.building.zones.len() => self.building.cooler_place(place),
            None => return false,
        };
        let log = &self.session.relays[other];
        self.relay(other).is_some_and(|relay| {
            if relay.confirms_on().is_some() {
                log.reported != Some(false)
            } else {
                log.commanded != Some(false)
            }
        })
    }

    /// The name of a relay's zone or source.
    fn name(&self, place: usize) -> &'a str {
        self.building.relays().nth(place).map_or("", |(name, _)| name)
    }

    /// What a relay's heater draws. For a heat pump that is the most that it may, and for a boiler nothing.
    fn power_w(&self, place: usize) -> f64 {
        let Building { zones, sources, .. } = self.building;
        if let Some(zone) = self.zone(place) {
            return zone.power_w;
        }
        let source = place - zones.len();
        let settings = &sources[source].settings;
        if settings.is_electric() {
            settings.max_heat_w / settings.efficiency(settings.max_flow_c, settings.max_flow_c, 0.0)
        } else {
            0.0
        }
    }

    async fn try_all(
        &mut self,
        places: &[usize],
        switched: &[usize],
        listen_for: Option<Seconds>,
    ) -> Result<()> {
        if !switched.is_empty() {
            for place in 0..self.building.relays().count() {
                self.session.send(place, RelayCommand::Query);
            }
            self.session.pause(self.session.real(1.0)).await?;
        }
        let mut obedient = Vec::new();
        let (radiators, heaters): (Vec<usize>, Vec<usize>) =
            switched.iter().partition(|&&place| self.building.zones[place].radiator.is_some());
        let coolers = heaters.iter().map(|&place| self.building.cooler_place(place));
        let coolers: Vec<usize> = coolers.filter(|&place| self.relay(place).is_some()).collect();
        for place in heaters.into_iter().chain(coolers) {
            if self.session.relays[place].reported == Some(true) {
                self.off_since[place] = self.session.now();
            }
            if self.switch(place, false).await?.is_some() {
                obedient.push(place);
            }
        }
        self.listen(places, listen_for).await?;
        for place in obedient {
            self.try_relay(place).await?;
        }
        for source in 0..self.building.sources.len() {
            let mut own = self.building.zones_of(source);
            own.retain(|place| radiators.contains(place));
            if !own.is_empty() {
                self.try_source(source, &own).await?;
            }
        }
        self.judge_sensors(places);
        for fault in self.session.entity_faults() {
            self.report.add("Home Assistant", "entities", Finding::Fails(fault.message));
        }
        Ok(())
    }

    /// Opens the valves of these zones, and tries their source once one is open.
    async fn try_source(&mut self, source: usize, places: &[usize]) -> Result<()> {
        let Building { zones, sources, .. } = self.building;
        let name = &sources[source].name;
        let mut travel = None;
        for &place in places {
            if water::open_valve(&mut self.session, &mut self.report, place, &zones[place]).await? {
                travel = zones[place].radiator.map(|radiator| radiator.travel.max(travel.unwrap_or(0.0)));
            }
        }
        let Some(travel) = travel else {
            self.report.add(
                name,
                "source",
                Finding::Fails("could not be tried: no valve is known to be open".into()),
            );
            return Ok(());
        };
        self.report.say(&format!("Waiting {} for the valves of {name} to open.", show_time(travel)));
        self.session.pause(travel).await?;
        let place = zones.len() + source;
        match (&sources[source].devices.gateway, self.obstacle(place)) {
            (Some(_), Some(obstacle)) => {
                self.report.add(name, "gateway", Finding::Fails(format!("could not be tried: {obstacle}")))
            }
            (Some(gateway), None) => {
                self.report.say(&format!("Calling {name} for heat."));
                let finding = water::try_gateway(&mut self.session, self.building, source, gateway).await?;
                self.report.add(name, "gateway", finding);
            }
            (None, _) if self.switch(place, false).await?.is_some() => self.try_relay(place).await?,
            (None, _) => {}
        }
        Ok(())
    }

    async fn listen(&mut self, places: &[usize], listen_for: Option<Seconds>) -> Result<()> {
        let length = listen_for.unwrap_or(USUAL_LISTENING);
        self.report
            .say(&format!("Listening for up to {}. Breathe on a sensor that sleeps.", show_time(length)));
        let Building { zones, feeds, .. } = self.building;
        let has_enough = |session: &Session| {
            let logs =
                places.iter().map(|&place| (&zones[place].fittings.devices.sensor, &session.sensors[place]));
            let mut logs = logs.chain([(&feeds.power, &session.meter)]);
            // Home Assistant has said at once all that it knows of an entity.
            let is_on_broker =
                |source: &Option<SensorAddress>| source.iter().any(|own| own.address.topic().is_some());
            listen_for.is_none()
                && logs.all(|(source, log)| !is_on_broker(source) || log.samples.len() >= ENOUGH_REPORTS)
        };
        self.session.wait(length, has_enough).await?;
        Ok(())
    }

    /// Switches a relay, and gives its answer unless that is a failure, which is reported.
    async fn switch(&mut self, place: usize, on: bool) -> Result<Option<Answer>> {
        let Some(relay) = self.relay(place) else { return Ok(None) };
        let answer = relay::switch(&mut self.session, place, relay, on).await?;
        let Some(failure) = answer.failure(&self.session, place, relay, on) else { return Ok(Some(answer)) };
        self.report.add(self.name(place), "relay", failure);
        Ok(None)
    }

    async fn try_relay(&mut self, place: usize) -> Result<()> {
        let zone = self.zone(place);
        let zone = zone.as_deref();
        let name = self.name(place);
        let rest = self.off_since[place] + zone.map_or(0.0, |zone| zone.settings.limits.min_off)
            - self.session.now();
        if rest > 0.0 {
            self.report.say(&format!("Waiting {} for the `min_off` of {name}.", show_time(rest)));
            self.session.pause(rest).await?;
        }
        if self.building.feeds.power.is_some() {
            self.session.wait(LONGEST_LAG, |session| session.meter.last_value().is_some()).await?;
        }
        if let Some(obstacle) = self.obstacle(place) {
            self.report.add(name, "relay", Finding::Fails(format!("could not be tried: {obstacle}")));
            return Ok(());
        }
        self.report.say(&format!("Switching {name} on."));
        let before_w = self.session.meter.last_value();
        let since = self.session.now();
        let Some(answer) = self.switch(place, true).await? else {
            self.switch(place, false).await?;
            return Ok(());
        };
        let mut rise = None;
        // What a source draws is not known well enough to find it on the meter.
        if let Some((before_w, zone)) = before_w.zip(zone) {
            rise = Rise::watch(&mut self.session, before_w, zone.power_w, since).await?;
            self.report.add(name, "meter", meter::judge(rise, zone.power_w));
        }
        if self.session.relays[place].says(false, since) {
            let text = "went off by itself. Check that it is rated for this heater, and any timer set on it";
            self.report.add(name, "relay", Finding::Fails(text.into()));
            self.switch(place, false).await?;
        } else if self.try_timer(place, rise).await? {
            self.report.add(name, "relay", answer.success());
        }
        Ok(())
    }

    /// Tries the timer of a relay that is on, and says whether the heater is off in the end.
    async fn try_timer(&mut self, place: usize, rise: Option<Rise>) -> Result<bool> {
        let Some(relay) = self.relay(place) else { return Ok(true) };
        if relay.address.entity().is_some() {
            let finding = match self.session.lack_of_safety() {
                Some(lack) => Finding::Note(format!("a dead controller would leave it on, as {lack}")),
                None => Finding::Works("the heartbeat's automation stands in for one".into()),
            };
            self.report.add(self.name(place), "timer", finding);
            return self.stop_heater(place, rise).await;
        }
        let Some(timer) = &relay.timer else {
            let text = "none is sent over MQTT; set one on the device, or a dead controller leaves it on";
            self.report.add(self.name(place), "timer", Finding::Note(text.into()));
            return self.stop_heater(place, rise).await;
        };
        let since = self.session.now();
        let mut outcome = timer::start(&mut self.session, place, relay, rise).await?;
        let mut is_off = self.stop_heater(place, rise).await?;
        if !is_off {
            // A heater that nothing stops says nothing good of its timer.
            outcome = Outcome::StayedOn;
        } else if timer::comes_back_on(&mut self.session, place, relay, rise, since).await? {
            outcome = Outcome::CameBackOn;
            is_off = self.stop_heater(place, rise).await?;
        }
        if let Some(trust) = outcome.trust() {
            store::record_timer(self.folder, &relay.identity(), trust)?;
        }
        self.report.add(self.name(place), "timer", outcome.finding(timer));
        Ok(is_off)
    }

    /// Switches it off, and says whether its relay and the meter agree that it is.
    async fn stop_heater(&mut self, place: usize, rise: Option<Rise>) -> Result<bool> {
        if self.switch(place, false).await?.is_none() {
            return Ok(false);
        }
        if let Some(rise) = rise
            && !rise.falls(&mut self.session).await?
        {
            let text = "the meter still sees the heater after `off`. Unless something else has started, the \
                        contacts are welded: unplug it";
            self.report.add(self.name(place), "relay", Finding::Fails(text.into()));
            return Ok(false);
        }
        Ok(true)
    }

    /// Why this heater cannot start within the cap, if it cannot.
    fn obstacle(&self, place: usize) -> Option<String> {
        let Building { feeds, coordination, surroundings, .. } = self.building;
        let allowance = coordination.allowance(&surroundings.calendar, self.session.now());
        let cap_w = allowance.cap_w;
        let power_w = self.power_w(place);
        if self.may_fight(place) {
            return Some("the zone's other relay is not known to be off".into());
        }
        if cap_w.is_infinite() || power_w == 0.0 {
            return None;
        }
        let metered_w = self.session.meter.last_value();
        let other_w = match metered_w.or(feeds.fallback_other_w) {
            _ if feeds.power.is_none() => allowance.other_w,
            Some(watts) => watts,
            None => return Some("the meter is silent, so the load under the cap is unknown".into()),
        };
        let may_draw = |other: usize| {
            let log = &self.session.relays[other];
            match self.relay(other) {
                // The meter has all that draws now, but a heater's own thermostat may close at any moment.
                Some(_) if metered_w.is_some() => log.reported == Some(true),
                Some(relay) if relay.confirms_on().is_some() => log.reported != Some(false),
                Some(_) => log.commanded != Some(false),
                None => false,
            }
        };
        let others = (0..self.session.relays.len())
            .filter(|&other| other != place && self.zone(other).is_some() && may_draw(other));
        let load_w = other_w + others.map(|other| self.power_w(other)).sum::<f64>();
        (load_w + power_w > cap_w).then(|| {
            format!(
                "{power_w:.0} W does not fit under the cap of {cap_w:.0} W, as {load_w:.0} W may be in use, \
                 heaters that are not known to be off included. Try again when less is on"
            )
        })
    }

    fn judge_sensors(&mut self, places: &[usize]) {
        let Self { building, session, report, .. } = self;
        let listened = session.now();
        for &place in places {
            let zone = &building.zones[place];
            let Some(source) = &zone.fittings.devices.sensor else { continue };
            let log = &session.sensors[place];
            report.add(&zone.name, "sensor", sensor::judge(source, log, &AIR, listened));
            for note in sensor::advice(source, log) {
                report.add(&zone.name, "sensor", note);
            }
        }
        for (name, source, log, quantity) in [
            ("outdoor", &building.feeds.outdoor, &session.outdoor, OUTDOOR),
            ("power", &building.feeds.power, &session.meter, POWER),
            ("price", &building.feeds.price, &session.price, PRICE),
        ] {
            let Some(source) = source else { continue };
            let is_unheard = log.samples.is_empty() && log.last_rejection.is_none();
            let finding = match sensor::judge(source, log, &quantity, listened) {
                // Such a feed may rightly be silent for an hour.
                Finding::Fails(text) if is_unheard && quantity.takes_retained => Finding::Note(text),
                finding => finding,
            };
            report.add("feeds", name, finding);
        }
    }

    /// Switches off every heater and source that it has touched, and gives each its timer back. Valves stay open.
    async fn leave_off(&mut self, was_cut_short: bool) -> Result<()> {
        self.session.is_closing = true;
        let is_actuator =
            |place: usize| self.building.zones.get(place).is_some_and(|zone| zone.radiator.is_some());
        let mut touched: Vec<usize> = (0..self.session.relays.len()).collect();
        touched.retain(|&place| self.session.relays[place].commanded.is_some() && !is_actuator(place));
        if touched.is_empty() && self.session.gateways.iter().all(|gateway| !gateway.is_touched) {
            return Ok(());
        }
        // Whatever is on comes first.
        touched.sort_by_key(|&place| self.session.relays[place].commanded != Some(true));
        // The relays on the other transport can be switched off all the same.
        let lacking = self.session.reconnect().await?;
        water::leave(&mut self.session, self.building);
        for place in touched {
            let log = &self.session.relays[place];
            if was_cut_short || log.commanded == Some(true) || log.reported == Some(true) {
                self.switch(place, false).await?;
            }
            self.session.send(place, RelayCommand::ClearTimer);
        }
        if was_cut_short {
            self.report
                .say("Cut short. Look at the last relay again in a minute: a faulty timer may toggle it.");
        }
        self.session.pause(self.session.real(0.5)).await?;
        lacking.map_or(Ok(()), |kind| {
            Err(Error::failure(format!("{} is out of reach, so a heater may still be on", kind.peer())))
        })
    }
}
