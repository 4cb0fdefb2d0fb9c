//! The compressed file: a versioned, checksummed header that holds all a decoder needs, and the
//! bits. `docs/formats.md` specifies it.

mod content;
mod version_1;
mod version_2;

use crate::codec::{MAX_SYMBOLS, intact};
use crate::error::require;
use crate::files::array::Frame;
use crate::files::fields::{Fields, Put};
use crate::{Error, Result};
pub(crate) use content::{Body, Container};

const MAGIC: &[u8] = b"\x89RDL";
const VERSION: u8 = 3;
/// The longest container: eight bits for each of the most symbols, and room for LLZ's lengths.
pub(crate) const MAX_BYTES: u64 = 4 * MAX_SYMBOLS as u64;

impl Container {
    /// The oldest version that can hold it. The third has the fields of the second, with more values.
    fn version(&self) -> u8 {
        if version_1::can_hold(self) {
            1
        } else if matches!(self.body, Body::Numbers { .. } | Body::Tree { .. })
            || self.format.is_array() && Frame::needs_version_3(&self.frame)
        {
            3
        } else {
            2
        }
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = MAGIC.to_vec();
        bytes.push(self.version());
        let write = if self.version() == 1 { version_1::write } else { version_2::write };
        write(self, &mut bytes);
        if let Some(bits) = self.body.bits() {
            bytes.number(bits.bits());
            bytes.reserve_exact(bits.as_bytes().len() + 4);
            bytes.extend(bits.as_bytes());
        }
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Result<Self> {
        require!(!bytes.is_empty(), "the file is empty; give a file that `rdlab encode` wrote");
        require!(
            bytes.starts_with(MAGIC) || MAGIC.starts_with(bytes),
            "this is not an rdlab container, or its start is damaged; give a file that `rdlab encode` wrote"
        );
        let version = bytes.get(MAGIC.len()).copied().unwrap_or(0);
        require!(
            version <= VERSION,
            "the container has format version {version}, which is newer than this rdlab's \
             {VERSION}; upgrade rdlab"
        );
        let checked = bytes.split_last_chunk().filter(|(content, sum)| {
            version > 0
                && content.len() > MAGIC.len()
                && crc32fast::hash(content).to_le_bytes() == **sum
        });
        let problem = "its checksum is wrong, so it was changed or truncated";
        let (content, _) = checked.ok_or_else(|| Error::Damaged(problem.into()))?;
        let read = if version == 1 { version_1::read } else { version_2::read };
        let container = read(Fields(&content[MAGIC.len() + 1..]))?;
        intact(container.version() <= version, "it holds more than its version allows")?;
        Ok(container)
    }
}
