//! What the encoder chooses once for the whole array, and how a tile's layout follows from that.

use super::marking::FARTHEST;
use super::spectrum::{Histogram, Spectrum};
use super::splitting::{Growth, Splitter};
use super::tile_encoder::TileEncoder;
use crate::compress::numbers::model::spread_indices;
use crate::compress::numbers::quantiser::Family;
use crate::compress::numbers::tile::{CODED, Effort, Fineness, Layout, MAX_STEP, OCTAVE, OUTLIER};
use crate::compress::numbers::tiling::Region;
use crate::theory::Norm;
use crate::transform::{AXES, Grid, Rotation};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Style {
    /// Without its rotation and its tree, which each tile finds for itself.
    pub layout: Layout,
    pub rotates: bool,
    pub growth: Option<Growth>,
    pub tries_profiles: bool,
    pub interlaces: bool,
    pub family: Option<Family>,
}

impl Style {
    pub(super) fn effort(&self, evidence: usize) -> Effort {
        Effort {
            norm: Norm::Squared,
            evidence,
            tries_profiles: self.tries_profiles,
            interlaces: self.interlaces,
            family: self.family,
        }
    }

    pub(super) fn lay_out(
        &self,
        encoder: &TileEncoder,
        region: &Region,
        step: i32,
    ) -> (Layout, Spectrum) {
        // Steps nearby get one layout, so that both promises come to the same.
        let step = ((step + OCTAVE / 4) & -(OCTAVE / 2)).clamp(-MAX_STEP, MAX_STEP);
        let mut layout = self.layout.clone();
        let (marks, samples) =
            encoder.mark(region, &encoder.subject.read(region), Fineness::Step(step), false);
        for (bits, length) in
            layout.frame_bits.iter_mut().zip(self.layout.channel_extents(samples.extents))
        {
            *bits = length.ilog2().min(*bits);
        }
        let holes =
            Some(marks.map(|mark| mark != CODED)).filter(|holes| holes.values.contains(&true));
        let holes = holes.filter(|_| self.rotates || self.growth.is_some() || !layout.is_plain());
        let mut channels = layout.analyse(samples, holes.as_ref());
        if self.rotates && channels.len() > 1 {
            let rotation = Rotation::principal(covariance(&channels));
            rotation.forward(&mut channels);
            layout.rotation = Some(rotation);
        }
        // The axes that the cosine transform has made are left alone.
        let axes = layout.cosine_axes().fold([self.growth.is_some(); AXES], |mut axes, axis| {
            axes[..=axis].rotate_left(1);
            axes[axis - 1..=axis].fill(false);
            axes
        });
        let histogram = &mut Histogram::new();
        marks
            .values
            .iter()
            .filter(|&&mark| mark == OUTLIER)
            .for_each(|_| histogram.add(&[FARTHEST]));
        layout.tree =
            Splitter { growth: self.growth.unwrap_or(Growth::Free), axes, histogram, bands: 1 }
                .grow(channels);
        (layout, histogram.at(step, encoder.subject.norm))
    }
}

/// That of the differences between neighbours, since details take more of the bits than outlines do.
fn covariance(channels: &[Grid<f64>]) -> Vec<Vec<f64>> {
    let mut sums = vec![vec![0.0; channels.len()]; channels.len()];
    for place in spread_indices(channels[0].values.len().saturating_sub(2), 1 << 14) {
        let differences: Vec<f64> =
            channels.iter().map(|own| own.values[place + 2] - own.values[place]).collect();
        // A strong edge takes more bits than a weak one, but not in proportion to its energy.
        let weight = 1.0 / (4.0 + differences.iter().map(|x| x * x).sum::<f64>()).sqrt();
        for (row, first) in sums.iter_mut().zip(&differences) {
            row.iter_mut()
                .zip(&differences)
                .for_each(|(sum, second)| *sum += weight * first * second);
        }
    }
    sums
}
