//! Characters that come into a TOML file from a web page or a word processor, and pass for others or for nothing.

/// A character that was probably not meant.
pub struct Stray {
    /// Its place in the text that was searched, in bytes.
    pub at: usize,
    character: char,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    NoBreakSpace,
    Space,
    Invisible,
    Quote,
    Dash,
    FullWidth,
    /// Any other that is not ASCII, which is right within quotes.
    Other,
}

impl Kind {
    fn of(character: char) -> Option<Self> {
        match character {
            '\t' | '\n' | ' '..='~' => None,
            '\u{a0}' | '\u{2007}' | '\u{202f}' => Some(Self::NoBreakSpace),
            '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2060}'..='\u{206f}' => {
                Some(Self::Invisible)
            }
            '\u{2018}'..='\u{201f}' | '«' | '»' | '´' | '′' | '″' => Some(Self::Quote),
            '\u{2010}'..='\u{2015}' | '\u{2212}' => Some(Self::Dash),
            '\u{ff01}'..='\u{ff5e}' => Some(Self::FullWidth),
            _ if character.is_control() => Some(Self::Invisible),
            _ if character.is_whitespace() => Some(Self::Space),
            _ => Some(Self::Other),
        }
    }
}

impl Stray {
    fn new(at: usize, character: char) -> Option<Self> {
        Kind::of(character).map(|kind| Self { at, character, kind })
    }

    /// The first character of a line that TOML does not allow where it stands.
    pub fn in_syntax(line: &str) -> Option<Self> {
        let mut open_quote = None;
        // A typographic quote within a string is at fault only if the string never ends.
        let mut false_end = None;
        let mut characters = line.char_indices();
        while let Some((at, character)) = characters.next() {
            match (open_quote, character) {
                (None, '#') => return None,
                (None, '"' | '\'') => open_quote = Some(character),
                (Some('"'), '\\') => {
                    characters.next();
                }
                (Some(quote), _) if quote == character => {
                    open_quote = None;
                    false_end = None;
                }
                _ => match Self::new(at, character) {
                    Some(stray) if open_quote.is_none() || character.is_ascii_control() => {
                        return Some(stray);
                    }
                    Some(stray) if stray.kind == Kind::Quote => false_end = Some(stray),
                    _ => {}
                },
            }
        }
        false_end
    }

    /// The first character of a quoted value that makes it other than it looks.
    pub fn in_value(text: &str) -> Option<Self> {
        let mut strays = text.char_indices().filter_map(|(at, character)| Self::new(at, character));
        strays.find(|stray| !matches!(stray.kind, Kind::Quote | Kind::Other))
    }

    /// What to do about it.
    pub fn remedy(&self) -> &'static str {
        match self.kind {
            Kind::NoBreakSpace | Kind::Space => "delete it, or type a plain space",
            Kind::Invisible => "delete it",
            Kind::Quote => "type a straight quote, \"",
            Kind::Dash => "type a plain hyphen, -",
            Kind::FullWidth => "type its ASCII form",
            Kind::Other => "put a name that holds it in quotes, and write a number without its unit",
        }
    }
}

impl std::fmt::Display for Stray {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let character = self.character;
        match self.kind {
            Kind::NoBreakSpace => write!(f, "a no-break space"),
            Kind::Space => write!(f, "a typographic space"),
            Kind::Invisible => write!(f, "an invisible character"),
            Kind::Quote => write!(f, "the typographic quote `{character}`"),
            Kind::Dash => write!(f, "the typographic dash `{character}`"),
            Kind::FullWidth => write!(f, "the full-width `{character}`"),
            Kind::Other => write!(f, "the character `{character}`"),
        }?;
        write!(f, " (U+{:04X})", u32::from(character))
    }
}
