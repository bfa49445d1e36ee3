//! The seeds still lead each target into the code that it is meant to try.

use std::fs;
use std::path::Path;

use super::*;

type Target = fn(&[u8]) -> Verdict;

const TARGETS: [(&str, Target); 7] = [
    ("table", table),
    ("epw", epw),
    ("building", building),
    ("set", set),
    ("devices", devices),
    ("forecast", forecast),
    ("home_assistant", home_assistant),
];

fn checkout() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn each_target_takes_its_seeds_and_refuses_junk() {
    for (name, target) in TARGETS {
        let seeds: Vec<_> = fs::read_dir(checkout().join("fuzz/seeds").join(name)).unwrap().collect();
        assert!(!seeds.is_empty(), "{name}");
        for seed in seeds {
            let path = seed.unwrap().path();
            assert_eq!(target(&fs::read(&path).unwrap()), Verdict::Taken, "{path:?}");
        }
        assert_eq!(target(b"junk \xff"), Verdict::Refused, "{name}");
    }
}

#[test]
fn the_sample_buildings_find_the_files_that_they_name() {
    let samples = "tests/released/v0_1/samples";
    for sample in ["scenarios/house.toml", &format!("{samples}/keys-tables.toml")] {
        assert_eq!(building(&fs::read(checkout().join(sample)).unwrap()), Verdict::Taken, "{sample}");
    }
}

#[test]
fn a_target_reads_no_file_from_the_disk() {
    let on_disk = checkout().join("scenarios/chicago.csv");
    assert_eq!(set(b"weather.file=chicago.csv"), Verdict::Taken);
    assert_eq!(set(format!("weather.file={}", on_disk.display()).as_bytes()), Verdict::Refused);
}

#[test]
fn a_number_that_is_not_finite_is_told_from_a_word_that_looks_like_one() {
    let panics = |value: (&'static str, Option<f64>)| {
        std::panic::catch_unwind(|| crate::scenario::fuzzing::assert_finite(&value)).is_err()
    };
    assert!(!panics(("\" NaN inf \\", Some(1.0))));
    assert!(panics(("\\", Some(f64::NAN))) && panics(("\"", Some(f64::NEG_INFINITY))));
}
