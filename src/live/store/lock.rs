//! The lock that keeps a folder to one controller. The system frees it however its holder ends.

use std::fs::{File, TryLockError};
use std::io::ErrorKind;
use std::path::Path;
use std::time::Duration;

use crate::error::{Error, Result};

const LOCK_NAME: &str = "lock";
/// [`is_in_use`] holds the lock for an instant, which must not keep a controller from starting.
const SECOND_TRY_AFTER: Duration = Duration::from_millis(100);

/// Keeps other controllers out of `folder`. None if the disk is too full for that.
pub fn lock(folder: &Path) -> Result<Option<File>> {
    match std::fs::create_dir_all(folder).and_then(|()| File::create(folder.join(LOCK_NAME))) {
        Ok(file) => {
            if is_held(file.try_lock()) {
                std::thread::sleep(SECOND_TRY_AFTER);
                if is_held(file.try_lock()) {
                    let error = Error::input(format!("another controller is using {}", folder.display()));
                    return Err(error.help("stop it, or give this one another `state_dir`"));
                }
            }
            Ok(Some(file))
        }
        Err(cause) if matches!(cause.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded) => Ok(None),
        Err(cause) => {
            let error = Error::input(format!("cannot write in {}: {cause}", folder.display()));
            Err(error.help("set `state_dir` to a folder that this user may write in"))
        }
    }
}

/// Whether a controller is running on the store in `folder`.
pub fn is_in_use(folder: &Path) -> bool {
    File::open(folder.join(LOCK_NAME)).is_ok_and(|file| is_held(file.try_lock_shared()))
}

fn is_held(attempt: std::result::Result<(), TryLockError>) -> bool {
    matches!(attempt, Err(TryLockError::WouldBlock))
}
