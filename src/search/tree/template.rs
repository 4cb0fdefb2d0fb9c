//! Which earlier letters make up a decision's context.

/// The most bits in a node's number, and in a path's state with its next decision.
const MAX_BITS: u32 = 16;
const MIN_COLUMNS: usize = 8;
const MAX_COLUMNS: usize = 1 << 15;

/// A letter is sent as `depth` binary decisions, its *label*. A decision's context is the part of the
/// label before it, the last `order` letters, and windows of the rows above if there are any.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ContextTemplate {
    pub depth: u32,
    pub order: u32,
    pub columns: Option<usize>,
}

/// Some neighbouring letters of a row above.
#[derive(Clone, Copy)]
pub(super) struct Window {
    /// How far back its last letter lies, counted along the rows.
    pub distance: usize,
    /// Its lowest bit in a context, and its number of bits.
    pub shift: u32,
    pub bits: u32,
}

impl ContextTemplate {
    pub(crate) fn of_order(depth: u32, order: u32) -> Option<Self> {
        ((order + 1) * depth <= MAX_BITS).then_some(Self { depth, order, columns: None })
    }

    pub(crate) fn with_rows(depth: u32, columns: usize) -> Option<Self> {
        let fits = depth <= 4 && (MIN_COLUMNS..=MAX_COLUMNS).contains(&columns);
        fits.then(|| Self { depth, order: 4 / depth, columns: Some(columns) })
    }

    /// For each row above, the letters in its window, and how many of them lie to the right.
    fn shapes(self) -> &'static [(u32, u32)] {
        match (self.columns, self.depth) {
            (None, _) => &[],
            (_, 1) => &[(5, 2), (3, 1)],
            (_, 2) => &[(3, 1)],
            _ => &[(2, 1)],
        }
    }

    pub(super) fn windows(self) -> impl Iterator<Item = Window> {
        let mut shift = self.state_bits();
        (1..).zip(self.shapes()).map(move |(up, &(letters, right))| {
            let (distance, bits) =
                (up * self.columns.unwrap_or(0) - right as usize, letters * self.depth);
            shift += bits;
            Window { distance, shift: shift - bits, bits }
        })
    }

    /// How many letters can be searched beyond the last that is settled.
    pub(super) fn reach(self) -> usize {
        self.windows().next().map_or(usize::MAX, |window| window.distance)
    }

    /// The bits of the last `order` letters.
    #[inline]
    pub(crate) fn state_bits(self) -> u32 {
        self.order * self.depth
    }

    /// The bits of the context of a letter's first decision.
    pub(crate) fn context_bits(self) -> u32 {
        self.state_bits() + self.windows().map(|window| window.bits).sum::<u32>()
    }

    /// How many nodes a path can meet at one place.
    pub(crate) fn nodes_a_place(self) -> usize {
        ((1 << self.depth) - 1) << self.state_bits()
    }

    /// The number of a level's first node. For the level `depth`, it is the number of nodes.
    pub(crate) fn first_node(self, level: u32) -> usize {
        ((1 << level) - 1) << self.context_bits()
    }

    pub(crate) fn nodes(self) -> usize {
        self.first_node(self.depth)
    }

    /// The bits that number the nodes of a level, the most telling first: the label so far, and then
    /// the neighbours by their distance.
    pub(crate) fn bits_by_nearness(self, level: u32) -> Vec<u32> {
        let Self { depth, order, .. } = self;
        let mut neighbours: Vec<_> =
            (1..=order).map(|back| ((back * back, 0, 0), (order - back) * depth)).collect();
        for ((up, &(letters, right)), window) in (1..).zip(self.shapes()).zip(self.windows()) {
            neighbours.extend((0..letters).map(|back| {
                let lowest_bit = level + window.shift + (letters - 1 - back) * depth;
                ((up * up + back.abs_diff(right).pow(2), up, back), lowest_bit)
            }));
        }
        neighbours.sort_unstable();
        let label = self.state_bits()..self.state_bits() + level;
        label.chain(neighbours.into_iter().flat_map(|(_, bit)| bit..bit + depth)).collect()
    }
}
