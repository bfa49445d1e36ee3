//! A hard cap, granted to the zones in most need.
//!
//! A zone's claim is its need in kelvin, plus its `priority`, plus one for each hour that it has
//! waited. Claims grow without bound, so every zone that can fit is served in the end. One that heats against
//! frost comes before all others, and among those only the cold and the wait count. Heat that is only to be
//! stored is no need.

use std::collections::BTreeSet;

use super::ledger::{Ledger, Member};
use super::strategy::Strategy;
use crate::time::{HOUR, MINUTE, NEVER, Seconds};

/// How fast a claim grows while its zone waits, K/s.
const AGEING: f64 = 1.0 / HOUR;
/// A claim must beat a running zone's by this much to take its power, K.
const MARGIN: f64 = 0.5;
/// What being at a hard limit adds to a claim, K.
const URGENCY: f64 = 1e3;
/// What heating against frost adds to a claim, K.
const FROST: f64 = 1e6;
/// A grant is not pre-empted within its zone's `min_on`, nor sooner than this except against frost.
const SLICE: Seconds = 10.0 * MINUTE;
/// The ledger counts in milliwatts.
const ROUNDING_W: f64 = 1e-3;

/// Where a zone stands in a queue.
#[derive(Clone, Copy, Debug, Eq, Ord, PartialEq, PartialOrd)]
struct Rank {
    microkelvin: i64,
    since_milliseconds: i64,
    zone: usize,
}

/// How a waiting zone stands against the running ones whose power it would take.
struct Rivalry {
    /// When its claim will beat all of theirs.
    beaten_at: Seconds,
    /// When the last of them may be stopped.
    stoppable_at: Seconds,
}

#[derive(Clone, Copy, Debug, Default)]
struct Standing {
    rank: Option<Rank>,
    /// That rank is among the running.
    runs: bool,
    /// When it began to wait or to run.
    since: Seconds,
    /// It is not pre-empted before this.
    safe_until: Seconds,
}

/// The `priority` strategy.
#[derive(Clone, Debug, Default)]
pub struct Priority {
    standings: Vec<Standing>,
    /// Strongest claim first. All age alike, so their order stands still.
    waiting: BTreeSet<Rank>,
    /// Weakest claim first, and of equal ones the longest running.
    running: BTreeSet<Rank>,
    smallest_w: f64,
    /// Kept only to save allocating it for each decision.
    rivals: Vec<usize>,
}

fn claim(ledger: &Ledger, zone: usize) -> f64 {
    let bid = ledger.bid(zone);
    if let Some(frost_k) = bid.frost_k {
        return FROST + frost_k;
    }
    bid.need_k - bid.storing_k + ledger.members()[zone].priority + if bid.urgent { URGENCY } else { 0.0 }
}

/// Lists the first `candidates` that together free `lacking_w`, and says whether there were enough.
fn gather(
    ledger: &Ledger,
    mut candidates: impl Iterator<Item = usize>,
    mut lacking_w: f64,
    zones: &mut Vec<usize>,
) -> bool {
    zones.clear();
    while lacking_w > 1e-6 {
        let Some(zone) = candidates.next() else { return false };
        zones.push(zone);
        lacking_w -= ledger.members()[zone].power_w;
    }
    true
}

impl Priority {
    /// Files a zone where it now belongs.
    fn file(&mut self, ledger: &Ledger, zone: usize) {
        let standing = &mut self.standings[zone];
        let runs = ledger.is_granted(zone);
        let ran = standing.rank.take().map(|rank| {
            let queue = if standing.runs { &mut self.running } else { &mut self.waiting };
            queue.remove(&rank);
            standing.runs
        });
        if ran != Some(runs) {
            standing.since = ledger.now();
        }
        standing.runs = runs;
        if !ledger.bid(zone).wants {
            return;
        }
        let kelvin = if runs { claim(ledger, zone) } else { AGEING * standing.since - claim(ledger, zone) };
        let rank = Rank {
            microkelvin: (kelvin * 1e6) as i64,
            since_milliseconds: (standing.since * 1e3) as i64,
            zone,
        };
        standing.rank = Some(rank);
        let queue = if runs { &mut self.running } else { &mut self.waiting };
        queue.insert(rank);
    }

    fn start(&mut self, ledger: &mut Ledger, zone: usize, safe_until: Seconds) {
        if ledger.grant(zone) {
            self.standings[zone].safe_until = safe_until.max(ledger.now() + ledger.members()[zone].min_on);
            self.file(ledger, zone);
        }
    }

    fn stop(&mut self, ledger: &mut Ledger, zone: usize) {
        ledger.revoke(zone);
        self.file(ledger, zone);
    }

    /// Brings the grants under a cap that has fallen. Zones within `min_on` go late, and those in frost last.
    fn shed(&mut self, ledger: &mut Ledger) {
        let mut order: Vec<usize> = self.running.iter().map(|rank| rank.zone).collect();
        order.sort_by_key(|&zone| {
            (ledger.bid(zone).frost_k.is_some(), self.min_on_ends_at(ledger, zone) > ledger.now())
        });
        for zone in order {
            if ledger.free_w() < 0.0 {
                self.stop(ledger, zone);
            }
        }
    }

    fn min_on_ends_at(&self, ledger: &Ledger, zone: usize) -> Seconds {
        self.standings[zone].since + ledger.members()[zone].min_on
    }

    /// Lists the running `zones` whose power this one would take. Those that may be stopped already are preferred.
    fn rivals(&self, ledger: &Ledger, zone: usize, zones: &mut Vec<usize>) -> Rivalry {
        let beaten_at = |other: usize| {
            self.standings[zone].since + (claim(ledger, other) + MARGIN - claim(ledger, zone)) / AGEING
        };
        let stoppable_at = |other: usize| {
            if ledger.bid(zone).frost_k.is_some() && ledger.bid(other).frost_k.is_none() {
                self.min_on_ends_at(ledger, other)
            } else {
                self.standings[other].safe_until
            }
        };
        let weakest = || self.running.iter().map(|rank| rank.zone);
        let lacking_w = ledger.members()[zone].power_w - ledger.free_for_w(zone);
        let beaten = weakest().take_while(|&other| beaten_at(other) <= ledger.now());
        let ready = beaten.filter(|&other| stoppable_at(other) <= ledger.now());
        if !gather(ledger, ready, lacking_w, zones) && !gather(ledger, weakest(), lacking_w, zones) {
            zones.clear();
        }
        let rivals = || zones.iter().copied();
        Rivalry {
            beaten_at: rivals().map(beaten_at).reduce(f64::max).unwrap_or(NEVER),
            stoppable_at: rivals().map(stoppable_at).reduce(f64::max).unwrap_or(NEVER),
        }
    }
}

impl Strategy for Priority {
    fn decide(&mut self, ledger: &mut Ledger) -> Seconds {
        let now = ledger.now();
        if self.standings.is_empty() {
            self.standings = vec![Standing::default(); ledger.members().len()];
            self.smallest_w = ledger
                .members()
                .iter()
                .map(|member| member.power_w)
                .filter(|&w| w > 0.0)
                .fold(f64::INFINITY, f64::min);
        }
        for &zone in ledger.fresh() {
            if ledger.bid(zone).is_changed_over {
                self.smallest_w = self.smallest_w.min(ledger.members()[zone].power_w);
            }
            self.file(ledger, zone);
        }
        if ledger.free_w() < 0.0 {
            self.shed(ledger);
        }
        loop {
            let can_ever_fit = |zone: &usize| ledger.members()[*zone].power_w <= ledger.room_for_w(*zone);
            let Some(first) = self.waiting.iter().map(|rank| rank.zone).find(can_ever_fit) else {
                return NEVER;
            };
            if ledger.fits(first) {
                self.start(ledger, first, now + SLICE);
                continue;
            }
            let mut rivals = std::mem::take(&mut self.rivals);
            let Rivalry { beaten_at, stoppable_at } = self.rivals(ledger, first, &mut rivals);
            let due = beaten_at.max(stoppable_at);
            if due <= now {
                for &zone in &rivals {
                    self.stop(ledger, zone);
                }
            }
            self.rivals = rivals;
            if due <= now {
                self.start(ledger, first, now + SLICE);
                continue;
            }
            // Others may use what is free, but not so as to put off a claim that has already won.
            let deadline = if beaten_at <= now { due } else { NEVER };
            let mut after = std::ops::Bound::Unbounded;
            while ledger.free_w() >= self.smallest_w {
                let most_w = ledger.available_w() - ledger.granted_w() + ROUNDING_W;
                let suits = |zone: usize| {
                    let Member { power_w, min_on, .. } = ledger.members()[zone];
                    // The first test is the quick one, and few pass it.
                    power_w <= most_w && ledger.fits(zone) && now + min_on <= deadline
                };
                let Some(&rank) =
                    self.waiting.range((after, std::ops::Bound::Unbounded)).find(|rank| suits(rank.zone))
                else {
                    break;
                };
                self.start(ledger, rank.zone, deadline.min(now + SLICE));
                after = std::ops::Bound::Excluded(rank);
            }
            return due;
        }
    }
}
