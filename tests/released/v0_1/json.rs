//! Finding and comparing values in JSON.

use serde_json::Value;

/// Figures that are worked out by hand hold to this share, which leaves the solvers free.
const TOLERANCE: f64 = 0.01;

#[track_caller]
pub fn parse(text: &str) -> Value {
    serde_json::from_str(text).unwrap_or_else(|cause| panic!("{cause} in `{text}`"))
}

/// The values at a path such as `zones/*/name`. None unless every entry under a `*` has one.
pub fn find<'a>(document: &'a Value, path: &str) -> Option<Vec<&'a Value>> {
    let mut found = vec![document];
    for step in path.split('/') {
        let mut inner = Vec::new();
        for value in found {
            match value {
                Value::Array(items) if step == "*" => inner.extend(items),
                Value::Object(keys) if step == "*" => inner.extend(keys.values()),
                Value::Array(items) => inner.push(items.get(step.parse::<usize>().ok()?)?),
                _ => inner.push(value.get(step)?),
            }
        }
        found = inner;
    }
    (!found.is_empty()).then_some(found)
}

/// Whether the values at `path` are all `expected`.
pub fn has(document: &Value, path: &str, expected: &str) -> bool {
    find(document, path).is_some_and(|values| values.iter().all(|value| is(value, expected)))
}

/// Whether a value is this text, number or word of JSON.
pub fn is(value: &Value, expected: &str) -> bool {
    match (value, expected.parse::<f64>()) {
        (Value::String(text), _) => text == expected,
        (Value::Number(number), Ok(expected)) => is_near(number.as_f64().unwrap(), expected),
        _ => serde_json::from_str::<Value>(expected).is_ok_and(|expected| *value == expected),
    }
}

pub fn is_near(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= TOLERANCE * expected.abs() + 1e-6
}

/// Whether `whole` has all that `part` has.
pub fn includes(whole: &Value, part: &Value) -> bool {
    match part {
        Value::Object(keys) => {
            keys.iter().all(|(key, value)| whole.get(key).is_some_and(|own| includes(own, value)))
        }
        _ => whole == part,
    }
}

/// Whether the values at `path` are all of a type. One that ends in `?` may also be null.
pub fn has_type(document: &Value, path: &str, name: &str) -> bool {
    let fits = |value: &&Value| match name.trim_end_matches('?') {
        _ if value.is_null() => name.ends_with('?'),
        "number" => value.is_number(),
        "integer" => value.is_u64(),
        "string" => value.is_string(),
        "boolean" => value.is_boolean(),
        "array" => value.is_array(),
        other => panic!("there is no type `{other}`"),
    };
    find(document, path).is_some_and(|values| values.iter().all(fits))
}
