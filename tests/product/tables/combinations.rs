//! One series, written in random combinations of forms, is read back or refused for its cause.

use super::forms::*;
use super::readback::{REPEATED, mentions};
use crate::building::Dice;

const COMBINATIONS: usize = 400;
/// The rows that are compared. They include both sides of a change of clocks, and a total's reset.
const COMPARED: usize = 11;

/// What a person could not tell from the file either. A refusal must have one of these words.
fn doubts(form: &Form) -> Vec<&'static str> {
    let mut words = Vec::new();
    if form.title == Title::Rivals {
        words.push("Beta");
    }
    if form.has(Extra::Clash) {
        words.extend(REPEATED);
    }
    let has_slashes = matches!(form.times, Times::Spelled(format) if format.contains('/'));
    if has_slashes && form.season == Season::EarlyInTheMonth {
        words.push("date_order");
    }
    words
}

enum Outcome {
    Read,
    Refused,
    Fault(String),
}

fn outcome(form: &Form) -> Outcome {
    let expected = &form.values()[..COMPARED];
    let has_one_meaning = form.title != Title::Rivals && !form.has(Extra::Clash);
    match form.trial().read(form.start(), form.minutes, COMPARED) {
        Ok(read) if has_one_meaning && read.matches(expected) => Outcome::Read,
        Ok(read) if has_one_meaning => Outcome::Fault(format!("{read:?} is not {expected:?}")),
        Ok(read) => Outcome::Fault(format!("one of two meanings was taken: {read:?}")),
        Err(message) if mentions(&message, &doubts(form)) => Outcome::Refused,
        Err(message) => Outcome::Fault(message),
    }
}

#[test]
fn a_series_in_any_form_is_read_back_unless_the_form_leaves_a_doubt() {
    let mut dice = Dice::new(14);
    let mut read = 0;
    let mut faults = 0;
    for _ in 0..COMBINATIONS {
        let form = Form::random(&mut dice);
        match outcome(&form) {
            Outcome::Read => read += 1,
            Outcome::Refused => {}
            Outcome::Fault(fault) => {
                faults += 1;
                println!("FAULT {fault}\n{form:?}\n{}{}", form.keys(), form.text());
            }
        }
    }
    println!("{read} of {COMBINATIONS} were read");
    assert_eq!(faults, 0);
    assert!(read >= COMBINATIONS * 85 / 100);
}
