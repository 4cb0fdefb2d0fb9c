//! The AVX-512 back end: a whole plane a register, and a full adder in two instructions.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Number, Plane, Task, Vector, first_words};

pub(super) fn is_supported() -> bool {
    is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("popcnt")
}

#[target_feature(enable = "avx512f,avx512bw,avx512vl,popcnt")]
pub(super) fn run<T: Task>(task: T) -> T::Output {
    task.run::<Avx512>()
}

#[derive(Clone, Copy)]
struct Avx512(__m512i);

/// Calls an intrinsic that is sound wherever the CPU has it.
macro_rules! intrinsic {
    ($call:expr) => {
        // SAFETY: `Avx512` is private, so its methods run only inside `run`, which has the features.
        unsafe { $call }
    };
}

impl Vector for Avx512 {
    const WORDS: usize = 16;

    moves!(__m512i);

    pairwise! { |a, b|
        and => intrinsic!(_mm512_and_si512(a, b));
        or => intrinsic!(_mm512_or_si512(a, b));
        xor => intrinsic!(_mm512_xor_si512(a, b));
        add => intrinsic!(_mm512_add_epi32(a, b));
        look_up => intrinsic!(_mm512_shuffle_epi8(a, b));
        add_bytes_saturating => intrinsic!(_mm512_adds_epu8(a, b));
        pick_words => intrinsic!(_mm512_permutexvar_epi32(b, a));
        add_floats => cast(intrinsic!(_mm512_add_ps(cast(a), cast(b))));
        multiply_floats => cast(intrinsic!(_mm512_mul_ps(cast(a), cast(b))));
        subtract => intrinsic!(_mm512_sub_epi32(a, b));
        multiply => intrinsic!(_mm512_mullo_epi32(a, b));
    }

    #[inline(always)]
    fn splat(word: u32) -> Self {
        Self(intrinsic!(_mm512_set1_epi32(word as i32)))
    }

    #[inline(always)]
    fn rotate<const LEFT: i32, const RIGHT: i32>(self) -> Self {
        Self(intrinsic!(_mm512_rol_epi32::<LEFT>(self.0)))
    }

    #[inline(always)]
    fn any(self) -> bool {
        intrinsic!(_mm512_test_epi32_mask(self.0, self.0)) != 0
    }

    #[inline(always)]
    fn majority(self, a: Self, b: Self) -> Self {
        Self(intrinsic!(_mm512_ternarylogic_epi32::<0xe8>(self.0, a.0, b.0)))
    }

    #[inline(always)]
    fn full_add(self, a: Self, b: Self) -> (Self, Self) {
        // The instruction overwrites its first operand. Taking the carry from the sum, as the
        // majority of a, b and not-sum, spares a register copy.
        let sum = intrinsic!(_mm512_ternarylogic_epi32::<0x96>(self.0, a.0, b.0));
        (Self(sum), Self(intrinsic!(_mm512_ternarylogic_epi32::<0xd4>(a.0, b.0, sum))))
    }

    #[inline(always)]
    fn prefetch(plane: &Plane) {
        intrinsic!(_mm_prefetch::<_MM_HINT_T1>(std::ptr::from_ref(plane).cast()));
    }

    #[inline(always)]
    fn min<N: Number>(self, other: Self) -> Self {
        Self(intrinsic!(match size_of::<N>() {
            1 => _mm512_min_epu8(self.0, other.0),
            2 => _mm512_min_epu16(self.0, other.0),
            _ => _mm512_min_epu32(self.0, other.0),
        }))
    }

    #[inline(always)]
    fn equal<N: Number>(self, other: Self) -> u64 {
        intrinsic!(match size_of::<N>() {
            1 => _mm512_cmpeq_epi8_mask(self.0, other.0),
            2 => u64::from(_mm512_cmpeq_epi16_mask(self.0, other.0)),
            _ => u64::from(_mm512_cmpeq_epi32_mask(self.0, other.0)),
        })
    }

    #[inline(always)]
    fn interleave<N: Number>(self, other: Self) -> [Self; 2] {
        let (a, b) = (self.0, other.0);
        let (low, high) = intrinsic!(match size_of::<N>() {
            1 => (_mm512_unpacklo_epi8(a, b), _mm512_unpackhi_epi8(a, b)),
            2 => (_mm512_unpacklo_epi16(a, b), _mm512_unpackhi_epi16(a, b)),
            _ => (_mm512_unpacklo_epi32(a, b), _mm512_unpackhi_epi32(a, b)),
        });
        // Unpacking works within 128-bit pieces, which leaves those to put in order.
        let [first, second]: [__m512i; 2] =
            cast([0_u64, 1, 8, 9, 2, 3, 10, 11, 4, 5, 12, 13, 6, 7, 14, 15]);
        let first = intrinsic!(_mm512_permutex2var_epi64(low, first, high));
        [Self(first), Self(intrinsic!(_mm512_permutex2var_epi64(low, second, high)))]
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        Self(intrinsic!(_mm512_sllv_epi32(self.0, Self::splat(bits).0)))
    }

    #[inline(always)]
    fn stretch(words: &[u32], doublings: u32) -> Self {
        let few = intrinsic!(match doublings {
            0 => return Self(first_words(words)),
            1 => _mm512_castsi256_si512(first_words(words)),
            2 => _mm512_castsi128_si512(first_words(words)),
            3 => _mm512_castsi128_si512(_mm_cvtsi64_si128(first_words(words))),
            _ => return Self::splat(words[0]),
        });
        let lanes = cast([0_u32, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);
        let places = intrinsic!(_mm512_srlv_epi32(lanes, Self::splat(doublings).0));
        Self(intrinsic!(_mm512_permutexvar_epi32(places, few)))
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        Self(intrinsic!(_mm512_srlv_epi32(self.0, Self::splat(bits).0)))
    }

    #[inline(always)]
    fn spread_sign(self) -> Self {
        Self(intrinsic!(_mm512_srai_epi32::<31>(self.0)))
    }

    #[inline(always)]
    fn signs(self) -> u32 {
        intrinsic!(_mm512_cmplt_epi32_mask(self.0, Self::zero().0)).into()
    }

    #[inline(always)]
    fn compress(self, mask: u32) -> Self {
        Self(intrinsic!(_mm512_mask_compress_epi32(self.0, mask as u16, self.0)))
    }

    #[inline(always)]
    fn gather(table: &[u32], bits: u32, indices: Self) -> Self {
        let indices = indices.and(Self::splat((1 << bits) - 1));
        match bits {
            0..=4 => Self::read(table).pick_words(indices),
            5 => pick_from_32(table, indices),
            6 => {
                let is_high = indices.shift_left(26).spread_sign();
                is_high.choose(pick_from_32(&table[32..], indices), pick_from_32(table, indices))
            }
            _ => {
                assert!(bits < 31 && table.len() >= 1 << bits);
                // SAFETY: the CPU has the instruction, and every index is below 2^`bits`.
                Self(unsafe { _mm512_i32gather_epi32::<4>(indices.0, table.as_ptr().cast()) })
            }
        }
    }
}

#[inline(always)]
fn pick_from_32(table: &[u32], indices: Avx512) -> Avx512 {
    let [low, high]: [__m512i; 2] = first_words(table);
    Avx512(intrinsic!(_mm512_permutex2var_epi32(low, indices.0, high)))
}
