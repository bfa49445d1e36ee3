//! Holds what a test has measured against the figures that the manual states, to their last digit.

use crate::building::checkout;

/// A figure on the edge of a rounding may fall either way, by this share of its last digit.
const EDGE: f64 = 0.05;

/// A page of the manual. When it is dropped, the test fails with all the figures that differ.
pub struct Page {
    path: &'static str,
    text: String,
    differences: Vec<String>,
}

#[derive(Clone, Copy)]
enum Rounding {
    Nearest,
    /// For a bound, as in "within 0.2%".
    Up,
}

/// A number as the manual writes it, such as `−1,186.5`.
struct Figure {
    value: f64,
    last_digit: f64,
    /// Of its text, in bytes.
    length: usize,
}

impl Figure {
    fn at_start_of(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix(['−', '+']).unwrap_or(text);
        if !unsigned.starts_with(|c: char| c.is_ascii_digit()) {
            return None;
        }
        let end = unsigned.find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',');
        let digits = unsigned[..end.unwrap_or(unsigned.len())].trim_end_matches(['.', ',']);
        let size: f64 = digits.replace(',', "").parse().ok()?;
        let decimals = digits.split_once('.').map_or(0, |(_, decimals)| decimals.len());
        Some(Self {
            value: if text.starts_with('−') { -size } else { size },
            last_digit: 0.1_f64.powi(decimals as i32),
            length: text.len() - unsigned.len() + digits.len(),
        })
    }

    fn all_in(mut text: &str) -> Vec<Self> {
        let mut figures = Vec::new();
        while let Some(first) = text.chars().next() {
            let figure = Self::at_start_of(text);
            text = &text[figure.as_ref().map_or(first.len_utf8(), |figure| figure.length)..];
            figures.extend(figure);
        }
        figures
    }

    fn states(&self, measured: f64, rounding: Rounding) -> bool {
        let excess = (self.value - measured) / self.last_digit;
        match rounding {
            Rounding::Nearest => excess.abs() <= 0.5 + EDGE,
            Rounding::Up => (0.0..=1.0 + EDGE).contains(&excess),
        }
    }
}

/// The figures at the holes of `words`, if `text` starts with those words.
fn fill(words: &str, mut text: &str) -> Option<Vec<(Figure, Rounding)>> {
    let mut parts = words.split('{');
    text = text.strip_prefix(parts.next()?)?;
    let mut figures = Vec::new();
    for part in parts {
        let (hole, after) = part.split_once('}')?;
        let figure = Figure::at_start_of(text)?;
        text = text[figure.length..].strip_prefix(after)?;
        figures.push((figure, if hole == "bound" { Rounding::Up } else { Rounding::Nearest }));
    }
    Some(figures)
}

impl Page {
    pub fn open(path: &'static str) -> Self {
        Self { path, text: std::fs::read_to_string(checkout(path)).unwrap(), differences: Vec::new() }
    }

    /// Passes over all that stands before these words.
    #[track_caller]
    pub fn skip_to(&mut self, words: &str) -> &mut Self {
        let start = self.text.find(words).unwrap_or_else(|| panic!("{} lacks `{words}`", self.path));
        self.text.drain(..start);
        self
    }

    /// The page has these words, with a figure at each `{}`, and one that is rounded up at each `{bound}`.
    pub fn says(&mut self, words: &str, measured: &[f64]) -> &mut Self {
        let text = self.text.split_whitespace().collect::<Vec<_>>().join(" ");
        let figures = text.char_indices().find_map(|(start, _)| fill(words, &text[start..]));
        self.compare(words, figures, measured)
    }

    /// The first row of a table that starts with these cells has just these figures after them.
    pub fn row(&mut self, cells: &str, measured: &[f64]) -> &mut Self {
        let rest = self.text.lines().find_map(|line| line.strip_prefix(&format!("| {cells} |")));
        let nearest = |figure| (figure, Rounding::Nearest);
        let figures = rest.map(|rest| Figure::all_in(rest).into_iter().map(nearest).collect());
        self.compare(cells, figures, measured)
    }

    fn compare(
        &mut self,
        what: &str,
        stated: Option<Vec<(Figure, Rounding)>>,
        measured: &[f64],
    ) -> &mut Self {
        println!("{}: {what}: {measured:.5?}", self.path);
        let agrees = stated.is_some_and(|stated| {
            let mut pairs = stated.iter().zip(measured);
            stated.len() == measured.len()
                && pairs.all(|((figure, rounding), &measured)| figure.states(measured, *rounding))
        });
        if !agrees {
            self.differences.push(format!("`{what}` measures {measured:.5?}"));
        }
        self
    }
}

impl Drop for Page {
    fn drop(&mut self) {
        if !self.differences.is_empty() && !std::thread::panicking() {
            panic!("{} says otherwise:\n{}", self.path, self.differences.join("\n"));
        }
    }
}

#[test]
fn a_figure_that_is_off_in_its_last_digit_or_missing_is_noticed() {
    let text = "It saves\n6.9%, within 0.2 K.\n\n| Gap | −1.40 ± 0.01 | 7,210 |\n";
    let differences = |check: &dyn Fn(&mut Page) -> &mut Page| {
        let mut page = Page { path: "page", text: text.to_owned(), differences: Vec::new() };
        std::mem::take(&mut check(&mut page).differences).len()
    };
    let words = "saves {}%, within {bound} K";
    assert_eq!(differences(&|page| page.says(words, &[6.94, 0.11])), 0);
    assert_eq!(differences(&|page| page.row("Gap", &[-1.404, 0.006, 7210.4])), 0);
    for measured in [[6.97, 0.2], [6.9, 0.21], [6.9, 0.05], [f64::NAN, 0.2]] {
        assert_eq!(differences(&|page| page.says(words, &measured)), 1, "{measured:?}");
    }
    assert_eq!(differences(&|page| page.says("costs {}%", &[6.9])), 1);
    assert_eq!(differences(&|page| page.row("Gap", &[1.4, 0.01, 7210.0])), 1);
    assert_eq!(differences(&|page| page.row("Gap", &[-1.4, 0.01])), 1);
}
