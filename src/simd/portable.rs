//! The back end for every CPU: four words at a time, which compilers map to SSE2 or NEON.

use super::{Plane, Task, Vector};

#[inline(never)]
pub(super) fn run<T: Task>(task: T) -> T::Output {
    task.run::<Portable>()
}

#[derive(Clone, Copy)]
#[repr(align(16))]
struct Portable([u32; 4]);

impl Portable {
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
}
