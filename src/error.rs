//! The crate's error type.

use std::path::{Path, PathBuf};

/// Why an operation could not be done. The message names the cause and, where there is one, the
/// remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A source, parameter, message or file's content is not allowed.
    #[error("{0}")]
    Invalid(String),
    /// A bitstream or container cannot have come from the encoder.
    #[error("the compressed data is damaged: {0}; get a fresh copy or encode it again")]
    Damaged(String),
    /// The system would not provide the memory, in bytes, that the work needs.
    #[error(
        "cannot allocate {0} bytes: out of memory; free some memory or raise its limit, or for a \
         dictionary use smaller parameters or storage = \"streamed\""
    )]
    OutOfMemory(u64),
    /// The work was interrupted, or ran past its time limit.
    #[error("the work was stopped before its end")]
    Stopped,
    /// A file or folder could not be read or written.
    #[error("cannot {action} {}: {source}{}", path.display(), remedy(source))]
    #[non_exhaustive]
    Io {
        /// What was being done, such as "read".
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// The system's error.
        source: std::io::Error,
    },
}

/// A result whose error is this crate's [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

fn remedy(error: &std::io::Error) -> &'static str {
    use std::io::ErrorKind::*;
    match error.kind() {
        NotFound | NotADirectory | AlreadyExists => "; check the path",
        IsADirectory => "; name a file instead",
        PermissionDenied | ReadOnlyFilesystem => "; change its permissions or choose another place",
        StorageFull | QuotaExceeded | FileTooLarge => "; free some space and run the command again",
        _ => "",
    }
}

/// Names the action and the path in an I/O error.
pub(crate) trait IoContext<T> {
    fn doing(self, action: &'static str, path: &Path) -> Result<T>;
}

impl<T> IoContext<T> for std::io::Result<T> {
    fn doing(self, action: &'static str, path: &Path) -> Result<T> {
        self.map_err(|source| Error::Io { action, path: path.to_owned(), source })
    }
}

/// Builds an [`Error::Invalid`] from format arguments.
macro_rules! invalid {
    ($($argument:tt)*) => { $crate::Error::Invalid(format!($($argument)*)) };
}

/// Returns an [`Error::Invalid`] unless the condition holds.
macro_rules! require {
    ($condition:expr, $($argument:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::invalid!($($argument)*));
        }
    };
}

pub(crate) use {invalid, require};
