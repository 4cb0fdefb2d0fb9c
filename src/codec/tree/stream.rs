//! A reproduction as range-coded decisions, section by section.

use rand::Rng;

use crate::Result;
use crate::codec::range::{RangeDecoder, RangeEncoder, Share, TOTAL};
use crate::codec::sections::Sections;
use crate::codec::{BitReader, BitWriter, Bitstream, Emit, Message, intact};
use crate::dictionary::Key;
use crate::search::tree::{ThinnedTree, Trails, extended, letters_by_label};

const MAX_SECTION: usize = 1 << 18;

pub(super) fn sections(n: usize) -> Sections {
    Sections::new(n, MAX_SECTION)
}

pub(super) fn root_hash(key: Key, section: usize) -> u32 {
    key.stream(section as u64).next_u32()
}

#[inline]
fn share(is_rare: bool, rare_frequency: u32) -> Share {
    let edge = TOTAL - rare_frequency;
    if is_rare { Share::between(edge, TOTAL) } else { Share::between(0, edge) }
}

pub(super) fn write(tree: &ThinnedTree, reproduction: &Trails, mut hash: u32) -> Bitstream {
    let (mut encoder, mut out) = (RangeEncoder::new(), BitWriter::new());
    reproduction.for_each_decision(0, |node, bit| {
        let fork = tree.fork(node, hash);
        encoder.encode(share(bit != fork.common, fork.rare_frequency));
        hash = fork.hash_after(bit);
    });
    encoder.finish(&mut out);
    out.finish()
}

/// Reads the sections of a message of `n` symbols, whose reproduction uses these `letters`.
pub(super) fn read(
    tree: &ThinnedTree,
    letters: &[u8],
    (n, key): (usize, Key),
    input: &mut BitReader,
    emit: Emit,
) -> Result<()> {
    let (sections, letters) = (sections(n), letters_by_label(letters));
    for section in 0..sections.count {
        let mut piece = vec![0; sections.symbols(section).len()];
        let mut trails = Trails::new(tree.template, piece.iter().copied());
        let (mut decoder, mut hash, mut trail) =
            (RangeDecoder::new(input), root_hash(key, section), 0);
        for (place, letter) in piece.iter_mut().enumerate() {
            let above = trails.above(place);
            for level in 0..tree.template.depth {
                let fork = tree.fork(trails.node(level, above, trail), hash);
                let is_rare = decoder.decode(|point| {
                    let is_rare = point >= TOTAL - fork.rare_frequency;
                    (is_rare, share(is_rare, fork.rare_frequency))
                })?;
                let bit = is_rare != fork.common;
                (trail, hash) = (extended(trail, bit), fork.hash_after(bit));
            }
            trails.set(place, trail);
            let found = letters[usize::from(trails.label(place))];
            intact(found.is_some(), "a label stands for no letter")?;
            *letter = found.unwrap_or(0);
        }
        decoder.finish(input)?;
        emit(Message::Letters(&piece))?;
    }
    Ok(())
}
