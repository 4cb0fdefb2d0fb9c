//! What binary formats share: values between a head and a tail that are kept as they are.

use crate::Result;
use crate::codec::MAX_SYMBOLS;
use crate::error::{invalid, require};
use crate::files::array::{self, Array, Frame};

/// The number of values that a header declares.
pub(super) fn declared_places(frame: &Frame) -> Result<usize> {
    array::places(&frame.shape).ok_or_else(|| {
        invalid!(
            "the header declares the shape {:?}, which is more than the limit of {MAX_SYMBOLS} values; \
             the file is damaged, or must be split",
            frame.shape
        )
    })
}

/// Keeps all that lies outside the `length` bytes from `start` on.
pub(super) fn wrap(
    frame: &mut Frame,
    bytes: &[u8],
    (start, length): (usize, u64),
    usual_head: fn(&Frame) -> Vec<u8>,
) -> Result<()> {
    let (head, rest) = bytes.split_at(start);
    require!(
        length <= rest.len() as u64,
        "the header declares {length} bytes of values and the file holds {}, so it is truncated or \
         damaged; copy it again",
        rest.len()
    );
    frame.tail = rest[length as usize..].to_vec();
    if head != usual_head(frame) {
        frame.head = head.to_vec();
    }
    Ok(())
}

/// The array whose elements lie in `bytes` from `start` on.
pub(super) fn frame_binary(
    mut frame: Frame,
    bytes: Vec<u8>,
    start: usize,
    usual_head: fn(&Frame) -> Vec<u8>,
) -> Result<Array> {
    let length = declared_places(&frame)? as u64 * frame.element.size as u64;
    wrap(&mut frame, &bytes, (start, length), usual_head)?;
    Ok(Array::new(frame, bytes, start))
}
