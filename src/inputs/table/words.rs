//! Titles and notes as lists of words, whatever their case and punctuation.

/// More words than this are not looked at, so that no cell costs more than a fixed time.
const MAX_WORDS: usize = 80;

/// The words of `text` in lower case. `SpotPrice [€/MWh]` is `spot price eur per mwh`.
pub fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut small_letters = 0;
    for letter in text.chars().take(20 * MAX_WORDS) {
        // One small letter before a capital is a unit's prefix, as in kWh.
        if letter.is_uppercase() && small_letters >= 2 {
            spaced.push(' ');
        }
        small_letters = if letter.is_lowercase() { small_letters + 1 } else { 0 };
        match letter {
            '²' | '₂' => spaced.push('2'),
            '³' => spaced.push('3'),
            '⁻' | '−' => spaced.push('-'),
            '^' | '*' | 'Â' => {}
            '°' | 'º' | '˚' => spaced.push_str(" deg "),
            '℃' => spaced.push_str(" deg c "),
            '℉' => spaced.push_str(" deg f "),
            '/' => spaced.push_str(" per "),
            '%' => spaced.push_str(" percent "),
            '€' => spaced.push_str(" eur "),
            '$' => spaced.push_str(" usd "),
            '£' => spaced.push_str(" gbp "),
            '¥' => spaced.push_str(" jpy "),
            '¢' => spaced.push_str(" cent "),
            _ => spaced.push(letter),
        }
    }
    let spaced =
        spaced.replace("mW", "milliw").to_lowercase().replace("cm-2", " per cm2").replace("m-2", " per m2");
    let parts = spaced.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty());
    parts.take(MAX_WORDS).map(str::to_owned).collect()
}

/// A name as it is compared: `Temperature (°C)` and `temperature_c` are the same.
pub fn plain(name: &str) -> String {
    words(name).into_iter().filter(|word| word != "deg").collect()
}

/// Whether `word` is in `list`, whose entries are separated by spaces. `temp*` stands for all words that begin
/// so, and `*price*` for all that contain it.
pub fn is_in(word: &str, list: &str) -> bool {
    list.split(' ').any(|entry| match entry.strip_suffix('*') {
        Some(start) => start.strip_prefix('*').map_or(word.starts_with(start), |part| word.contains(part)),
        None => word == entry,
    })
}

/// Whether any of `words` is in `list`.
pub fn any_in(words: &[String], list: &str) -> bool {
    words.iter().any(|word| is_in(word, list))
}

/// Names for a message, each in backticks.
pub fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const MOST: usize = 60;
    let mut shown: Vec<String> =
        names.into_iter().take(MOST + 1).map(|name| format!("`{name:.80}`")).collect();
    if shown.len() > MOST {
        shown[MOST] = "…".to_owned();
    }
    shown.join(", ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn capitals_part_words_but_not_units() {
        assert_eq!(words("SpotPrice [€/MWh]"), ["spot", "price", "eur", "per", "mwh"]);
        assert_eq!(words("HourUTC gCO₂eq/kWh"), ["hour", "utc", "gco2eq", "per", "kwh"]);
        assert_eq!(plain("Temperature (°C)"), plain("temperature_c"));
    }
}
