//! A small dense linear programme: the x from 0 to 1 of least c·x, with each row of A·x between two bounds.
//!
//! This is the dual simplex method with bounded variables. It needs no first phase, since every x can start
//! at the bound that its cost favours. A day's plan takes some tens of microseconds, where a general solver's
//! set-up alone would use a zone's whole budget.

use crate::control::estimate::Range;

/// A bound may be missed by this much.
const TOLERANCE: f64 = 1e-6;
/// A smaller entry is no pivot.
const LEAST_PIVOT: f64 = 1e-7;
const MOST_PIVOTS_PER_COLUMN: usize = 10;

#[derive(Clone, Copy, Debug)]
struct Variable {
    /// Its place in x; none for a row of A·x.
    column: Option<usize>,
    bounds: Range,
    value: f64,
}

impl Variable {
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
pub fn minimise(costs: &[f64], matrix: &[f64], rows: &[Range]) -> Option<Vec<f64>> {
    let start = |(column, &cost): (usize, &f64)| Variable {
        column: Some(column),
        bounds: Range { low: 0.0, high: 1.0 },
        value: if cost < 0.0 { 1.0 } else { 0.0 },
    };
    let bound: Vec<Variable> = costs.iter().enumerate().map(start).collect();
    let basic = matrix.chunks(costs.len()).zip(rows).map(|(row, &bounds)| Variable {
        column: None,
        bounds,
        value: row.iter().zip(&bound).map(|(entry, variable)| entry * variable.value).sum(),
    });
    let mut tableau =
        Tableau { basic: basic.collect(), bound, entries: matrix.to_vec(), reduced_costs: costs.to_vec() };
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
        tableau.pivot(row, tableau.cheapest_remedy(row)?);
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

    /// The variable that can bring this row back at the least cost, by leaving its bound.
    fn cheapest_remedy(&self, row: usize) -> Option<usize> {
        let direction = self.basic[row].miss().signum();
        let remedies =
            self.row(row).iter().zip(&self.bound).enumerate().filter_map(|(column, (entry, variable))| {
                let leaves_by = if variable.value <= variable.bounds.low { 1.0 } else { -1.0 };
                let effect = direction * leaves_by * entry;
                (effect > LEAST_PIVOT).then(|| (column, self.reduced_costs[column].abs() / effect))
            });
        remedies.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(column, _)| column)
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
            let costs: Vec<f64> = (0..3).map(|_| random.random_range(-0.5..1.0)).collect();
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
            let best = grid.filter(|x| is_within(x)).map(|x| dot(&costs, &x)).reduce(f64::min);
            match minimise(&costs, &matrix, &rows) {
                Some(x) => {
                    assert!(is_within(&x) && best.is_none_or(|best| dot(&costs, &x) <= best + 1e-4));
                    solved += 1;
                }
                None => assert_eq!(best, None),
            }
        }
        assert!((100..200).contains(&solved), "{solved}");
    }
}
