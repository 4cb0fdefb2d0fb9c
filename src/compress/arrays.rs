//! The library's way to compress an array. It goes in as the `.npy` file that would hold it.

use super::{Compressor, Decompressor, Workplace};
use crate::console::note;
use crate::error::{invalid, require};
use crate::files::array::{Element, Frame, Kind, MAX_DIMENSIONS, places};
use crate::files::formats::npy;
use crate::machine::Machine;
use crate::{Result, Target, allocation};

/// A type of number that [`compress`] takes: `f32`, `f64`, or an integer of up to 64 bits.
pub trait Sample: sealed::Stored {}

mod sealed {
    pub trait Stored: bytemuck::Pod {
        const IS_FLOAT: bool;
        const IS_SIGNED: bool;

        /// `None` unless the type holds this value exactly.
        fn from_whole(value: i128) -> Option<Self>;

        fn from_real(value: f64) -> Option<Self>;
    }
}

macro_rules! samples {
    ($is_float:literal: $($type:ty),*) => {$(
        impl Sample for $type {}

        impl sealed::Stored for $type {
            const IS_FLOAT: bool = $is_float;
            const IS_SIGNED: bool = <$type>::MIN < 0 as $type;

            fn from_whole(value: i128) -> Option<Self> {
                Some(value as Self).filter(|&own| own as i128 == value)
            }

            fn from_real(value: f64) -> Option<Self> {
                Some(value as Self).filter(|&own| $is_float && (own as f64 == value || value.is_nan()))
            }
        }
    )*};
}

samples!(true: f32, f64);
samples!(false: i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);

/// Compresses an array to at most a mean distortion, or to at most a rate in bits a value.
///
/// The last axis of `shape` runs fastest. The result is the container that `rdlab encode` makes of the
/// same array in a `.npy` file. So the distortion is squared error, but Hamming distortion for integers
/// that span at most 16 values, and NaN and infinities stay in place. Notes and warnings go to standard
/// error. A [`Compressor`] has the command's other options.
///
/// ```
/// use rdlab::Target;
///
/// let values: Vec<f32> = (0..6000).map(|t| (t as f32 / 9.0).sin()).collect();
/// let bytes = rdlab::compress(&values, &[60, 100], Target::Distortion(0.01))?;
/// assert!(bytes.len() < 4 * 6000 / 8);
/// # Ok::<(), rdlab::Error>(())
/// ```
pub fn compress<T: Sample>(values: &[T], shape: &[usize], target: Target) -> Result<Vec<u8>> {
    Compressor::new(target).compress(values, shape)
}

impl Compressor {
    /// [`compress`] with these options. The work is split for the threads of the current rayon pool.
    pub fn compress<T: Sample>(&self, values: &[T], shape: &[usize]) -> Result<Vec<u8>> {
        let whole = if T::IS_SIGNED { Kind::Signed } else { Kind::Unsigned };
        let kind = if T::IS_FLOAT { Kind::Float } else { whole };
        let element = Element::new(kind, size_of::<T>(), cfg!(target_endian = "big"));
        self.compress_elements(
            bytemuck::cast_slice(values),
            element.expect("these types exist"),
            shape,
        )
    }

    fn compress_elements(
        &self,
        bytes: &[u8],
        element: Element,
        shape: &[usize],
    ) -> Result<Vec<u8>> {
        let count = bytes.len() / element.size;
        require!(
            shape.len() <= MAX_DIMENSIONS,
            "an array has at most {MAX_DIMENSIONS} axes; join some"
        );
        require!(
            places(&[count]).is_some(),
            "an array has at most 2^30 values, not {count}; split it"
        );
        require!(
            places(shape) == Some(count),
            "the shape {shape:?} does not fit {count} values; its lengths must multiply to that"
        );
        let mut file = npy::usual_head(&Frame::new(element, shape.to_vec()));
        allocation::append(&mut file, bytes)?;
        let machine = Machine::ambient()?;
        let place = Workplace { machine, progress: &|_| {}, note: &note, admit: &|_, all| Ok(all) };
        Ok(self.compress_file(file, place)?.0)
    }
}

/// The values in a container, with the last axis running fastest, and their shape.
///
/// `T` is the type that went in, or another that holds every value exactly; floats never become
/// integers. A container that the command made of a sound, an image or a table gives its values, and
/// that of a text its code points.
///
/// ```
/// use rdlab::Target;
///
/// let values: Vec<f32> = (0..600).map(|t| (t as f32 / 9.0).sin()).collect();
/// let bytes = rdlab::compress(&values, &[6, 100], Target::Distortion(0.01))?;
/// let (decoded, shape) = rdlab::decompress::<f32>(&bytes)?;
///
/// let error: f32 = values.iter().zip(decoded).map(|(x, y)| (x - y) * (x - y)).sum();
/// assert!(shape == [6, 100] && error / 600.0 <= 0.01);
/// assert!(rdlab::decompress::<i32>(&bytes).is_err());
/// # Ok::<(), rdlab::Error>(())
/// ```
pub fn decompress<T: Sample>(container: &[u8]) -> Result<(Vec<T>, Vec<usize>)> {
    let decompressor = Decompressor::new(container)?;
    let bare = decompressor.bare_frame()?;
    let (element, mut values) = (bare.element, Vec::new());
    allocation::reserve(&mut values, bare.places())?;
    values.resize(bare.places(), T::zeroed());
    let mut stored = 0;
    decompressor.write_bare(&bare, Machine::ambient()?, &|_| {}, &mut |bytes| {
        for bytes in bytes.chunks_exact(element.size) {
            let value = match element.kind {
                Kind::Float => T::from_real(element.value(bytes, 0)),
                _ => T::from_whole(element.whole(bytes)),
            };
            values[row_major(stored, &bare)] = value.ok_or_else(|| {
                let (own, asked) = (element.name(), std::any::type_name::<T>());
                invalid!(
                    "the container holds {own} values that {asked} cannot; ask for their own type"
                )
            })?;
            stored += 1;
        }
        Ok(())
    })?;
    Ok((values, bare.shape))
}

/// Where a place of the stored order lies when the last axis runs fastest.
fn row_major(stored: usize, frame: &Frame) -> usize {
    let step = |(place, rest), &length: &usize| (place * length + rest % length, rest / length);
    if frame.fortran { frame.shape.iter().fold((0, stored), step).0 } else { stored }
}
