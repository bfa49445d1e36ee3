//! The mutator that all targets share.
//!
//! Every input is text full of numbers, and most faults lie at a number's extremes. A change of single bytes seldom
//! gets there, so some mutations replace a whole number, or drop or repeat a whole line.

use std::ops::Range;

const EXTREMES: [&str; 36] = [
    "0",
    "-0.0",
    "-1",
    "1",
    "2",
    "12",
    "24",
    "29",
    "31",
    "60",
    "100",
    "255",
    "1899",
    "1970",
    "2200",
    "9999",
    "-9999",
    "32767",
    "65535",
    "0.001",
    "0.01",
    "1e-9",
    "1e-300",
    "5e-324",
    "1e6",
    "1e9",
    "1e12",
    "1e18",
    "1e308",
    "-1e308",
    "nan",
    "inf",
    "0.000000001",
    "253402300799",
    "9223372036854775807",
    "-9223372036854775808",
];

/// Changes the first `size` bytes of `buffer`, and returns their new count.
pub fn mutate(buffer: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let [kind, extreme, low, high] = seed.to_le_bytes();
    let pick = usize::from(u16::from_le_bytes([low, high]));
    let input = &buffer[..size];
    let extreme = EXTREMES[usize::from(extreme) % EXTREMES.len()].as_bytes();
    let replaced = |part: Range<usize>, new: &[u8]| [&input[..part.start], new, &input[part.end..]].concat();
    let number = || run_of(input, pick, |byte| byte.is_ascii_digit() || byte == b'.');
    let line = || run_of(input, pick, |byte| byte != b'\n');
    let mutant = match kind % 8 {
        0..3 => number().map(|number| replaced(number, extreme)),
        3 if kind < 128 => line().map(|line| replaced(line.start..size.min(line.end + 1), b"")),
        3 => line().map(|line| replaced(line.end..line.end, &[b"\n", &input[line]].concat())),
        _ => None,
    };
    match mutant.filter(|mutant| mutant.len() <= max_size) {
        Some(mutant) => {
            buffer[..mutant.len()].copy_from_slice(&mutant);
            mutant.len()
        }
        None => libfuzzer_sys::fuzzer_mutate(buffer, size, max_size),
    }
}

/// One of the longest runs of bytes that belong together, by any number to `pick` it with.
fn run_of(input: &[u8], pick: usize, belongs: impl Fn(u8) -> bool) -> Option<Range<usize>> {
    let mut runs = Vec::new();
    let mut start = 0;
    for chunk in input.chunk_by(|&a, &b| belongs(a) == belongs(b)) {
        if belongs(chunk[0]) {
            runs.push(start..start + chunk.len());
        }
        start += chunk.len();
    }
    Some(runs[pick.checked_rem(runs.len())?].clone())
}

/// Makes a program of one of the entry points in `hypocaust::cli::fuzzing`.
#[macro_export]
macro_rules! target {
    ($entry:ident) => {
        libfuzzer_sys::fuzz_target!(|input: &[u8]| {
            hypocaust::cli::fuzzing::$entry(input);
        });
        libfuzzer_sys::fuzz_mutator!(|buffer: &mut [u8], size: usize, max_size: usize, seed: u32| {
            $crate::mutate(buffer, size, max_size, seed)
        });
    };
}
