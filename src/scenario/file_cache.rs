//! The files that a building is made from, kept so that it can be made again without a disk.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::inputs::Text;

/// Every file read so far, by its path.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(transparent)]
pub struct Files {
    texts: BTreeMap<String, Text>,
    /// No other file may be read.
    #[cfg(any(test, fuzzing))]
    #[serde(skip)]
    is_closed: bool,
}

impl Files {
    /// These texts and no others, whatever path a building names.
    #[cfg(any(test, fuzzing))]
    pub(super) fn only(texts: &[Text]) -> Self {
        Self { texts: texts.iter().map(|text| (text.name.clone(), text.clone())).collect(), is_closed: true }
    }

    /// A file's text, from the disk only the first time.
    pub fn read(&mut self, path: &Path) -> Result<Text> {
        self.remember(&path.display().to_string(), || Text::read(path))
    }

    /// The text that goes by this name, from `read` only the first time.
    pub fn remember(&mut self, name: &str, read: impl FnOnce() -> Result<Text>) -> Result<Text> {
        if !self.texts.contains_key(name) {
            #[cfg(any(test, fuzzing))]
            if self.is_closed {
                return Err(crate::error::Error::input(format!("there is no file {name}")));
            }
            self.texts.insert(name.to_owned(), read()?);
        }
        Ok(self.texts[name].clone())
    }

    /// A number that changes with the files' contents, but not with their paths.
    pub fn fingerprint(&self) -> u64 {
        self.texts.values().map(|text| fingerprint(text.content.bytes())).fold(0, u64::wrapping_add)
    }
}

/// FNV-1a, because the standard library's hash may change between releases.
pub fn fingerprint(bytes: impl IntoIterator<Item = u8>) -> u64 {
    bytes
        .into_iter()
        .fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
}
