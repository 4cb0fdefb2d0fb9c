//! A reproduction, kept in the form that makes contexts quick to read.

use super::template::{ContextTemplate, Window};

/// For each place, the last 16 decisions up to its letter's end, the newest highest.
pub(crate) struct Trails {
    template: ContextTemplate,
    windows: Vec<Window>,
    context_bits: u32,
    /// Zeros stand for what lies before the start.
    padding: usize,
    trails: Vec<u16>,
}

impl Trails {
    pub(crate) fn new(template: ContextTemplate, labels: impl Iterator<Item = u8>) -> Self {
        let windows: Vec<_> = template.windows().collect();
        let padding = windows.last().map_or(1, |window| window.distance);
        let (mut trails, mut trail) = (vec![0; padding], 0);
        trails.extend(labels.map(|label| {
            trail = trail >> template.depth | u16::from(label) << (16 - template.depth);
            trail
        }));
        Self { template, windows, context_bits: template.context_bits(), padding, trails }
    }

    pub(crate) fn len(&self) -> usize {
        self.trails.len() - self.padding
    }

    pub(crate) fn set(&mut self, place: usize, trail: u16) {
        self.trails[self.padding + place] = trail;
    }

    pub(crate) fn before(&self, place: usize) -> u16 {
        self.trails[self.padding + place - 1]
    }

    pub(crate) fn label(&self, place: usize) -> u8 {
        (self.before(place + 1) >> (16 - self.template.depth)) as u8
    }

    /// The windows of the rows above a place, the nearest lowest.
    #[inline]
    pub(crate) fn above(&self, place: usize) -> usize {
        let mut above = 0;
        for window in &self.windows {
            let trail = self.trails[self.padding + place - window.distance];
            above |= newest(trail, window.bits) << window.shift;
        }
        above >> self.template.state_bits()
    }

    /// The context of the first decision at a place.
    #[inline]
    pub(super) fn context(&self, place: usize) -> usize {
        let bits = self.template.state_bits();
        self.above(place) << bits | newest(self.before(place), bits)
    }

    /// The node of a decision that follows `trail`.
    #[inline]
    pub(crate) fn node(&self, level: u32, above: usize, trail: u16) -> usize {
        let bits = self.template.state_bits() + level;
        (((1 << level) - 1) << self.context_bits) + (above << bits | newest(trail, bits))
    }

    /// Tells `visit` the node and the bit of each decision from a place on.
    #[inline]
    pub(crate) fn for_each_decision(&self, start: usize, mut visit: impl FnMut(usize, bool)) {
        for place in start..self.len() {
            let (above, label, mut trail) =
                (self.above(place), self.label(place), self.before(place));
            for level in 0..self.template.depth {
                let bit = label >> level & 1 == 1;
                visit(self.node(level, above, trail), bit);
                trail = extended(trail, bit);
            }
        }
    }
}

/// The last `bits` decisions of a trail.
#[inline]
pub(super) fn newest(trail: u16, bits: u32) -> usize {
    usize::from(trail) >> (16 - bits)
}

#[inline]
pub(crate) fn extended(trail: u16, bit: bool) -> u16 {
    trail >> 1 | u16::from(bit) << 15
}
