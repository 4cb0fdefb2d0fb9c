//! The back end for every CPU: four words at a time, which compilers map to SSE2 or NEON.

use super::{Number, Plane, Task, Vector};

#[inline(never)]
pub(super) fn run<T: Task>(task: T) -> T::Output {
    task.run::<Portable>()
}

#[derive(Clone, Copy)]
#[repr(align(16))]
struct Portable([u32; 4]);

impl Portable {
    #[inline(always)]
    fn numbers<N: Number>(&self) -> &[N] {
        bytemuck::cast_slice(&self.0)
    }

    #[inline(always)]
    fn numbers_mut<N: Number>(&mut self) -> &mut [N] {
        bytemuck::cast_slice_mut(&mut self.0)
    }

    #[inline(always)]
    fn zip(self, other: Self, operation: impl Fn(u32, u32) -> u32) -> Self {
        Self([0, 1, 2, 3].map(|word| operation(self.0[word], other.0[word])))
    }
}

impl Vector for Portable {
    const WORDS: usize = 4;

    #[inline(always)]
    fn splat(word: u32) -> Self {
        Self([word; 4])
    }

    #[inline(always)]
    fn load(plane: &Plane, part: usize) -> Self {
        Self(plane.0.as_chunks().0[part])
    }

    #[inline(always)]
    fn store(self, plane: &mut Plane, part: usize) {
        plane.0.as_chunks_mut().0[part] = self.0;
    }

    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }

    #[inline(always)]
    fn or(self, other: Self) -> Self {
        self.zip(other, |a, b| a | b)
    }

    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self.zip(other, |a, b| a ^ b)
    }

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.zip(other, u32::wrapping_add)
    }

    #[inline(always)]
    fn rotate<const LEFT: i32, const RIGHT: i32>(self) -> Self {
        Self(self.0.map(|word| word.rotate_left(LEFT as u32)))
    }

    #[inline(always)]
    fn any(self) -> bool {
        self.0 != [0; 4]
    }

    #[inline(always)]
    fn min<N: Number>(mut self, other: Self) -> Self {
        for (own, other) in self.numbers_mut::<N>().iter_mut().zip(other.numbers()) {
            *own = (*own).min(*other);
        }
        self
    }

    #[inline(always)]
    fn equal<N: Number>(self, other: Self) -> u64 {
        let mut flags = [0_u8; 16];
        for ((flag, own), other) in flags.iter_mut().zip(self.numbers::<N>()).zip(other.numbers()) {
            *flag = u8::from(own == other);
        }
        // The product gathers the low bit of each of eight bytes into its top byte.
        let gather =
            |bytes: [u8; 8]| u64::from_le_bytes(bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        let [low, high]: [[u8; 8]; 2] = bytemuck::cast(flags);
        gather(low) | gather(high) << 8
    }

    #[inline(always)]
    fn interleave<N: Number>(self, other: Self) -> [Self; 2] {
        let mut words = [[0_u32; 4]; 2];
        let pairs = bytemuck::cast_slice_mut::<_, [N; 2]>(words.as_flattened_mut());
        for ((pair, own), other) in pairs.iter_mut().zip(self.numbers()).zip(other.numbers()) {
            *pair = [*own, *other];
        }
        words.map(Self)
    }
}
