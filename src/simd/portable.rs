//! The back end for every CPU: four words at a time, which `wide` maps to SSE2, NEON or plain
//! integers.

use bytemuck::cast;
use wide::{f32x4, i32x4, u8x16, u16x8, u32x4};

use super::{Number, Plane, SET_PLACES, Task, Vector, first_words};

#[inline(never)]
pub(super) fn run<T: Task>(task: T) -> T::Output {
    task.run::<Portable>()
}

#[derive(Clone, Copy)]
struct Portable(u32x4);

/// Evaluates an expression with two registers read as numbers of type `$number`.
macro_rules! as_numbers {
    ($number:ty, $first:expr, $second:expr, |$a:ident, $b:ident| $body:expr) => {
        match size_of::<$number>() {
            1 => {
                let ($a, $b): (u8x16, u8x16) = (cast($first.0), cast($second.0));
                $body
            }
            2 => {
                let ($a, $b): (u16x8, u16x8) = (cast($first.0), cast($second.0));
                $body
            }
            _ => {
                let ($a, $b) = ($first.0, $second.0);
                $body
            }
        }
    };
}

impl Vector for Portable {
    const WORDS: usize = 4;

    moves!(u32x4);

    pairwise! { |a, b|
        and => a & b;
        or => a | b;
        xor => a ^ b;
        add => a + b;
        look_up => cast(cast::<_, u8x16>(a).shuffle(cast::<_, u8x16>(b)));
        add_bytes_saturating => cast(cast::<_, u8x16>(a).saturating_add(cast(b)));
        add_floats => cast(cast::<_, f32x4>(a) + cast::<_, f32x4>(b));
        multiply_floats => cast(cast::<_, f32x4>(a) * cast::<_, f32x4>(b));
        subtract => a - b;
        multiply => a * b;
    }

    #[inline(always)]
    fn splat(word: u32) -> Self {
        Self(u32x4::splat(word))
    }

    #[inline(always)]
    fn rotate<const LEFT: i32, const RIGHT: i32>(self) -> Self {
        Self(self.0 << LEFT | self.0 >> RIGHT)
    }

    #[inline(always)]
    fn any(self) -> bool {
        self.0 != u32x4::splat(0)
    }

    #[inline(always)]
    fn min<N: Number>(self, other: Self) -> Self {
        as_numbers!(N, self, other, |a, b| Self(cast(a.min(b))))
    }

    #[inline(always)]
    fn equal<N: Number>(self, other: Self) -> u64 {
        as_numbers!(N, self, other, |a, b| a.simd_eq(b).to_bitmask().into())
    }

    #[inline(always)]
    fn interleave<N: Number>(self, other: Self) -> [Self; 2] {
        as_numbers!(N, self, other, |a, b| [
            Self(cast(a.interleave_low(b))),
            Self(cast(a.interleave_high(b)))
        ])
    }

    #[inline(always)]
    fn pick_words(self, indices: Self) -> Self {
        let (words, [a, b, c, d]) = (self.0.to_array(), indices.0.to_array());
        Self(cast([
            words[a as usize % 4],
            words[b as usize % 4],
            words[c as usize % 4],
            words[d as usize % 4],
        ]))
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        Self(self.0 << bits)
    }

    #[inline(always)]
    fn stretch(words: &[u32], doublings: u32) -> Self {
        match doublings {
            0 => Self(first_words(words)),
            1 => Self(cast([words[0], words[0], words[1], words[1]])),
            _ => Self::splat(words[0]),
        }
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        Self(self.0 >> bits)
    }

    #[inline(always)]
    fn spread_sign(self) -> Self {
        Self(cast(cast::<_, i32x4>(self.0) >> 31))
    }

    #[inline(always)]
    fn signs(self) -> u32 {
        cast::<_, i32x4>(self.spread_sign().0).to_bitmask()
    }

    #[inline(always)]
    fn compress(self, mask: u32) -> Self {
        let (words, places) = (self.0.to_array(), SET_PLACES[mask as usize % 16] as usize);
        let [a, b, c] = [places % 4, places / 16 % 4, places / 256 % 4];
        Self(cast([words[a], words[b], words[c], words[3]]))
    }

    #[inline(always)]
    fn gather(table: &[u32], bits: u32, indices: Self) -> Self {
        let (last, [a, b, c, d]) = ((1 << bits) - 1, indices.0.to_array());
        let table = &table[..=last];
        Self(cast([
            table[a as usize & last],
            table[b as usize & last],
            table[c as usize & last],
            table[d as usize & last],
        ]))
    }
}
