//! Bytes on disk → text, in whatever encoding people saved it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};

const MAX_BYTES: u64 = 256 << 20;
/// A table takes some hundreds of bytes of memory for each row and each column, however little they hold.
const MAX_ROWS: usize = 5_000_000;
const MAX_ROW_BYTES: usize = 1 << 20;

/// A decoded file whose lines end in `\n`.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Text {
    /// What to call the file in messages.
    pub name: String,
    /// The text.
    pub content: String,
    /// The file was not Unicode, so its letters beyond ASCII were taken to be Windows-1252.
    pub guessed: bool,
}

impl Text {
    /// Reads and decodes a file.
    pub fn read(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|cause| Error::input(format!("cannot read {name}: {cause}")))?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(Error::input(format!("{name} is larger than the limit of {} MB", MAX_BYTES >> 20)));
        }
        Self::decode(&name, &bytes)
    }

    /// Decodes the bytes of a file.
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self> {
        let not_text =
            |what: &str| Error::input(format!("{name} is {what}")).help("save it as text, in UTF-8");
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
            return Err(not_text("a spreadsheet or an archive").help("export it as CSV"));
        }
        let (encoding, skip) = Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
        let (content, damaged) = encoding.decode_without_bom_handling(&bytes[skip..]);
        // DOS programs end a file with Ctrl-Z, and joined files have byte-order marks inside.
        let content = content.trim_end_matches(['\x1a', '\0']).replace('\u{feff}', "");
        if damaged || content.contains('\0') {
            return Err(not_text("not text, or is damaged"));
        }
        let content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
        Ok(Self { name: name.to_owned(), content, guessed: encoding == WINDOWS_1252 })
    }

    /// Refuses a table or an EPW that has too many rows, or too long a one, to be held in memory.
    pub(super) fn check_rows(&self) -> Result<()> {
        let rows = (1..).zip(self.content.lines()).filter(|(_, row)| !row.is_empty());
        for (earlier_rows, (line, row)) in rows.enumerate() {
            let error = if earlier_rows == MAX_ROWS {
                Error::input(format!("the file has more than the limit of {MAX_ROWS} rows"))
                    .help("keep a shorter time, or fewer rows an hour")
            } else if row.len() > MAX_ROW_BYTES {
                Error::input(format!("this row is longer than the limit of {} MB", MAX_ROW_BYTES >> 20))
                    .help("a table has a line for each time")
            } else {
                continue;
            };
            return Err(error.at(format!("{}:{line}", self.name)));
        }
        Ok(())
    }

    /// What to tell the user if the encoding was a guess.
    pub fn encoding_warning(&self) -> Option<String> {
        self.guessed.then(|| {
            format!("{}: not UTF-8, so it is read as Windows-1252; check the names in it", self.name)
        })
    }
}

fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    // In UTF-16, every ASCII character has one zero byte, always on the same side.
    let head = &bytes[..bytes.len().min(512)];
    let mostly_zero =
        |side: usize| 4 * head.chunks_exact(2).filter(|pair| pair[side] == 0).count() > head.len();
    if mostly_zero(1) {
        UTF_16LE
    } else if mostly_zero(0) {
        UTF_16BE
    } else if std::str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_has_up_to_five_million_rows_of_up_to_a_megabyte() {
        let is_taken = |content| Text { name: "t.csv".into(), content, guessed: false }.check_rows().is_ok();
        assert_eq!(
            [5_000_000, 5_000_001].map(|count| is_taken("\n".to_owned() + &"1\n".repeat(count))),
            [true, false]
        );
        assert_eq!([1_048_576, 1_048_577].map(|length| is_taken(",".repeat(length))), [true, false]);
    }
}
