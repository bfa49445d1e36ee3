//! Amounts, such as energy or running time, as rates: whether they are totals, and over what time they were counted.

use super::timeline::usual_step;
use super::unit::Tally;
use crate::time::{HOUR, Seconds};

/// How a column of amounts moves from row to row.
pub struct AmountTrend {
    pub rises: usize,
    /// Falls to less than half.
    pub resets: usize,
    /// Smaller falls.
    pub dips: usize,
    usual_rise: f64,
    first: f64,
}

/// How amounts are counted, and whether the other way could be right too.
#[derive(Debug, PartialEq)]
pub struct Verdict {
    pub tally: Tally,
    pub is_sure: bool,
}

impl AmountTrend {
    pub fn of(amounts: &[f64]) -> Self {
        let mut rises: Vec<f64> =
            amounts.array_windows().map(|[a, b]| b - a).filter(|&rise| rise > 0.0).collect();
        rises.sort_by(f64::total_cmp);
        let falls = amounts.array_windows().filter(|[a, b]| b < a).count();
        let resets = amounts.array_windows().filter(|[a, b]| b < a && *b < a / 2.0).count();
        Self {
            rises: rises.len(),
            resets,
            dips: falls - resets,
            usual_rise: rises.get(rises.len() / 2).copied().unwrap_or(0.0),
            first: amounts.first().copied().unwrap_or(0.0),
        }
    }

    /// Whether nothing but a meter moves so.
    pub fn only_rises(&self) -> bool {
        self.rises >= 20 && self.resets + self.dips <= self.rises / 50
    }

    /// `hint` is what the title or the form of the times suggests.
    pub fn verdict(&self, hint: Option<Tally>) -> Verdict {
        let is_hinted = hint == Some(Tally::Total);
        let could_be_total = self.rises > 0
            && if is_hinted {
                self.dips * 10 <= self.rises && self.resets * 2 <= self.rises
            } else {
                self.dips * 50 <= self.rises && self.resets * 3 <= self.rises
            };
        let stands_high = self.first > 50.0 * self.usual_rise && self.rises >= 2;
        let (tally, is_sure) = if !could_be_total {
            (Tally::Interval, !is_hinted || self.dips + self.resets > 2)
        } else if is_hinted || self.only_rises() || stands_high {
            (Tally::Total, hint != Some(Tally::Interval))
        } else if self.rises >= 20
            || (hint.is_none() && (self.rises >= 8 || (self.first == 0.0 && self.rises >= 3)))
        {
            (Tally::Total, false)
        } else {
            (Tally::Interval, self.rises < if hint.is_some() { 8 } else { 2 })
        };
        Verdict { tally, is_sure }
    }

    /// What was added from each total to the next. A total that falls to less than half has started again from zero.
    pub fn increases(&self, totals: &[f64]) -> Vec<Option<f64>> {
        let mut level = self.first;
        let mut increases = Vec::new();
        for (place, &total) in totals.iter().enumerate().skip(1) {
            let is_large = |amount: f64| amount > 50.0 * self.usual_rise;
            // A meter that drops out may report zero, and then go on from where it was.
            let comes_back = is_large(level) && totals[place..].iter().take(20).any(|&later| later >= level);
            if total >= level {
                increases.push(Some(total - level));
                level = total;
            } else if total >= level / 2.0 && !is_large(level - total) || comes_back {
                increases.push(Some(0.0));
            } else {
                // Another meter, which did not start from zero, leaves this interval unknown.
                increases.push(Some(total).filter(|&total| !is_large(total)));
                level = total;
            }
        }
        increases
    }
}

/// The time that each row stands for, up to the next of `times`, which are in order. A missing row makes none longer.
/// `stated` is what the file's clocks make of it.
pub fn lengths(times: &[f64], stated: &[Option<Seconds>]) -> Vec<Seconds> {
    let step = usual_step(times.iter().copied());
    let gaps: Vec<Seconds> = times.array_windows().map(|[a, b]| (b - a).abs()).collect();
    let mut last = step;
    let mut lengths = Vec::with_capacity(times.len());
    for (place, stated) in stated.iter().enumerate() {
        // A file may go from quarters of an hour to hours.
        let is_regular = |gap: Seconds| {
            let near = &gaps[place.saturating_sub(2)..gaps.len().min(place + 3)];
            gap <= HOUR && near.array_windows().any(|[a, b, c]| [*a, *b, *c] == [gap; 3])
        };
        // An interval may end on its last minute or second, as in 00:00 to 00:59.
        let rounded = |length: Seconds| {
            [1.0, 60.0]
                .map(|short| length + short)
                .into_iter()
                .find(|whole| whole % 300.0 == 0.0)
                .unwrap_or(length)
        };
        last = match (stated.filter(|&length| length > 0.0), gaps.get(place).copied()) {
            (Some(length), gap) => rounded(length).min(gap.unwrap_or(f64::INFINITY)),
            (None, Some(gap)) if gap <= 1.5 * step.min(last) || is_regular(gap) => gap,
            (None, Some(gap))
                if gap <= 1.5 * step
                    && last < step / 2.0
                    && !gaps.get(place + 1).is_some_and(|&next| next == last) =>
            {
                gap
            }
            (None, gap) => last.min(gap.unwrap_or(last)),
        };
        lengths.push(last);
    }
    lengths
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_total_is_told_from_the_amounts_of_intervals() {
        for (amounts, hint, tally, is_sure) in [
            (&[0.5, 0.5, 0.5, 0.5][..], None, Tally::Interval, true),
            (&[0.2, 0.5, 0.4, 0.0, 0.3], None, Tally::Interval, true),
            (&[812.0, 812.5, 813.5, 813.5], None, Tally::Total, true),
            (&[1.0, 2.0, 3.0, 0.5, 1.5], Some(Tally::Total), Tally::Total, true),
            (&[0.1, 0.2, 0.3, 0.4], None, Tally::Interval, false),
        ] {
            assert_eq!(AmountTrend::of(amounts).verdict(hint), Verdict { tally, is_sure }, "{amounts:?}");
        }
    }

    #[test]
    fn a_total_may_start_again_or_drop_out() {
        let increases = |totals: &[f64]| {
            AmountTrend::of(totals).increases(totals).into_iter().flatten().collect::<Vec<_>>()
        };
        assert_eq!(increases(&[900.0, 901.0, 0.5, 1.5]), [1.0, 0.5, 1.0]);
        assert_eq!(increases(&[900.0, 901.0, 902.0, 0.0, 903.0]), [1.0, 1.0, 0.0, 1.0]);
    }

    #[test]
    fn a_missing_row_makes_no_interval_longer() {
        assert_eq!(lengths(&[0.0, 900.0, 1800.0, 3600.0, 4500.0], &[None; 5]), [900.0; 5]);
        assert_eq!(lengths(&[0.0, 3600.0], &[Some(3540.0); 2]), [3600.0; 2]);
    }
}
