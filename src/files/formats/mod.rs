//! The file formats that announce themselves in their first bytes.

mod binary;
pub(crate) mod npy;
mod pnm;
pub(super) mod signatures;
mod wav;

use super::array::{Array, Frame};
use crate::Result;
use crate::files::Format;

pub(crate) struct Reader {
    pub format: Format,
    pub recognises: fn(&[u8]) -> bool,
    /// It may add notes for the user.
    pub read: fn(Vec<u8>, &mut Vec<String>) -> Result<Array>,
    /// The header that most programs write, which a container need not store.
    pub usual_head: fn(&Frame) -> Vec<u8>,
}

pub(super) const NPY: Reader = Reader {
    format: Format::Npy,
    recognises: |bytes| bytes.starts_with(npy::MAGIC),
    read: npy::read,
    usual_head: npy::usual_head,
};

pub(crate) const READERS: &[Reader] = &[
    NPY,
    Reader {
        format: Format::Wav,
        recognises: wav::is_wav,
        read: wav::read,
        usual_head: wav::usual_head,
    },
    Reader {
        format: Format::Pnm,
        recognises: pnm::is_pnm,
        read: pnm::read,
        usual_head: pnm::usual_head,
    },
];
