//! The AVX2 back end: half a plane a register.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Number, Plane, SET_PLACES, Task, Vector, first_words};

pub(super) fn is_supported() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx2,popcnt")]
pub(super) fn run<T: Task>(task: T) -> T::Output {
    task.run::<Avx2>()
}

#[derive(Clone, Copy)]
struct Avx2(__m256i);

/// Calls an intrinsic that is sound wherever the CPU has it.
macro_rules! intrinsic {
    ($call:expr) => {
        // SAFETY: `Avx2` is private, so its methods run only inside `run`, which has the features.
        unsafe { $call }
    };
}

impl Vector for Avx2 {
    const WORDS: usize = 8;

    moves!(__m256i);

    pairwise! { |a, b|
        and => intrinsic!(_mm256_and_si256(a, b));
        or => intrinsic!(_mm256_or_si256(a, b));
        xor => intrinsic!(_mm256_xor_si256(a, b));
        add => intrinsic!(_mm256_add_epi32(a, b));
        look_up => intrinsic!(_mm256_shuffle_epi8(a, b));
        add_bytes_saturating => intrinsic!(_mm256_adds_epu8(a, b));
        pick_words => intrinsic!(_mm256_permutevar8x32_epi32(a, b));
        add_floats => cast(intrinsic!(_mm256_add_ps(cast(a), cast(b))));
        multiply_floats => cast(intrinsic!(_mm256_mul_ps(cast(a), cast(b))));
        subtract => intrinsic!(_mm256_sub_epi32(a, b));
        multiply => intrinsic!(_mm256_mullo_epi32(a, b));
    }

    #[inline(always)]
    fn splat(word: u32) -> Self {
        Self(intrinsic!(_mm256_set1_epi32(word as i32)))
    }

    #[inline(always)]
    fn rotate<const LEFT: i32, const RIGHT: i32>(self) -> Self {
        // The compiler turns rotations by whole bytes into one shuffle.
        let high = Self(intrinsic!(_mm256_slli_epi32::<LEFT>(self.0)));
        high.or(Self(intrinsic!(_mm256_srli_epi32::<RIGHT>(self.0))))
    }

    #[inline(always)]
    fn any(self) -> bool {
        intrinsic!(_mm256_testz_si256(self.0, self.0)) == 0
    }

    #[inline(always)]
    fn prefetch(plane: &Plane) {
        intrinsic!(_mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(plane).cast()));
    }

    #[inline(always)]
    fn min<N: Number>(self, other: Self) -> Self {
        Self(intrinsic!(match size_of::<N>() {
            1 => _mm256_min_epu8(self.0, other.0),
            2 => _mm256_min_epu16(self.0, other.0),
            _ => _mm256_min_epu32(self.0, other.0),
        }))
    }

    #[inline(always)]
    fn equal<N: Number>(self, other: Self) -> u64 {
        let bits = intrinsic!(match size_of::<N>() {
            1 => _mm256_movemask_epi8(_mm256_cmpeq_epi8(self.0, other.0)),
            2 => {
                let equal = _mm256_cmpeq_epi16(self.0, other.0);
                let high = _mm256_extracti128_si256::<1>(equal);
                _mm_movemask_epi8(_mm_packs_epi16(_mm256_castsi256_si128(equal), high))
            }
            _ => _mm256_movemask_ps(_mm256_castsi256_ps(_mm256_cmpeq_epi32(self.0, other.0))),
        });
        u64::from(bits as u32)
    }

    #[inline(always)]
    fn interleave<N: Number>(self, other: Self) -> [Self; 2] {
        let (a, b) = (self.0, other.0);
        let (low, high) = intrinsic!(match size_of::<N>() {
            1 => (_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b)),
            2 => (_mm256_unpacklo_epi16(a, b), _mm256_unpackhi_epi16(a, b)),
            _ => (_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b)),
        });
        // Unpacking works within 128-bit pieces, which leaves those to put in order.
        let first = intrinsic!(_mm256_permute2x128_si256::<0x20>(low, high));
        [Self(first), Self(intrinsic!(_mm256_permute2x128_si256::<0x31>(low, high)))]
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        Self(intrinsic!(_mm256_sllv_epi32(self.0, Self::splat(bits).0)))
    }

    #[inline(always)]
    fn stretch(words: &[u32], doublings: u32) -> Self {
        let few = intrinsic!(match doublings {
            0 => return Self(first_words(words)),
            1 => _mm256_castsi128_si256(first_words(words)),
            2 => _mm256_set1_epi64x(first_words(words)),
            _ => return Self::splat(words[0]),
        });
        let lanes = cast([0_u32, 1, 2, 3, 4, 5, 6, 7]);
        let places = intrinsic!(_mm256_srlv_epi32(lanes, Self::splat(doublings).0));
        Self(intrinsic!(_mm256_permutevar8x32_epi32(few, places)))
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        Self(intrinsic!(_mm256_srlv_epi32(self.0, Self::splat(bits).0)))
    }

    #[inline(always)]
    fn spread_sign(self) -> Self {
        Self(intrinsic!(_mm256_srai_epi32::<31>(self.0)))
    }

    #[inline(always)]
    fn signs(self) -> u32 {
        intrinsic!(_mm256_movemask_ps(cast(self.0))) as u32
    }

    #[inline(always)]
    fn compress(self, mask: u32) -> Self {
        let places = Self::splat(SET_PLACES[mask as usize % 256]).0;
        let shifts = cast([0_u32, 4, 8, 12, 16, 20, 24, 28]);
        self.pick_words(Self(intrinsic!(_mm256_srlv_epi32(places, shifts))))
    }

    #[inline(always)]
    fn gather(table: &[u32], bits: u32, indices: Self) -> Self {
        let indices = indices.and(Self::splat((1 << bits) - 1));
        match bits {
            0..=3 => Self::read(table).pick_words(indices),
            4 => pick_from_16(table, indices),
            5 => {
                let (low, high) =
                    (pick_from_16(table, indices), pick_from_16(&table[16..], indices));
                blend(indices.shift_left(27), high, low)
            }
            _ => {
                assert!(bits < 31 && table.len() >= 1 << bits);
                // SAFETY: the CPU has the instruction, and every index is below 2^`bits`.
                Self(unsafe { _mm256_i32gather_epi32::<4>(table.as_ptr().cast(), indices.0) })
            }
        }
    }
}

#[inline(always)]
fn pick_from_16(table: &[u32], indices: Avx2) -> Avx2 {
    let (low, high) = (Avx2::read(table), Avx2::read(&table[8..]));
    blend(indices.shift_left(28), high.pick_words(indices), low.pick_words(indices))
}

/// The words of `set` where `signs` has its highest bit, and elsewhere those of `clear`.
#[inline(always)]
fn blend(signs: Avx2, set: Avx2, clear: Avx2) -> Avx2 {
    Avx2(cast(intrinsic!(_mm256_blendv_ps(cast(clear.0), cast(set.0), cast(signs.0)))))
}
