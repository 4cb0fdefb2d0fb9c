//! The labels of the reproduction letters, and what each costs for each source letter.

/// A letter whose distortion costs this many bits more than another's is never used.
const HOPELESS_BITS: f64 = 50.0;

/// The letter of each label, or `None` for a label that is spare. A label is its letter's rank with
/// the bits reversed, so that each decision halves a range of neighbouring letters.
pub(crate) fn letters_by_label(letters: &[u8]) -> Vec<Option<u8>> {
    let labels = letters.len().next_power_of_two().max(2);
    let rank = |label: usize| label.reverse_bits() >> (usize::BITS - labels.ilog2());
    (0..labels).map(|label| letters.get(rank(label)).copied()).collect()
}

/// A distortion matrix by label, with the least of each row taken off.
pub(crate) struct LabelCosts {
    rows: Vec<Vec<f64>>,
    nearest: Vec<u8>,
}

impl LabelCosts {
    /// Each row of the matrix must have a finite cost among the `letters`.
    pub(crate) fn new(matrix: &[Vec<f64>], letters: &[u8]) -> Self {
        let letters = letters_by_label(letters);
        let by_label = |row: &Vec<f64>| {
            let floor = row.iter().copied().fold(f64::INFINITY, f64::min);
            let cost = |letter: u8| row[usize::from(letter)] - floor;
            letters.iter().map(|letter| letter.map_or(f64::INFINITY, cost)).collect()
        };
        let rows: Vec<Vec<f64>> = matrix.iter().map(by_label).collect();
        let nearest = |row: &Vec<f64>| {
            (0..row.len()).min_by(|&a, &b| row[a].total_cmp(&row[b])).unwrap_or(0) as u8
        };
        Self { nearest: rows.iter().map(nearest).collect(), rows }
    }

    pub(crate) fn depth(&self) -> u32 {
        self.rows[0].len().ilog2()
    }

    pub(crate) fn source_letters(&self) -> usize {
        self.rows.len()
    }

    pub(crate) fn row(&self, letter: u8) -> &[f64] {
        &self.rows[usize::from(letter)]
    }

    pub(crate) fn nearest(&self, letter: u8) -> u8 {
        self.nearest[usize::from(letter)]
    }

    /// 2^(−slope × cost) for each label, as a share of the largest.
    pub(crate) fn weights(&self, letter: u8, slope: f64) -> impl Iterator<Item = f32> {
        let row = self.row(letter);
        let least = row[usize::from(self.nearest(letter))];
        row.iter().map(move |cost| match slope * (cost - least) {
            bits if bits < HOPELESS_BITS => libm::exp2f(-bits as f32),
            _ => 0.0,
        })
    }

    /// Slopes so flat that no cost matters, and so steep that only the nearest letters are used.
    pub(crate) fn slopes(&self) -> (f64, f64) {
        let gaps = self.rows.iter().zip(&self.nearest).flat_map(|(row, &nearest)| {
            row.iter().map(move |cost| cost - row[usize::from(nearest)])
        });
        let gaps = gaps.filter(|gap| gap.is_normal());
        let (least, most) = gaps.fold((f64::MAX, 0.0), |(a, b), gap| (gap.min(a), gap.max(b)));
        if most > 0.0 { (1e-4 / most, HOPELESS_BITS / least) } else { (1.0, 1.0) }
    }
}
