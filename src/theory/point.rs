//! A point of a rate-distortion curve.

/// A point on a source's rate-distortion curve.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The distortion D.
    pub distortion: f64,
    /// R(D), in bits a symbol.
    pub rate: f64,
    /// R′(D). It is negative infinity at D = 0.
    pub slope: f64,
    /// The optimal reproduction pmf Q\*(D). With memory, it is that of one symbol.
    pub q_star: Vec<f64>,
    /// For a real-valued source, the value that each entry of `q_star` is the probability of, in rising
    /// order. A continuous Q\* is cut into 256 equally likely parts. Empty for letters.
    pub levels: Vec<f64>,
    /// A bound on the error of `rate`, in bits: Blahut's, or the further of a Markov chain's
    /// [`rate_bounds`](crate::Source::rate_bounds). It is 0 for a closed form.
    pub gap: f64,
}
