//! All that is learned on the way through a tile's bands.

use super::{Fineness, Layout};
use crate::compress::numbers::model::{
    Prediction, PredictionCoder, Profiles, ScaleCoder, ScaleModel,
};
use crate::compress::numbers::quantiser::{Bank, Family};
use crate::compress::numbers::stream::{Flag, Integers, Stream};
use crate::machine::Machine;
use crate::theory::Norm;

/// The encoder's choices that the decoder need not be told beforehand.
#[derive(Clone, Copy)]
pub(in crate::compress::numbers) struct Effort {
    /// What an error in a sample costs.
    pub norm: Norm,
    /// The most samples that a model is fitted to.
    pub evidence: usize,
    pub tries_profiles: bool,
    /// Whether a band that stands alone looks at neighbours, which takes many passes.
    pub interlaces: bool,
    /// For a pass without guides, the family that its samples are known to follow. Its table then gives
    /// the scale better than a fit can.
    pub family: Option<Family>,
}

/// The models of each pass and each split of a tile, in order. At a step nearby they serve again, which
/// saves fitting them and makes the bits a smooth function of the step.
#[derive(Clone, Default)]
pub(in crate::compress::numbers) struct Models {
    pub(super) passes: Vec<(Option<Prediction>, Option<ScaleModel>)>,
    /// Of each band that tried them.
    pub profiles: Vec<Profiles>,
}

pub(super) struct Coder<'a> {
    pub stream: Stream<'a>,
    pub bank: Bank,
    /// The parts of each pass that are exact.
    pub exact_parts: usize,
    /// The decoder has none.
    pub effort: Option<Effort>,
    /// The encoder's models. Those from the next ones on are to be used again.
    pub models: Models,
    next_model: usize,
    pub next_profiles: usize,
    pub machine: Machine,
    pub scales: ScaleCoder,
    /// Of a pass from those before it, and of a high band from its low one.
    pub predictions: PredictionCoder,
    pub aliases: PredictionCoder,
    pub splits: Integers,
    pub has_profiles: Flag,
    /// For after a pass that was not all zeros, and after one that was.
    pub is_silent: [Flag; 2],
    pub was_silent: bool,
}

impl<'a> Coder<'a> {
    pub(super) fn new(
        stream: Stream<'a>,
        layout: &Layout,
        fineness: Fineness,
        effort: Option<Effort>,
        machine: Machine,
    ) -> Self {
        Self {
            stream,
            bank: Bank::new(layout.state_bits, layout.has_long_paths, layout.learning),
            exact_parts: if let Fineness::Exact(parts) = fineness { parts } else { 0 },
            effort,
            models: Models::default(),
            next_profiles: 0,
            next_model: 0,
            machine,
            scales: ScaleCoder::new(),
            predictions: PredictionCoder::default(),
            aliases: PredictionCoder::default(),
            splits: Integers::default(),
            has_profiles: Flag::default(),
            is_silent: Default::default(),
            was_silent: false,
        }
    }

    /// The next models from an earlier run. Without any, the caller fits new ones and adds them.
    pub(super) fn recall(&mut self) -> Option<(Option<Prediction>, Option<ScaleModel>)> {
        self.next_model += 1;
        self.models.passes.get(self.next_model - 1).cloned()
    }
}
