//! The values in a payload, which is bare text or JSON.

use serde_json::Value;

use crate::live::transports::field::find;

/// A payload, read as JSON if a field of it is wanted.
pub struct Payload<'a> {
    text: &'a str,
    json: Option<Value>,
}

impl<'a> Payload<'a> {
    pub fn new(text: &'a str) -> Self {
        let text = text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}' || c == '\0');
        let json = if text.starts_with(['{', '[']) { serde_json::from_str(text).ok() } else { None };
        Self { text, json }
    }

    /// The value at a dotted path, as text; all of the payload without a path. An error says what is there instead.
    pub fn get(&self, path: Option<&str>) -> Result<String, String> {
        let (path, json) = match (path, &self.json) {
            (None, None) => return Ok(self.text.trim_matches('"').to_owned()),
            (None, Some(_)) => return Err("is JSON, and no `field` is named".into()),
            (Some(_), None) => return Err("is not JSON".into()),
            (Some(path), Some(json)) => (path, json),
        };
        match find(json, path).as_slice() {
            [] => Err(format!("has no field `{path}`")),
            [Value::String(text)] => Ok(text.trim().to_owned()),
            [value] => Ok(value.to_string()),
            _ => Err(format!("has several fields that match `{path}`, so name one as `field`")),
        }
    }

    pub fn json(&self) -> Option<&Value> {
        self.json.as_ref()
    }

    /// Whether there is a list at a dotted path, with something in it.
    pub fn has_items(&self, path: &str) -> bool {
        let values = self.json.iter().flat_map(|json| find(json, path));
        values.filter_map(Value::as_array).any(|items| !items.is_empty())
    }

    /// Whether a device or a bridge says that it is online.
    pub fn is_online(&self) -> Option<bool> {
        let path = self.json.is_some().then_some("state");
        match self.get(path).ok()?.to_lowercase().as_str() {
            "online" | "true" | "1" => Some(true),
            "offline" | "false" | "0" => Some(false),
            _ => None,
        }
    }
}

/// The payload in which [`Payload::get`] finds `value` at `path`.
pub fn compose(path: Option<&str>, value: Value) -> String {
    let wrap = |inner, key| serde_json::json!({ (if key == "*" { "DS18B20" } else { key }): inner });
    match path.into_iter().flat_map(|path| path.rsplit('.')).fold(value, wrap) {
        Value::String(text) => text,
        json => json.to_string(),
    }
}

/// Reads RFC 3339, or seconds or milliseconds since 1970. A negative count is 1970, lest its age overflow.
pub fn unix_time(text: &str) -> Option<f64> {
    match text.parse::<f64>() {
        Ok(count) => count.is_finite().then_some(if count > 1e11 { count / 1e3 } else { count.max(0.0) }),
        Err(_) => Some(text.parse::<jiff::Timestamp>().ok()?.as_millisecond() as f64 / 1e3),
    }
}
