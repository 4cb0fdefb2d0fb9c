//! What rate control works to.

/// A target for a whole message: to spend at most `limit`, and no more than `slack` less.
#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    /// Whether it is of bits, or else of distortion summed over the symbols.
    pub is_bits: bool,
    pub limit: f64,
    pub slack: f64,
}

impl Allowance {
    /// Whichever of the two it limits.
    pub(crate) fn spent(self, bits: f64, distortion: f64) -> f64 {
        if self.is_bits { bits } else { distortion }
    }

    /// What is left after a header.
    pub(crate) fn after(self, bits: u64) -> Self {
        Self { limit: self.limit - self.spent(bits as f64, 0.0), ..self }
    }

    pub(crate) fn is_met_by(self, spent: f64) -> bool {
        (self.limit - self.slack..=self.limit).contains(&spent)
    }

    pub(crate) fn middle(self) -> f64 {
        self.limit - self.slack / 2.0
    }
}
