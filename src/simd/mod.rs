//! The vector back ends, and the choice among them at run time.
//!
//! Each hot loop is written once, as a [`Task`] over the [`Vector`] trait, and compiled for every
//! back end.

#![allow(unsafe_code)]

/// The methods that move a register to and from memory.
macro_rules! moves {
    ($register:ty) => {
        #[inline(always)]
        fn load(plane: &Plane, part: usize) -> Self {
            Self(bytemuck::cast_ref::<_, [$register; Self::PARTS]>(plane)[part])
        }

        #[inline(always)]
        fn store(self, plane: &mut Plane, part: usize) {
            bytemuck::cast_mut::<_, [$register; Self::PARTS]>(plane)[part] = self.0;
        }

        #[inline(always)]
        fn write(self, words: &mut [u32]) {
            words[..Self::WORDS].copy_from_slice(&cast::<_, [u32; Self::WORDS]>(self.0));
        }
    };
}

/// Methods that make one register of two, each as an expression of what the two hold.
macro_rules! pairwise {
    (|$a:ident, $b:ident| $($name:ident => $value:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            let ($a, $b) = (self.0, other.0);
            Self($value)
        }
    )*};
}

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod plane;
mod portable;

use std::sync::OnceLock;

use crate::Result;
use crate::error::{invalid, require};
pub(crate) use plane::{LANES, Plane};

/// An unsigned integer of 1, 2 or 4 bytes.
pub(crate) trait Number:
    bytemuck::Pod + Ord + Into<u32> + TryFrom<u64> + Send + Sync
{
}

impl Number for u8 {}
impl Number for u16 {}
impl Number for u32 {}

/// A register of 32-bit words: a [`Plane`], or an equal part of one.
pub(crate) trait Vector: Copy {
    const WORDS: usize;
    const PARTS: usize = 16 / Self::WORDS;

    fn splat(word: u32) -> Self;
    fn load(plane: &Plane, part: usize) -> Self;
    fn store(self, plane: &mut Plane, part: usize);
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// Adds word by word, wrapping.
    fn add(self, other: Self) -> Self;
    /// Rotates each word left by `LEFT` bits. `RIGHT` is 32 − `LEFT`.
    fn rotate<const LEFT: i32, const RIGHT: i32>(self) -> Self;
    /// Whether any bit is set.
    fn any(self) -> bool;
    /// The smaller of each pair of numbers, with the register read as numbers of type `N`.
    fn min<N: Number>(self, other: Self) -> Self;
    /// One bit for each number, lowest first: whether the two are equal.
    fn equal<N: Number>(self, other: Self) -> u64;
    /// The numbers of the two registers in turn, filling two registers.
    fn interleave<N: Number>(self, other: Self) -> [Self; 2];
    /// Each byte of `indices`, which must be below 16, picks from the 16 bytes that this register
    /// repeats.
    fn look_up(self, indices: Self) -> Self;
    fn add_bytes_saturating(self, other: Self) -> Self;
    /// Each word of `indices`, modulo `WORDS`, picks a word of this register.
    fn pick_words(self, indices: Self) -> Self;
    /// With the words read as `f32`.
    fn add_floats(self, other: Self) -> Self;
    fn multiply_floats(self, other: Self) -> Self;
    /// Shifts each word left by fewer than 32 bits.
    fn shift_left(self, bits: u32) -> Self;
    /// The first of `words`, each repeated 2^`doublings` times, until the register is full.
    fn stretch(words: &[u32], doublings: u32) -> Self;
    /// Overwrites the first of `words`.
    fn write(self, words: &mut [u32]);
    /// Subtracts word by word, wrapping.
    fn subtract(self, other: Self) -> Self;
    /// Multiplies word by word, wrapping.
    fn multiply(self, other: Self) -> Self;
    /// Shifts each word right by fewer than 32 bits.
    fn shift_right(self, bits: u32) -> Self;
    /// Fills each word with its highest bit.
    fn spread_sign(self) -> Self;
    /// The highest bit of each word, lowest word first.
    fn signs(self) -> u32;
    /// Moves the words whose bit is set in `mask` to the front, in order. The rest may be anything.
    fn compress(self, mask: u32) -> Self;
    /// Each word of `indices`, modulo 2^`bits`, picks a word of `table`, which has at least 16.
    fn gather(table: &[u32], bits: u32, indices: Self) -> Self;

    /// The first of `words`.
    #[inline(always)]
    fn read(words: &[u32]) -> Self {
        Self::stretch(words, 0)
    }

    /// The least word.
    #[inline(always)]
    fn least(self) -> u32 {
        let (mut words, mut least) = ([0; 16], u32::MAX);
        self.write(&mut words);
        for &word in &words[..Self::WORDS] {
            least = least.min(word);
        }
        least
    }

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0)
    }

    #[inline(always)]
    fn not(self) -> Self {
        self.xor(Self::splat(!0))
    }

    /// The bits set in at least two of the three.
    #[inline(always)]
    fn majority(self, a: Self, b: Self) -> Self {
        a.and(b).or(self.and(a.or(b)))
    }

    /// `set` where this has a 1, and `clear` where it has a 0.
    #[inline(always)]
    fn choose(self, set: Self, clear: Self) -> Self {
        clear.xor(self.and(set.xor(clear)))
    }

    /// A full adder in every bit: the sums, then the carries.
    #[inline(always)]
    fn full_add(self, a: Self, b: Self) -> (Self, Self) {
        let odd = a.xor(b);
        (self.xor(odd), a.and(b).or(self.and(odd)))
    }

    /// Hints that the plane will be read soon.
    #[inline(always)]
    fn prefetch(_plane: &Plane) {}
}

/// The places of each byte's set bits, four bits a place, lowest first.
const SET_PLACES: [u32; 256] = {
    let (mut places, mut byte) = ([0; 256], 1_usize);
    while byte < 256 {
        places[byte] = places[byte & (byte - 1)] << 4 | byte.trailing_zeros();
        byte += 1;
    }
    places
};

/// As many of `words` as fill a `T`, wherever they lie.
#[inline(always)]
fn first_words<T: bytemuck::Pod>(words: &[u32]) -> T {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&words[..size_of::<T>() / 4]))
}

/// Work that any back end can do. `run`, and all that it calls, must be `#[inline(always)]` and
/// free of closures, or it is compiled without the back end's instructions.
pub(crate) trait Task {
    type Output;

    fn run<V: Vector>(self) -> Self::Output;
}

/// A back end that this CPU is known to support.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Kernel(Backend);

#[derive(Clone, Copy, Debug)]
enum Backend {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// Every back end's name, slowest first.
pub(crate) const KERNEL_NAMES: [&str; 3] = ["portable", "avx2", "avx512"];

impl Kernel {
    /// The back ends that this CPU can run, slowest first.
    pub(crate) fn available() -> Vec<Self> {
        let backends = [
            (Backend::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (Backend::Avx2, avx2::is_supported()),
            #[cfg(target_arch = "x86_64")]
            (Backend::Avx512, avx512::is_supported()),
        ];
        backends.into_iter().filter_map(|(backend, works)| works.then_some(Self(backend))).collect()
    }

    /// The back end that `RDLAB_KERNEL` names, or else the fastest.
    pub(crate) fn chosen() -> Result<Self> {
        static CHOICE: OnceLock<std::result::Result<Kernel, String>> = OnceLock::new();
        let choice = CHOICE.get_or_init(|| {
            let name = std::env::var_os("RDLAB_KERNEL").unwrap_or_default();
            Self::pick(&name.to_string_lossy(), &Self::available()).map_err(|e| e.to_string())
        });
        choice.clone().map_err(crate::Error::Invalid)
    }

    fn pick(name: &str, available: &[Self]) -> Result<Self> {
        let name = name.trim().to_lowercase();
        require!(
            name.is_empty() || KERNEL_NAMES.contains(&name.as_str()),
            "RDLAB_KERNEL={name} is not a back end; use {}, or unset it",
            KERNEL_NAMES.join(", ")
        );
        let found = available.iter().rev().find(|kernel| name.is_empty() || kernel.name() == name);
        found.copied().ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|kernel| kernel.name()).collect();
            invalid!(
                "RDLAB_KERNEL={name} needs instructions that this CPU lacks; use {}",
                names.join(" or ")
            )
        })
    }

    pub(crate) fn name(self) -> &'static str {
        KERNEL_NAMES[self.0 as usize]
    }

    #[inline]
    pub(crate) fn run<T: Task>(self, task: T) -> T::Output {
        match self.0 {
            Backend::Portable => portable::run(task),
            // SAFETY: `available` is the only constructor, and it found AVX2.
            #[cfg(target_arch = "x86_64")]
            Backend::Avx2 => unsafe { avx2::run(task) },
            // SAFETY: `available` is the only constructor, and it found AVX-512.
            #[cfg(target_arch = "x86_64")]
            Backend::Avx512 => unsafe { avx512::run(task) },
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_back_end_is_picked_by_name_or_refused() {
        let available = Kernel::available();
        for name in KERNEL_NAMES {
            match Kernel::pick(name, &available) {
                Ok(kernel) => assert_eq!(kernel.name(), name),
                // Written directly, because the test harness hides `eprintln!`.
                Err(_) => writeln!(std::io::stderr(), "SKIPPED on this CPU: {name}").unwrap(),
            }
        }
        let lacking = Kernel::pick("avx512", &available[..1]).unwrap_err().to_string();
        assert!(lacking.contains("this CPU lacks; use portable"));
        assert!(Kernel::pick("sse", &available).is_err());
    }
}
