//! Finding values in JSON, and holding them against patterns.

use serde_json::Value;

/// Figures that are worked out by hand hold to this share, which leaves the solvers free.
const TOLERANCE: f64 = 0.01;

/// What is not JSON is a string.
pub fn parse(text: &str) -> Value {
    serde_json::from_str(text).unwrap_or_else(|_| text.into())
}

/// The rows of a CSV without quoted cells, each as an object.
pub fn from_csv(text: &str) -> Value {
    let mut rows = text.lines().map(|line| line.split(','));
    let titles: Vec<&str> = rows.next().unwrap().collect();
    rows.map(|cells| titles.iter().copied().zip(cells.map(parse)).collect::<Value>()).collect()
}

/// The values at a path such as `zones/*/name`, where `*` is any entry. The empty path is the whole.
pub fn find<'a>(document: &'a Value, path: &str) -> Vec<&'a Value> {
    let mut found = vec![document];
    for step in path.split_terminator('/') {
        let mut inner = Vec::new();
        for value in found {
            match value {
                Value::Array(items) if step == "*" => inner.extend(items),
                Value::Array(items) => inner.extend(step.parse().ok().and_then(|at: usize| items.get(at))),
                _ => inner.extend(value.get(step)),
            }
        }
        found = inner;
    }
    found
}

pub fn is_near(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= TOLERANCE * expected.abs() + 1e-6
}

/// An object may have further keys, and a list further items, unless the pattern's is empty.
pub fn matches(value: &Value, pattern: &Value) -> bool {
    match (value, pattern) {
        (Value::Number(_), _) if pattern == "<number>" => true,
        (Value::String(_), _) if pattern == "<string>" => true,
        (Value::Bool(_), _) if pattern == "<boolean>" => true,
        (Value::Number(found), Value::Number(expected)) => {
            is_near(found.as_f64().unwrap(), expected.as_f64().unwrap())
        }
        (Value::Object(own), Value::Object(keys)) => {
            keys.iter().all(|(key, pattern)| own.get(key).is_some_and(|value| matches(value, pattern)))
        }
        (Value::Array(items), Value::Array(patterns)) if !patterns.is_empty() => {
            patterns.iter().all(|pattern| items.iter().any(|item| matches(item, pattern)))
        }
        _ => value == pattern,
    }
}

#[test]
fn a_pattern_refuses_what_differs_or_is_missing() {
    let value = parse(r#"{"list":[1,"two"],"none":null}"#);
    assert!(matches(&value, &parse(r#"{"list":["<string>",1.001]}"#)));
    for pattern in [r#"{"list":[1.1]}"#, r#"{"list":[]}"#, r#"{"none":"<number>"}"#, r#"{"other":null}"#] {
        assert!(!matches(&value, &parse(pattern)), "{pattern}");
    }
}
