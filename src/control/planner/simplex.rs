//! A small dense linear programme: the x from 0 to 1 of least cost, with each row of A·x between two bounds.
//!
//! This is the dual simplex method with bounded variables. It needs no first phase, since every x can start
//! at the bound that its cost favours. A day's plan takes some tens of microseconds, where a general solver's
//! set-up alone would use a zone's whole budget.
//!
//! The cost of each x is linear but for one kink, beyond which it rises faster. A variable keeps to one side of its
//! kink as to a bound, and changes sides when that is the cheapest remedy. So kinks add no rows or columns.

use crate::control::estimate::Range;

/// A bound may be missed by this much.
const TOLERANCE: f64 = 1e-6;
/// A smaller entry is no pivot.
const LEAST_PIVOT: f64 = 1e-7;
const MOST_PIVOTS_PER_COLUMN: usize = 10;

/// The cost of one x.
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    /// Up to the kink.
    pub per_unit: f64,
    /// From 1 upwards there is none.
    pub kink: f64,
    /// What a unit beyond the kink costs more. It must not be negative.
    pub more_beyond: f64,
}

/// The other side of a variable's kink.
#[derive(Clone, Copy, Debug)]
struct OtherSide {
    bounds: Range,
    /// How much more a unit costs there; negative if it is the lower side.
    more: f64,
}

#[derive(Clone, Copy, Debug)]
struct Variable {
    /// Its place in x; none for a row of A·x.
    column: Option<usize>,
    bounds: Range,
    other_side: Option<OtherSide>,
    value: f64,
}

/// A way to bring a row back within its bounds.
#[derive(Clone, Copy, Debug)]
struct Remedy {
    /// The variable that leaves its bound.
    column: usize,
    /// It does so across its kink.
    crosses: bool,
    /// For each unit that the row moves.
    cost: f64,
}

impl Variable {
    /// An x at the bound or the kink that its cost favours, with the cost of a unit there.
    fn cheapest(column: usize, cost: &Cost) -> (Self, f64) {
        let kink = cost.kink.clamp(0.0, 1.0);
        let lower = Range { low: 0.0, high: kink };
        let upper = Range { low: kink, high: 1.0 };
        let has_two_sides = kink > TOLERANCE && kink < 1.0 - TOLERANCE;
        let is_beyond = kink <= TOLERANCE || (has_two_sides && cost.per_unit + cost.more_beyond < 0.0);
        let (bounds, other_side, per_unit) = if is_beyond {
            (upper, OtherSide { bounds: lower, more: -cost.more_beyond }, cost.per_unit + cost.more_beyond)
        } else {
            (lower, OtherSide { bounds: upper, more: cost.more_beyond }, cost.per_unit)
        };
        let value = if per_unit < 0.0 { bounds.high } else { bounds.low };
        (
            Self { column: Some(column), bounds, other_side: has_two_sides.then_some(other_side), value },
            per_unit,
        )
    }

    /// What a unit costs more across its kink, if that is its bound in this direction.
    fn cost_across(&self, direction: f64) -> Option<f64> {
        let other_side = self.other_side?;
        let is_above = other_side.bounds.low >= self.bounds.high;
        (is_above == (direction > 0.0)).then_some(other_side.more.abs())
    }

    /// Moves its bounds to the other side of its kink, and gives the change in the cost of a unit.
    fn cross(&mut self) -> f64 {
        let Some(other_side) = &mut self.other_side else { return 0.0 };
        std::mem::swap(&mut self.bounds, &mut other_side.bounds);
        other_side.more = -other_side.more;
        -other_side.more
    }

    /// How far it must move to be within its bounds.
    fn miss(&self) -> f64 {
        self.value.max(self.bounds.low).min(self.bounds.high) - self.value
    }
}

/// The basic variables as sums of the others, which stand at their bounds.
struct Tableau {
    /// Row by row.
    entries: Vec<f64>,
    reduced_costs: Vec<f64>,
    basic: Vec<Variable>,
    bound: Vec<Variable>,
}

/// `matrix` is A, row by row. None if no x keeps within the `rows`' bounds.
pub fn minimise(costs: &[Cost], matrix: &[f64], rows: &[Range]) -> Option<Vec<f64>> {
    let (bound, reduced_costs): (Vec<Variable>, Vec<f64>) =
        costs.iter().enumerate().map(|(column, cost)| Variable::cheapest(column, cost)).unzip();
    let basic = matrix.chunks(costs.len()).zip(rows).map(|(row, &bounds)| Variable {
        column: None,
        bounds,
        other_side: None,
        value: row.iter().zip(&bound).map(|(entry, variable)| entry * variable.value).sum(),
    });
    let mut tableau = Tableau { basic: basic.collect(), bound, entries: matrix.to_vec(), reduced_costs };
    for _ in 0..MOST_PIVOTS_PER_COLUMN * costs.len() {
        let Some(row) = tableau.furthest_out() else {
            let mut x = vec![0.0; costs.len()];
            for variable in tableau.basic.iter().chain(&tableau.bound) {
                if let Some(column) = variable.column {
                    x[column] = variable.value.clamp(0.0, 1.0);
                }
            }
            return Some(x);
        };
        tableau.mend(row)?;
    }
    None
}

impl Tableau {
    fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.bound.len()..][..self.bound.len()]
    }

    /// The basic variable that is furthest outside its bounds, if any is.
    fn furthest_out(&self) -> Option<usize> {
        let misses = self.basic.iter().map(|variable| variable.miss().abs()).enumerate();
        misses.filter(|(_, miss)| *miss > TOLERANCE).max_by(|a, b| a.1.total_cmp(&b.1)).map(|(row, _)| row)
    }

    /// Brings a row within its bounds at the least cost, or lets it cross its own kink. None if nothing can.
    fn mend(&mut self, row: usize) -> Option<()> {
        let remedy = self.cheapest_remedy(row);
        let crossing = self.basic[row].cost_across(-self.basic[row].miss());
        if crossing.is_some_and(|cost| remedy.is_none_or(|remedy| cost < remedy.cost)) {
            let more = self.basic[row].cross();
            let entries = &self.entries[row * self.bound.len()..];
            for (reduced_cost, entry) in self.reduced_costs.iter_mut().zip(entries) {
                *reduced_cost += more * entry;
            }
            return Some(());
        }
        let Remedy { column, crosses, .. } = remedy?;
        if crosses {
            self.reduced_costs[column] += self.bound[column].cross();
        }
        self.pivot(row, column);
        Some(())
    }

    /// The variable that can bring this row back at the least cost, by leaving its bound.
    fn cheapest_remedy(&self, row: usize) -> Option<Remedy> {
        let direction = self.basic[row].miss().signum();
        let remedy = |(column, (entry, variable)): (usize, (&f64, &Variable))| {
            let leaves_by = if variable.value <= variable.bounds.low { 1.0 } else { -1.0 };
            let effect = direction * leaves_by * entry;
            let reduced_cost = self.reduced_costs[column].abs();
            if effect > LEAST_PIVOT {
                Some(Remedy { column, crosses: false, cost: reduced_cost / effect })
            } else if effect < -LEAST_PIVOT {
                let cost = (variable.cost_across(-leaves_by)? - reduced_cost).max(0.0) / -effect;
                Some(Remedy { column, crosses: true, cost })
            } else {
                None
            }
        };
        let remedies = self.row(row).iter().zip(&self.bound).enumerate().filter_map(remedy);
        remedies.min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// Puts the row's variable on its bound, and makes the column's basic in its place.
    fn pivot(&mut self, row: usize, column: usize) {
        let pivot = self.row(row)[column];
        let mut leaving = self.basic[row];
        let step = leaving.miss() / pivot;
        leaving.value = leaving.value.max(leaving.bounds.low).min(leaving.bounds.high);
        let mut solved: Vec<f64> = self.row(row).iter().map(|entry| -entry / pivot).collect();
        solved[column] = 1.0 / pivot;

        let substitute = |entries: &mut [f64]| {
            let factor = std::mem::take(&mut entries[column]);
            if factor != 0.0 {
                for (entry, solved) in entries.iter_mut().zip(&solved) {
                    *entry += factor * solved;
                }
            }
        };
        for (entries, variable) in self.entries.chunks_mut(solved.len()).zip(&mut self.basic) {
            variable.value += entries[column] * step;
            substitute(entries);
        }
        substitute(&mut self.reduced_costs);
        self.entries[row * solved.len()..][..solved.len()].copy_from_slice(&solved);

        let entering = std::mem::replace(&mut self.bound[column], leaving);
        self.basic[row] = Variable { value: entering.value + step, ..entering };
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::control::random::Random;

    #[test]
    fn no_point_of_a_fine_grid_is_cheaper_and_within_the_bounds() {
        let mut random = Random::seed_from_u64(1);
        let mut solved = 0;
        for _ in 0..200 {
            let cost = |_| Cost {
                per_unit: random.random_range(-0.5..1.0),
                kink: random.random_range(-0.2..1.5),
                more_beyond: random.random_range(0.0..1.0),
            };
            let costs: Vec<Cost> = (0..3).map(cost).collect();
            let total = |x: &[f64]| {
                let own = |(cost, x): (&Cost, &f64)| {
                    cost.per_unit * x + cost.more_beyond * (x - cost.kink).max(0.0)
                };
                costs.iter().zip(x).map(own).sum::<f64>()
            };
            let matrix: Vec<f64> = (0..9).map(|_| random.random_range(-0.3..1.0)).collect();
            let lows: Vec<f64> = (0..3).map(|_| random.random_range(-0.2..0.6)).collect();
            let rows: Vec<Range> = lows.iter().map(|&low| Range { low, high: low + 0.6 }).collect();
            let dot = |a: &[f64], x: &[f64]| a.iter().zip(x).map(|(a, x)| a * x).sum::<f64>();
            let is_within = |x: &[f64]| {
                let mut sums = matrix.chunks(3).map(|row| dot(row, x)).zip(&rows);
                sums.all(|(sum, row)| (row.low - 1e-5..=row.high + 1e-5).contains(&sum))
            };
            let grid = (0..21 * 21 * 21)
                .map(|at| [at % 21, at / 21 % 21, at / 441].map(|step| f64::from(step) / 20.0));
            let best = grid.filter(|x| is_within(x)).map(|x| total(&x)).reduce(f64::min);
            match minimise(&costs, &matrix, &rows) {
                Some(x) => {
                    assert!(is_within(&x) && best.is_none_or(|best| total(&x) <= best + 1e-4));
                    solved += 1;
                }
                None => assert_eq!(best, None),
            }
        }
        assert!((100..200).contains(&solved), "{solved}");
    }
}
