//! Says what the encoder chose.

use crate::compress::numbers::tile::Layout;
use crate::transform::AXES;

pub(super) enum Method {
    Constant,
    Exact,
    /// With the layout of each tile.
    Quantised(Vec<Layout>),
}

/// What became of one of an array's axes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Treatment {
    None,
    /// With the most levels of any band.
    Wavelet(usize),
    /// With the length of a frame.
    Cosine(usize),
    Rotation,
}

impl Method {
    pub(super) fn treatment(&self, axis: usize) -> Treatment {
        let Self::Quantised(layouts) = self else { return Treatment::None };
        let first = &layouts[0];
        if first.channel_axis == Some(axis) {
            return if first.rotation.is_some() { Treatment::Rotation } else { Treatment::None };
        }
        // Taking out the channels, and then each cosine transform, moves the axes before it.
        let own = axis + usize::from(first.channel_axis.is_some_and(|channels| axis < channels));
        if first.frame_bits[own] > 0 {
            return Treatment::Cosine(1 << first.frame_bits[own]);
        }
        let depth = |layout: &Layout| {
            let moved =
                own.checked_sub(layout.cosine_axes().filter(|&cosine| cosine > own).count());
            moved.map_or(0, |own| layout.tree.depths()[own])
        };
        layouts
            .iter()
            .map(depth)
            .max()
            .filter(|&depth| depth > 0)
            .map_or(Treatment::None, Treatment::Wavelet)
    }

    /// `names` are those of the axes longer than 1, in storage order.
    pub(super) fn describe(&self, names: &[String]) -> String {
        let layouts = match self {
            Self::Constant => return "none: a constant stands for the values".into(),
            Self::Exact => return "none: an exact copy".into(),
            Self::Quantised(layouts) => layouts,
        };
        let mut parts: Vec<String> = Vec::new();
        for (place, name) in names.iter().enumerate() {
            parts.extend(match self.treatment((AXES + place).saturating_sub(names.len())) {
                Treatment::None => None,
                Treatment::Wavelet(1) => Some(format!("wavelet along {name} (1 level)")),
                Treatment::Wavelet(levels) => {
                    Some(format!("wavelet along {name} ({levels} levels)"))
                }
                Treatment::Cosine(frame) => {
                    Some(format!("cosine along {name} (frames of {frame})"))
                }
                Treatment::Rotation => Some(format!("rotation across {name}")),
            });
        }
        let transforms = if parts.is_empty() { "no transform".into() } else { parts.join(", ") };
        let tiles =
            if layouts.len() > 1 { format!(", in {} tiles", layouts.len()) } else { String::new() };
        format!("{transforms}, then ECTCQ (state_bits={}){tiles}", layouts[0].state_bits)
    }
}
