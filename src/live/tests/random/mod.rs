//! Seeded random houses with random faults, restarts and edits, judged by their true state.
//!
//! - [`house`]: the rooms, their devices and their file.
//! - [`plan`]: the faults, and what people do.
//! - [`trial`]: plays one house by its plan.
//! - [`judge`]: the rules. [`allowances`] has all that they allow for, and [`record`] what they remember.
//!
//! `HOUSE_DAYS=1000` plays houses until so many days have passed in them, from `HOUSE_SEED` upwards.
//! `HOUSE_SEED=7 HOUSE_DAYS=0` plays only that one.

mod allowances;
mod house;
mod judge;
mod plan;
mod record;
mod trial;

use crate::time::DAY;

const USUAL_HOUSE_DAYS: u64 = 15;
/// So many failures are told in full, and the others in a line.
const TOLD_IN_FULL: usize = 3;

fn setting(name: &str, usual: u64) -> u64 {
    let wrong = |_| panic!("{name} must be a whole number");
    std::env::var(name).map_or(usual, |text| text.parse().unwrap_or_else(wrong))
}

#[test]
fn random_houses_stay_safe_through_faults_restarts_and_edits() {
    let first_seed = setting("HOUSE_SEED", 1);
    let wanted_days = setting("HOUSE_DAYS", USUAL_HOUSE_DAYS) as f64;
    let mut days = 0.0;
    let mut failures = Vec::new();
    for seed in first_seed.. {
        let outcome = trial::play(seed);
        days += outcome.length / DAY;
        if let Some(breach) = outcome.breach {
            if failures.len() < TOLD_IN_FULL {
                println!("===== seed {seed}: {breach}\n{}", outcome.account);
            }
            failures.push(format!("seed {seed}: {breach}"));
        }
        if days >= wanted_days {
            println!("seeds {first_seed} to {seed}: {days:.0} house-days, {} failed", failures.len());
            break;
        }
    }
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}
