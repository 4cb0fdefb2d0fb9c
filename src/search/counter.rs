//! A small unsigned integer in every lane, held as one vector for each bit.

#![allow(unsafe_code)]

use crate::simd::{Plane, Vector};

/// The widest comparison: a block's length in bits, plus the filter's levels.
pub(super) const MAX_WIDTH: usize = 28;

/// Byte offsets of planes from the start of a tile. Bytes spare the inner loop a shift.
#[derive(Default)]
pub(super) struct Offsets {
    bytes: Vec<u32>,
    /// One past the furthest plane.
    reach: usize,
}

impl Offsets {
    pub(super) fn push(&mut self, plane: usize) {
        let bytes = u32::try_from(plane * size_of::<Plane>());
        self.bytes.push(bytes.expect("the limits on length and letters keep a tile under 4 GiB"));
        self.reach = self.reach.max(plane + 1);
    }

    pub(super) fn len(&self) -> u32 {
        self.bytes.len() as u32
    }

    /// The offsets applied to the tile at the start of `planes`.
    #[inline(always)]
    pub(super) fn over<'a>(&'a self, planes: &'a [Plane], part: usize) -> Tile<'a> {
        assert!(self.reach <= planes.len());
        Tile { planes, bytes: &self.bytes, part }
    }
}

/// Planes together with offsets that are known to lie inside them.
#[derive(Clone, Copy)]
pub(super) struct Tile<'a> {
    planes: &'a [Plane],
    bytes: &'a [u32],
    part: usize,
}

impl Tile<'_> {
    #[inline(always)]
    pub(super) fn select(self, start: u32, end: u32) -> Self {
        Self { bytes: &self.bytes[start as usize..end as usize], ..self }
    }
}

/// A list of vectors to count.
pub(super) trait Terms: Copy {
    fn len(self) -> usize;

    /// # Safety
    /// `index` must be below `len()`.
    unsafe fn get<V: Vector>(self, index: usize) -> V;
}

impl Terms for Tile<'_> {
    #[inline(always)]
    fn len(self) -> usize {
        self.bytes.len()
    }

    #[inline(always)]
    unsafe fn get<V: Vector>(self, index: usize) -> V {
        // SAFETY: the caller bounds `index`, and `Offsets::over` checked that every offset, a whole
        // number of planes, lies inside `planes`.
        let plane =
            unsafe { &*self.planes.as_ptr().byte_add(*self.bytes.get_unchecked(index) as usize) };
        V::load(plane, self.part)
    }
}

/// One part of each of some consecutive planes.
impl Terms for (&[Plane], usize) {
    #[inline(always)]
    fn len(self) -> usize {
        self.0.len()
    }

    #[inline(always)]
    unsafe fn get<V: Vector>(self, index: usize) -> V {
        // SAFETY: the caller bounds `index`.
        V::load(unsafe { self.0.get_unchecked(index) }, self.1)
    }
}

/// A number to compare with, as the addend that makes a counter overflow on reaching it.
#[derive(Clone, Copy, Default)]
pub(super) struct Threshold(pub [u32; MAX_WIDTH]);

impl Threshold {
    /// Counters must stay below 2^`width` − 1, which stands for a score that none reaches.
    pub(super) fn new(score: i64, width: usize) -> Self {
        let score = score.clamp(0, (1 << width) - 1) as u32;
        Self(std::array::from_fn(|bit| (score >> bit & 1).wrapping_sub(1)))
    }
}

/// `WIDTH` is at least 5. Sums wrap.
#[derive(Clone, Copy)]
pub(super) struct Counter<V, const WIDTH: usize>([V; WIDTH]);

impl<V: Vector, const WIDTH: usize> Counter<V, WIDTH> {
    #[inline(always)]
    pub(super) fn zero() -> Self {
        Self([V::zero(); WIDTH])
    }

    #[inline(always)]
    pub(super) fn load(planes: &[Plane; WIDTH], part: usize) -> Self {
        let mut counter = Self::zero();
        for (bit, plane) in planes.iter().enumerate() {
            counter.0[bit] = V::load(plane, part);
        }
        counter
    }

    #[inline(always)]
    pub(super) fn store(self, planes: &mut [Plane; WIDTH], part: usize) {
        for (bit, plane) in planes.iter_mut().enumerate() {
            self.0[bit].store(plane, part);
        }
    }

    /// 2^`bits` − 1 less the value, which must fit in `bits` bits.
    #[inline(always)]
    pub(super) fn complement(mut self, bits: usize) -> Self {
        for bit in 0..bits {
            self.0[bit] = self.0[bit].not();
        }
        self
    }

    /// Halves the value and returns the bit that falls off.
    #[inline(always)]
    pub(super) fn halve(&mut self) -> V {
        // A chain of swaps, because a loop of copies becomes a `memmove` and leaves the registers.
        let mut falling = V::zero();
        for bit in (0..WIDTH).rev() {
            (self.0[bit], falling) = (falling, self.0[bit]);
        }
        falling
    }

    /// Doubles the value and adds `low`.
    #[inline(always)]
    pub(super) fn double(&mut self, mut low: V) {
        for bit in 0..WIDTH {
            (self.0[bit], low) = (low, self.0[bit]);
        }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, other: Self) {
        let mut carry = V::zero();
        for bit in 0..WIDTH {
            (self.0[bit], carry) = self.0[bit].full_add(other.0[bit], carry);
        }
    }

    /// Adds `entering` and subtracts `leaving`.
    #[inline(always)]
    pub(super) fn slide(&mut self, entering: V, leaving: V) {
        let mut changing = entering.xor(leaving);
        for bit in 0..WIDTH {
            let old = self.0[bit];
            self.0[bit] = old.xor(changing);
            changing = changing.and(old.xor(leaving));
        }
    }

    /// The lanes whose value reaches the threshold's bits from `first_bit` up. Lanes outside `ties`
    /// must exceed them.
    #[inline(always)]
    pub(super) fn reaches(&self, threshold: &Threshold, first_bit: usize, mut ties: V) -> V {
        let words = &threshold.0[first_bit..][..WIDTH];
        for (bit, &word) in words.iter().enumerate() {
            ties = ties.majority(self.0[bit], V::splat(word));
        }
        ties
    }

    /// Adds up the terms with a carry-save tree: about one full adder a term.
    #[inline(always)]
    pub(super) fn count(&mut self, terms: impl Terms) {
        let (length, mut at) = (terms.len(), 0);
        let mut rest = [V::zero(); 4];
        // SAFETY: the groups below take 16 terms while that many are left, then 8, 4, 2 and 1 by
        // the low bits of the length, so together they read exactly the indices below it.
        unsafe {
            while length - at >= 16 {
                let (a, b) = (self.take_eight(terms, at), self.take_eight(terms, at + 8));
                let carry = self.absorb(3, a, b);
                self.ripple(4, carry);
                at += 16;
            }
            if length & 8 != 0 {
                rest[3] = self.take_eight(terms, at);
                at += 8;
            }
            if length & 4 != 0 {
                rest[2] = self.take_four(terms, at);
                at += 4;
            }
            if length & 2 != 0 {
                rest[1] = self.take_two(terms, at);
                at += 2;
            }
            if length & 1 != 0 {
                rest[0] = terms.get(at);
            }
        }
        let carry = self.absorb(0, rest[0], V::zero());
        let carry = self.absorb(1, rest[1], carry);
        let carry = self.absorb(2, rest[2], carry);
        let carry = self.absorb(3, rest[3], carry);
        self.ripple(4, carry);
    }

    /// Adds two vectors at one bit and returns the carry.
    #[inline(always)]
    fn absorb(&mut self, bit: usize, a: V, b: V) -> V {
        let (sum, carry) = self.0[bit].full_add(a, b);
        self.0[bit] = sum;
        carry
    }

    #[inline(always)]
    fn ripple(&mut self, from: usize, mut carry: V) {
        for bit in from..WIDTH {
            (self.0[bit], carry) = (self.0[bit].xor(carry), self.0[bit].and(carry));
        }
    }

    #[inline(always)]
    unsafe fn take_two(&mut self, terms: impl Terms, at: usize) -> V {
        // SAFETY: the caller has two terms left.
        unsafe { self.absorb(0, terms.get(at), terms.get(at + 1)) }
    }

    #[inline(always)]
    unsafe fn take_four(&mut self, terms: impl Terms, at: usize) -> V {
        // SAFETY: the caller has four terms left.
        let (a, b) = unsafe { (self.take_two(terms, at), self.take_two(terms, at + 2)) };
        self.absorb(1, a, b)
    }

    #[inline(always)]
    unsafe fn take_eight(&mut self, terms: impl Terms, at: usize) -> V {
        // SAFETY: the caller has eight terms left.
        let (a, b) = unsafe { (self.take_four(terms, at), self.take_four(terms, at + 4)) };
        self.absorb(2, a, b)
    }
}

/// The number of ones in each lane of a tile's first `length` rows, kept from tile to tile.
pub(super) struct Weight<const WIDTH: usize> {
    planes: [Plane; WIDTH],
    /// The first row of the tile that `planes` belongs to.
    row: Option<usize>,
}

impl<const WIDTH: usize> Weight<WIDTH> {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self { planes: [Plane::EMPTY; WIDTH], row: None }
    }

    #[inline(always)]
    pub(super) fn move_to<V: Vector>(&mut self, rows: &[Plane], row: usize, length: usize) {
        let slides = row > 0 && self.row == Some(row - 1);
        for part in 0..V::PARTS {
            let mut weight = Counter::<V, WIDTH>::zero();
            if slides {
                weight = Counter::load(&self.planes, part);
                weight.slide(V::load(&rows[row + length - 1], part), V::load(&rows[row - 1], part));
            } else {
                weight.count((&rows[row..row + length], part));
            }
            weight.store(&mut self.planes, part);
        }
        self.row = Some(row);
    }

    #[inline(always)]
    pub(super) fn get<V: Vector>(&self, part: usize) -> Counter<V, WIDTH> {
        Counter::load(&self.planes, part)
    }
}
