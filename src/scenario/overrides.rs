//! Changes to a building file before it is read: `--set key=value`, and `[defaults]` into each zone.

use std::ops::Range;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::document::{Document, Node, dates_to_text};
use crate::error::{Error, Result};

/// Pairs of keys of which a table has at most one. Setting one displaces the other.
const EXCLUSIVE: [[&str; 2]; 14] = [
    ["relay", "valve"],
    ["relay", "gateway"],
    ["setpoint_c", "schedule"],
    ["heater", "cooler"],
    ["heater", "radiator"],
    ["cooler", "radiator"],
    ["flow_c", "flow_curve"],
    ["carnot_share", "cop_table"],
    ["file", "temperature_c"],
    ["file", "price_per_kwh"],
    ["file", "g_per_kwh"],
    ["file", "cap_w"],
    ["file", "power_w"],
    ["cop", "cop_curve"],
];

/// The keys that say how to read a `file`, and which go when it is displaced.
const OF_FILE: [&str; 11] = [
    "column",
    "time_column",
    "unit",
    "scale",
    "timezone",
    "date_order",
    "max_gap",
    "ghi_column",
    "dni_column",
    "dhi_column",
    "sun_unit",
];

/// A zone that has this key may have both a `heater` and a `cooler`.
const COOLING_SETPOINT: &str = "cooling_setpoint_c";

fn displaced_by(key: &str, has_cooling_setpoint: bool) -> impl Iterator<Item = &'static str> {
    let pairs =
        EXCLUSIVE.into_iter().filter(move |&pair| !(has_cooling_setpoint && pair == ["heater", "cooler"]));
    let others = pairs.filter_map(move |[a, b]| if key == a { Some(b) } else { (key == b).then_some(a) });
    others.flat_map(|other| OF_FILE.into_iter().filter(move |_| other == "file").chain([other]))
}

impl<'a> Document<'a> {
    /// Applies each `key=value` in turn.
    pub(super) fn set_all(&mut self, assignments: &[&'a str]) -> Result<()> {
        // A cooling set point keeps a `cooler` from displacing a `heater`, even if it is given later.
        for assignment in assignments {
            let Some((path, _)) = assignment.split_once('=') else { continue };
            if path.trim().ends_with(COOLING_SETPOINT) {
                let stand_in = Spanned::new(0..0, DeValue::Boolean(true));
                // If it is wrong, it is refused in its turn.
                let _ = set_in_table(&mut self.root, path.trim(), &stand_in, false);
            }
        }
        assignments.iter().try_for_each(|assignment| self.set(assignment))
    }

    /// Whether a cooling set point elsewhere bears on the table that `path` leads to.
    fn shares_cooling_setpoint(&self, path: &str) -> bool {
        let has_one = |node: &Node| node.get_ref().get(COOLING_SETPOINT).is_some();
        let zones = self.root.get("zone").and_then(|zones| zones.get_ref().as_array());
        self.root.get("defaults").is_some_and(has_one)
            || (path.starts_with("defaults.") && zones.is_some_and(|zones| zones.iter().any(has_one)))
    }

    /// Applies one `key=value`. In a list, an entry goes by its `name`, its number from 1, or `*` for all.
    fn set(&mut self, assignment: &'a str) -> Result<()> {
        let place = format!("--set {assignment}");
        let (path, text) = assignment.split_once('=').ok_or_else(|| {
            Error::input("an override needs a key and a value")
                .at(&place)
                .help("write it like zone.living.setpoint_c=20")
        })?;
        let span = self.next_override();
        self.overrides.push(assignment);
        // What is not a TOML value is text, so that `kind=copdac` needs no quotes.
        let text = text.trim();
        let mut value =
            DeValue::parse(text).unwrap_or_else(|_| Spanned::new(0..0, DeValue::String(text.into())));
        dates_to_text(&mut value);
        let keeps_both = self.shares_cooling_setpoint(path.trim());
        set_in_table(&mut self.root, path.trim(), &placed_at(value.into_inner(), &span), keeps_both)
            .map_err(|error| error.at(place))
    }

    /// Fills each `[[zone]]` from `[defaults]`.
    pub(super) fn apply_defaults(&mut self) {
        let Some(DeValue::Table(defaults)) = self.root.get("defaults").map(|node| node.get_ref().clone())
        else {
            return;
        };
        if let Some(DeValue::Array(zones)) = self.root.get_mut("zone").map(Spanned::get_mut) {
            for zone in zones.iter_mut() {
                if let DeValue::Table(zone) = zone.get_mut() {
                    let inherits_frost = !zone.contains_key("frost_c");
                    let inherits_cooling = !zone.contains_key(COOLING_SETPOINT);
                    fill(zone, &defaults);
                    if inherits_cooling && !has_heater_and_cooler(zone) {
                        zone.remove(COOLING_SETPOINT);
                    }
                    if inherits_frost && !is_heated(zone) {
                        zone.remove("frost_c");
                    }
                }
            }
        }
    }
}

fn has_heater_and_cooler(zone: &DeTable) -> bool {
    zone.contains_key("heater") && zone.contains_key("cooler")
}

fn is_heated(zone: &DeTable) -> bool {
    (!zone.contains_key("cooler") || has_heater_and_cooler(zone))
        && ["heater", "radiator", "relay", "energyplus"].into_iter().any(|key| zone.contains_key(key))
}

fn fill<'a>(own: &mut DeTable<'a>, defaults: &DeTable<'a>) {
    let keeps_both = own.contains_key(COOLING_SETPOINT) || defaults.contains_key(COOLING_SETPOINT);
    let displaced: Vec<&str> = own.keys().flat_map(|key| displaced_by(key.get_ref(), keeps_both)).collect();
    for (key, default) in defaults.iter().filter(|(key, _)| !displaced.contains(&key.get_ref().as_ref())) {
        match (own.get_mut(key).map(Spanned::get_mut), default.get_ref()) {
            (Some(DeValue::Table(own)), DeValue::Table(defaults)) => fill(own, defaults),
            (Some(_), _) => {}
            (None, _) => {
                own.insert(key.clone(), default.clone());
            }
        }
    }
}

/// `value`, with all its parts placed at `span`.
fn placed_at<'a>(value: DeValue<'a>, span: &Range<usize>) -> Node<'a> {
    let value = match value {
        DeValue::Table(table) => DeValue::Table(
            table
                .into_iter()
                .map(|(key, node)| {
                    (Spanned::new(span.clone(), key.into_inner()), placed_at(node.into_inner(), span))
                })
                .collect(),
        ),
        DeValue::Array(items) => {
            DeValue::Array(items.into_iter().map(|node| placed_at(node.into_inner(), span)).collect())
        }
        other => other,
    };
    Spanned::new(span.clone(), value)
}

fn set_in_table<'a>(
    table: &mut DeTable<'a>,
    path: &'a str,
    value: &Node<'a>,
    keeps_both: bool,
) -> Result<()> {
    let (name, rest) = match path.split_once('.') {
        Some((name, rest)) => (name, Some(rest)),
        None => (path, None),
    };
    let key = Spanned::new(value.span(), name.into());
    for other in displaced_by(name, keeps_both || table.contains_key(COOLING_SETPOINT)) {
        table.remove(other);
    }
    let Some(rest) = rest else {
        table.insert(key, value.clone());
        return Ok(());
    };
    if path.matches('.').count() > 20 {
        return Err(Error::input("no key lies this deep"));
    }
    match table.entry(key).or_insert(Spanned::new(value.span(), DeValue::Table(DeTable::new()))).get_mut() {
        DeValue::Table(inner) => set_in_table(inner, rest, value, keeps_both),
        DeValue::Array(items) => set_in_list(name, items, rest, value, keeps_both),
        _ => Err(Error::input(format!("`{name}` is a single value, with no keys inside it"))),
    }
}

fn set_in_list<'a>(
    list: &str,
    items: &mut [Node<'a>],
    path: &'a str,
    value: &Node<'a>,
    keeps_both: bool,
) -> Result<()> {
    let name_of =
        |item: &Node| item.get_ref().get("name").and_then(|name| name.get_ref().as_str()).map(str::to_owned);
    let names: Vec<Option<String>> = items.iter().map(name_of).collect();
    let (first, rest) = path.split_once('.').ok_or_else(|| {
        Error::input(format!("`{list}` is a list, so say which entry"))
            .help(format!("write {list}.NAME.{path}, or {list}.*.{path} for all"))
    })?;
    // Names may hold dots, so the longest one that fits is taken.
    let named = names.iter().enumerate().filter_map(|(index, name)| {
        Some((index..index + 1, path.strip_prefix(name.as_deref()?)?.strip_prefix('.')?))
    });
    let (chosen, rest) = match (named.min_by_key(|(_, rest)| rest.len()), first.parse::<usize>()) {
        (Some(found), _) => found,
        (None, _) if first == "*" => (0..items.len(), rest),
        (None, Ok(number)) if (1..=items.len()).contains(&number) => (number - 1..number, rest),
        _ => {
            return Err(Error::input(format!("there is no {list} `{first}`"))
                .suggest(first, names.iter().flatten().map(String::as_str)));
        }
    };
    items[chosen].iter_mut().try_for_each(|item| match item.get_mut() {
        DeValue::Table(table) => set_in_table(table, rest, value, keeps_both),
        _ => Err(Error::input(format!("the entries of `{list}` have no keys"))),
    })
}
