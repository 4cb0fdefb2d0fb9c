//! Users' files: reading them however they were saved, and writing them whole or not at all.

pub(crate) mod array;
pub(crate) mod csv;
pub(crate) mod fields;
mod format;
pub(crate) mod formats;
pub(crate) mod input;
pub(crate) mod output;
pub(crate) mod reading;
pub(crate) mod symbols;
pub(crate) mod table;
mod text;
pub(crate) mod words;

#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{IoContext, require};
use crate::{Result, allocation};
pub(crate) use format::Format;
pub(crate) use output::{AtomicFile, write, write_durably};

/// Reads a file of at most `limit` bytes.
pub(crate) fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let file = output::open_input(path)?;
    let size = file.metadata().doing("read", path)?.len();
    let mut bytes = Vec::new();
    if size <= limit {
        allocation::reserve(&mut bytes, size as usize)?;
        // Pipes and devices report no size.
        file.take(limit + 1).read_to_end(&mut bytes).doing("read", path)?;
    }
    require!(
        size.max(bytes.len() as u64) <= limit,
        "{} is larger than the limit of {}; split it or check the path",
        path.display(),
        human_bytes(limit)
    );
    Ok(bytes)
}

/// UTF-16 where the bytes show it, with or without a byte-order mark, and else UTF-8.
fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    // Without a mark, UTF-16 shows itself by the zeros in every other byte of ASCII text.
    let pairs = &bytes.as_chunks::<2>().0[..bytes.len().min(4096) / 2];
    let mostly =
        |test: fn(&&[u8; 2]) -> bool| pairs.iter().filter(test).count() * 4 > pairs.len() * 3;
    if let Some((marked, _)) = Encoding::for_bom(bytes) {
        marked
    } else if mostly(|pair| pair[0] != 0 && pair[1] == 0) {
        UTF_16LE
    } else if mostly(|pair| pair[0] == 0 && pair[1] != 0) {
        UTF_16BE
    } else {
        UTF_8
    }
}

/// Decodes UTF-8 or UTF-16. Other bytes become U+FFFD.
pub(crate) fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    let text = encoding_of(bytes).decode(bytes).0;
    let has_lone_returns = text.contains('\r') && !text.contains('\n');
    if has_lone_returns { Cow::Owned(text.replace('\r', "\n")) } else { text }
}

/// A name as one harmless path component.
pub(crate) fn slug(name: &str) -> String {
    let keep = |c: char| if c.is_alphanumeric() || matches!(c, '.' | '_' | '-') { c } else { '_' };
    let slug: String = name.chars().take(48).map(keep).collect();
    let slug = slug.trim_matches(['.', '-']);
    if slug.is_empty() { "_".into() } else { slug.into() }
}

pub(crate) fn human_bytes(bytes: u64) -> String {
    indicatif::BinaryBytes(bytes).to_string()
}
