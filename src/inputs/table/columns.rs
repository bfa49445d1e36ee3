//! Which column holds a quantity, and what the file says of its unit.

use super::cells::state;
use super::grid::Table;
use super::notes::UNIT_WORDS;
use super::options::{ColumnOptions, OptionSyntax};
use super::quantity::Quantity;
use super::time_columns::TimeColumns;
use super::title::Title;
use super::unit::{ColumnUnit, Measure};
use super::words::{any_in, is_in, listed};
use crate::error::{Error, Result};
use crate::inputs::numbers::split_number;

/// The outcome of a search for a column.
#[derive(Debug, PartialEq)]
pub enum Found {
    /// The user named it, or it has a usual title.
    Sure(usize),
    /// It is the only one whose words or unit fit.
    Likely(usize),
    Several(Vec<usize>),
    Nothing,
}

/// A unit, and where the file gives it.
pub(super) struct StatedUnit {
    pub unit: ColumnUnit,
    pub place: &'static str,
}

impl Table {
    /// The units that the file gives for this very column, the nearest to its values first.
    pub(super) fn units_said(&self, column: usize, quantity: &Quantity) -> Vec<StatedUnit> {
        let title = &self.titles[column];
        let said = |place| move |unit| StatedUnit { unit, place };
        let of_title =
            |title: &Title| title.unit.clone().filter(|unit| !title.is_loose || quantity.takes(unit));
        let glued = || {
            let mut ends = quantity.titles.split(' ').filter_map(|name| title.plain.strip_prefix(name));
            ends.find_map(ColumnUnit::parse).filter(|unit| unit.measure == quantity.measure())
        };
        let under = self.subtitles[column]
            .iter()
            .find_map(|cell| ColumnUnit::parse(cell).or_else(|| of_title(&Title::parse(cell))));
        let legend = self.notes.legend.get(&title.plain).and_then(|legend| legend.unit.clone());
        let beside = Some(column + 1)
            .filter(|&next| self.is_of_units(next))
            .and_then(|next| ColumnUnit::parse(self.sample(next).next()?));
        let units = [
            beside.map(said("the column of units")),
            under.map(said("the row of units")),
            of_title(title).or_else(glued).map(said("its title")),
            legend.map(said("the legend")),
        ];
        let mut units: Vec<StatedUnit> = units.into_iter().flatten().collect();
        units.sort_by_key(|said| said.unit.measure == Measure::Money);
        units
    }

    /// Whether this column gives each row's unit.
    pub(super) fn is_of_units(&self, column: usize) -> bool {
        self.titles.get(column).is_some_and(|title| {
            any_in(&title.words, UNIT_WORDS)
                && title.unit.is_none()
                && !any_in(&title.words, "rate price cost")
        })
    }

    /// The words of a column's title, and of its legend if that gives a unit: one that does not may speak of anything.
    fn words(&self, column: usize) -> Vec<String> {
        let title = &self.titles[column];
        let legend = self.notes.legend.get(&title.plain).filter(|legend| legend.unit.is_some());
        let all = title.words.iter().chain(legend.into_iter().flat_map(|legend| &legend.words));
        all.filter(|word| !(self.notes.is_level && is_in(word, "inclined tilted poa"))).cloned().collect()
    }

    /// A column to show as an example: one of numbers that vary, and in no other quantity's unit.
    fn example(&self, quantity: &Quantity, times: &TimeColumns) -> Option<usize> {
        let columns = (0..self.titles.len()).filter(|&column| {
            !times.uses(column) && !self.title(column).is_empty() && self.has_values(column)
        });
        columns.min_by_key(|&column| {
            let is_foreign = self.units_said(column, quantity).iter().any(|said| !quantity.takes(&said.unit));
            let first = self.sample(column).next();
            (is_foreign, self.sample(column).all(|cell| Some(cell) == first))
        })
    }

    fn has_values(&self, column: usize) -> bool {
        self.sample(column)
            .any(|cell| split_number(cell).is_some() || state(cell).is_some() || cell.contains(':'))
    }

    /// Searches the columns beside those of `times` for `quantity`.
    pub fn find(&self, quantity: &Quantity, wanted: &ColumnOptions, times: &TimeColumns) -> Result<Found> {
        if let Some(name) = &wanted.column {
            let error = || {
                Error::input(format!("there is no column `{name}` among {}", self.listed())).at(&self.name)
            };
            return self.column(name)?.map(Found::Sure).ok_or_else(|| error().suggest(name, self.titles()));
        }
        let unit = |column| self.units_said(column, quantity).into_iter().next().map(|said| said.unit);
        let fitting: Vec<usize> = (0..self.titles.len())
            .filter(|&column| !times.uses(column) && unit(column).is_none_or(|unit| quantity.takes(&unit)))
            .collect();
        let filled: Vec<usize> = fitting.iter().copied().filter(|&column| self.has_values(column)).collect();
        let keep = |columns: &[usize], test: &dyn Fn(usize) -> bool| -> Vec<usize> {
            columns.iter().copied().filter(|&column| test(column)).collect()
        };
        let narrow = |columns: Vec<usize>, test: &dyn Fn(usize) -> bool| {
            Some(keep(&columns, test)).filter(|kept| !kept.is_empty()).unwrap_or(columns)
        };
        let has_unit = |column| unit(column).is_some_and(|unit| unit.measure != Measure::Money);

        let titled = self.best_titled(&filled, quantity);
        // One quantity in two units, such as °C and °F, is the same in either.
        let titled = narrow(titled, &|column| {
            unit(column).is_some_and(|unit| unit.is_base_unit() && unit.measure == quantity.measure())
        });
        let worded = narrow(keep(&filled, &|column| quantity.is_named_by(&self.words(column))), &has_unit);
        let by_unit = keep(&filled, &|column| {
            let is_telling = unit(column).is_some_and(|unit| {
                !matches!(unit.measure, Measure::Money | Measure::Duration | Measure::Share)
            });
            quantity.is_known_by_unit && is_telling && !quantity.is_ruled_out_by(&self.words(column))
        });
        // Nothing else can be meant, if the user has said anything of a table's one column of numbers.
        let is_pointed_at =
            quantity.column_key == "column" && (wanted.unit.is_some() || self.label.is_some());
        let numeric = keep(&filled, &|column| {
            is_pointed_at
                && !self.title(column).is_empty()
                && self.sample(column).all(|cell| split_number(cell).is_some())
        });
        // A usual title over no values is still meant, and its cells get the blame.
        let empty = self.best_titled(&fitting, quantity);
        let is_sure = !titled.is_empty();
        let found = [titled, worded, by_unit, numeric, empty].into_iter().find(|found| !found.is_empty());
        Ok(match found.as_deref() {
            None => Found::Nothing,
            Some(&[only]) if is_sure => Found::Sure(only),
            Some(&[only]) => Found::Likely(only),
            Some(several) => Found::Several(several.to_vec()),
        })
    }

    /// Those of `columns` that have the best of the quantity's usual titles.
    fn best_titled(&self, columns: &[usize], quantity: &Quantity) -> Vec<usize> {
        let rank = |column: usize| {
            let title = &self.titles[column];
            let is_whole = title.unit.as_ref().is_none_or(|unit| quantity.takes(unit));
            let stem = if is_whole { title.stem() } else { title.plain.clone() };
            quantity.titles.split(' ').position(|name| {
                let end = title.plain.strip_prefix(name);
                stem == name
                    || end.is_some_and(|end| {
                        end.is_empty()
                            || ColumnUnit::parse(end).is_some_and(|unit| unit.measure == quantity.measure())
                    })
            })
        };
        let best = columns.iter().filter_map(|&column| rank(column)).min();
        columns.iter().copied().filter(|&column| best.is_some() && rank(column) == best).collect()
    }

    /// The column that was found, or an error that lists the columns and shows how to name one.
    pub fn require(
        &self,
        found: Found,
        quantity: &Quantity,
        times: &TimeColumns,
        asking: OptionSyntax,
    ) -> Result<usize> {
        let Quantity { name, noun, column_key, .. } = quantity;
        let (message, example) = match found {
            Found::Sure(column) | Found::Likely(column) => return Ok(column),
            Found::Several(columns) => {
                let titles = listed(columns.iter().map(|&column| self.title(column)));
                (format!("several columns could be {noun}: {titles}"), Some(columns[0]))
            }
            Found::Nothing => {
                let message =
                    format!("found no header with a column `{name}`, or another that is clearly {noun}");
                (message, self.example(quantity, times))
            }
        };
        let example = example.map_or("TITLE", |column| self.title(column));
        let label = self.label.as_ref().map_or(String::new(), |label| format!("{label}: "));
        let help = match asking {
            OptionSyntax::Keys => {
                let line = asking.line(column_key, &format!("{label}{example}"));
                format!("the columns are {}; to name one, {line}", self.listed())
            }
            OptionSyntax::Flags => format!("name one of {} with --{column_key}", self.listed()),
        };
        Err(Error::input(message).at(&self.name).help(help))
    }
}

#[cfg(test)]
mod tests {
    use super::super::quantity::*;
    use super::*;
    use crate::inputs::text::Text;

    #[test]
    fn a_column_is_taken_only_if_its_title_or_unit_leaves_no_doubt() {
        for (quantity, titles, expected) in [
            (&TEMPERATURE, "Dew-point (C),Dry-bulb (C),Dry-bulb source", Found::Sure(2)),
            (&TEMPERATURE, "soil_temperature (°C),Lufttemperatur,wind", Found::Likely(2)),
            (&TEMPERATURE, "a (°C),b (°C),wind", Found::Several(vec![1, 2])),
            (&TEMPERATURE, "Dew point (°C),wind,rain", Found::Nothing),
            (&PRICE, "Export price (p/kWh),Import price (p/kWh),x", Found::Likely(2)),
            (&PRICE, "x,Germany [€/MWh],y", Found::Likely(2)),
            (&GLOBAL, "Clearsky GHI,direct_radiation (W/m²),shortwave_radiation (W/m²)", Found::Likely(3)),
            (&DIRECT, "direct_radiation (W/m²),x,y", Found::Nothing),
            (&HEATER, "Heat Set Temp (F),Heat Stage 1 (sec),Fan (sec)", Found::Likely(2)),
        ] {
            let content = format!("time,{titles}\n2026-01-05 00:00,1,2,3\n");
            let table = Table::parse(&Text::decode("t.csv", content.as_bytes()).unwrap()).unwrap();
            let times = TimeColumns::find(&table, None).unwrap();
            assert_eq!(
                table.find(quantity, &ColumnOptions::default(), &times).unwrap(),
                expected,
                "{titles}"
            );
        }
    }
}
