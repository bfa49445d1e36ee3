//! How the store fails, sorted by what can be done about it.

use std::fmt;

use rusqlite::ErrorCode;

#[derive(Debug)]
pub enum StoreError {
    /// The file is not a sound store.
    Damaged(String),
    /// It is from a later release.
    LaterFormat {
        found: i64,
        supported: i64,
    },
    /// The disk is full, or failing.
    Disk(String),
    Other(String),
}

pub type StoreResult<T> = Result<T, StoreError>;

impl fmt::Display for StoreError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Damaged(cause) | Self::Disk(cause) | Self::Other(cause) => f.write_str(cause),
            Self::LaterFormat { found, supported } => {
                write!(f, "it has format {found}, and this release reads format {supported}")
            }
        }
    }
}

impl From<rusqlite::Error> for StoreError {
    fn from(error: rusqlite::Error) -> Self {
        let text = error.to_string();
        match error.sqlite_error_code() {
            // SQLite calls a missing table or column an unknown error, and a value of a wrong type none of its own.
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase | ErrorCode::Unknown) | None => {
                Self::Damaged(text)
            }
            Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => Self::Disk(text),
            Some(_) => Self::Other(text),
        }
    }
}
