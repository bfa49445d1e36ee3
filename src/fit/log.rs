//! Measurements on one time line, cut into stretches in which everything that drove the room is known.

use crate::error::{Error, Result};
use crate::time::{HOUR, Seconds};

/// Values by Unix time. A value is missing where its sensor failed.
pub type Signal = Vec<(f64, Option<f64>)>;

/// The longest gap in the weather that is bridged.
const WEATHER_GAP: Seconds = 6.0 * HOUR;
/// The fewest indoor readings worth fitting, in a stretch and in all.
const MIN_STRETCH_READINGS: usize = 3;
const MIN_READINGS: usize = 24;

/// Which time a value of power stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Timing {
    /// Rows are changes, and each holds until the next, however late that is.
    Changes,
    /// Each is the mean since the last.
    Before,
    /// Rows are samples, of the time after them or of the time before. The fit finds out which.
    Either,
}

/// What a file holds, in °C, W and W/m².
#[derive(Clone, Debug)]
pub struct Signals {
    /// What to call the file in messages.
    pub name: String,
    pub indoor: Signal,
    pub outdoor: Signal,
    pub power: Signal,
    pub sun: Option<Signal>,
    pub timing: Timing,
    pub warnings: Vec<String>,
}

/// An instant.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    /// Unix time, in whole seconds.
    pub time: f64,
    pub indoor: Option<f64>,
    pub outdoor: f64,
    pub sun: f64,
    /// The power since the last row, if a value stands for the time after it, and if for the time before.
    pub power: [f64; 2],
    /// The place of the time since the last row in [`Log::steps`].
    pub step: usize,
}

#[derive(Clone, Debug)]
pub struct Log {
    /// Each begins with an indoor reading.
    pub stretches: Vec<Vec<Row>>,
    /// The times that occur between rows.
    pub steps: Vec<Seconds>,
}

/// In order, in whole seconds, with the last word on each.
fn tidy(signal: &Signal) -> Signal {
    let mut signal: Signal = signal.iter().rev().map(|&(time, value)| (time.round(), value)).collect();
    signal.sort_by(|a, b| a.0.total_cmp(&b.0));
    signal.dedup_by_key(|point| point.0);
    signal
}

/// The time between values that nine in ten do not pass.
fn usual_gap(times: impl Iterator<Item = f64>) -> Seconds {
    let mut gaps: Vec<f64> = times.collect::<Vec<_>>().array_windows().map(|[a, b]| b - a).collect();
    gaps.sort_by(f64::total_cmp);
    gaps.get(gaps.len().saturating_sub(1) * 9 / 10).copied().unwrap_or(0.0)
}

/// Weather, linear between its values.
struct Line {
    points: Vec<(f64, f64)>,
    max_gap: Seconds,
}

impl Line {
    fn new(signal: &Signal) -> Self {
        let points: Vec<_> =
            tidy(signal).into_iter().filter_map(|(time, value)| Some((time, value?))).collect();
        let max_gap = WEATHER_GAP.max(1.5 * usual_gap(points.iter().map(|point| point.0)));
        Self { points, max_gap }
    }

    /// If only changes are logged, a long silence means that nothing changed.
    fn at(&self, time: f64, timing: Timing) -> Option<f64> {
        let next = self.points.partition_point(|point| point.0 <= time);
        match (next.checked_sub(1).map(|last| self.points[last]), self.points.get(next).copied()) {
            (Some(a), Some(b)) if b.0 - a.0 <= self.max_gap => {
                Some(a.1 + (b.1 - a.1) * (time - a.0) / (b.0 - a.0))
            }
            (Some(near), _) if time - near.0 <= HOUR || timing == Timing::Changes => Some(near.1),
            (_, near) => near.filter(|near| near.0 - time <= HOUR).map(|near| near.1),
        }
    }
}

impl Log {
    pub fn new(signals: &Signals) -> Result<Self> {
        let indoor = tidy(&signals.indoor);
        let mut power = tidy(&signals.power);
        let timing = signals.timing;
        if timing != Timing::Changes {
            power.retain(|point| point.1.is_some());
        }
        let longest = 2.5 * usual_gap(power.iter().map(|point| point.0));
        let power_up_to = |time: f64| {
            let next = power.partition_point(|point| point.0 < time);
            let a = power[next.checked_sub(1)?];
            let b = power.get(next);
            match timing {
                Timing::Changes => Some([a.1?; 2]),
                _ if b?.0 - a.0 > longest => None,
                Timing::Before => Some([b?.1?; 2]),
                Timing::Either => Some([a.1?, b?.1?]),
            }
        };
        let outdoor = Line::new(&signals.outdoor);
        let sun = signals.sun.as_ref().map(Line::new);
        let weather = [&outdoor].into_iter().chain(&sun).flat_map(|line| &line.points).map(|point| point.0);
        let mut times: Vec<f64> = indoor.iter().chain(&power).map(|point| point.0).chain(weather).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();

        let mut stretches = Vec::new();
        let mut stretch = Vec::new();
        for time in times {
            let reading =
                indoor.binary_search_by(|point| point.0.total_cmp(&time)).ok().and_then(|at| indoor[at].1);
            let light = sun.as_ref().map_or(Some(0.0), |sun| sun.at(time, timing));
            let weather = outdoor.at(time, timing).zip(light);
            let power = power_up_to(time);
            if weather.is_none() || power.is_none() {
                stretches.push(std::mem::take(&mut stretch));
            }
            if let Some((outdoor, sun)) = weather.filter(|_| reading.is_some() || !stretch.is_empty()) {
                stretch.push(Row {
                    time,
                    indoor: reading,
                    outdoor,
                    sun,
                    power: power.unwrap_or_default(),
                    step: 0,
                });
            }
        }
        stretches.push(stretch);
        for rows in &mut stretches {
            rows.truncate(rows.iter().rposition(|row| row.indoor.is_some()).map_or(0, |last| last + 1));
        }
        stretches
            .retain(|rows| rows.iter().filter(|row| row.indoor.is_some()).count() >= MIN_STRETCH_READINGS);

        let mut steps: Vec<Seconds> =
            stretches.iter().flat_map(|rows| rows.array_windows().map(|[a, b]| b.time - a.time)).collect();
        steps.sort_by(f64::total_cmp);
        steps.dedup();
        for rows in &mut stretches {
            for at in 1..rows.len() {
                rows[at].step = steps.partition_point(|&step| step < rows[at].time - rows[at - 1].time);
            }
        }
        let log = Self { stretches, steps };
        match log.readings().count() {
            count if count < MIN_READINGS => Err(Error::input(format!(
                "only {count} indoor readings come with an outdoor temperature and a power, and a fit needs {MIN_READINGS}"
            ))
            .at(&signals.name)),
            _ => Ok(log),
        }
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = &Row> {
        self.stretches.iter().flatten()
    }

    /// The indoor readings, with their times.
    pub fn readings(&self) -> impl DoubleEndedIterator<Item = (f64, f64)> {
        self.rows().filter_map(|row| Some((row.time, row.indoor?)))
    }

    /// The mean of those readings.
    pub fn mean_indoor_c(&self) -> f64 {
        self.readings().map(|(_, indoor)| indoor).sum::<f64>() / self.readings().count() as f64
    }

    /// The part up to a time.
    pub fn until(&self, time: f64) -> Self {
        let early =
            self.stretches.iter().map(|rows| rows[..rows.partition_point(|row| row.time <= time)].to_vec());
        Self { stretches: early.filter(|rows| !rows.is_empty()).collect(), steps: self.steps.clone() }
    }

    /// The mean over time of something in the rows.
    pub fn mean(&self, value: impl Fn(&Row) -> f64) -> f64 {
        let weighed = |value: &dyn Fn(&Row) -> f64| -> f64 {
            self.stretches
                .iter()
                .flat_map(|rows| &rows[1..])
                .map(|row| value(row) * self.steps[row.step])
                .sum()
        };
        weighed(&value) / weighed(&|_| 1.0).max(1.0)
    }

    /// What the heater gives at full power, leaving out the odd spike, W.
    pub fn full_power(&self) -> f64 {
        let mut powers: Vec<f64> = self.rows().map(|row| row.power[0]).filter(|&power| power > 0.0).collect();
        powers.sort_by(f64::total_cmp);
        powers.get(powers.len() * 99 / 100).copied().unwrap_or(0.0)
    }
}
