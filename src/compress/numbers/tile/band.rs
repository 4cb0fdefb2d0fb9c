//! One band of one channel: its profiles, and then its passes.

use super::coder::Coder;
use super::interlacing::{self, CodedPhase, Neighbours};
use super::pass::Pass;
use crate::Result;
use crate::compress::numbers::model::{Guide, Guides, Profiles};
use crate::compress::numbers::quantiser::WHOLE;
use crate::transform::{AXES, Extents, Grid, Picks};

/// The most splits that a band's interlacing may have.
const MAX_SPLITS: u64 = 31;

/// What later bands learn from one.
pub(super) struct CodedBand {
    /// The reproductions less their predictions.
    residuals: Grid<f32>,
    /// The residuals' magnitudes, smoothed.
    envelope: Grid<f32>,
}

/// The bands coded so far that say most about one.
#[derive(Clone, Copy)]
pub(super) struct Relatives<'a> {
    pub parent: Option<&'a CodedBand>,
    pub sibling: Option<&'a CodedBand>,
    pub cousin: Option<&'a CodedBand>,
    /// The same band of the channels before.
    pub channels: &'a [CodedBand],
}

impl Relatives<'_> {
    fn add_guides(self, extents: Extents, picks: &Picks, guides: &mut Guides) {
        // Another band may have other extents, but covers the same ground.
        let at_picks = |grid: &Grid<f32>| {
            let nearest = |axis: usize| {
                let ratio = ((grid.extents[axis] as u64) << 32) / extents[axis] as u64;
                picks[axis]
                    .iter()
                    .map(|&index| (((2 * index as u64 + 1) * ratio) >> 33) as usize)
                    .collect()
            };
            let mut hints = grid.pick(&std::array::from_fn::<_, AXES, _>(nearest));
            hints.values.iter_mut().for_each(|hint| *hint = hint.abs());
            hints
        };
        let (first, last) = (self.channels.first(), self.channels.last());
        let sources = [
            (Guide::Parent, self.parent.map(|band| &band.envelope)),
            (Guide::Sibling, self.sibling.map(|band| &band.residuals)),
            (Guide::AroundSibling, self.sibling.map(|band| &band.envelope)),
            (Guide::AroundCousin, self.cousin.map(|band| &band.envelope)),
            (Guide::Channel, last.map(|band| &band.residuals)),
            (Guide::AroundChannel, first.map(|band| &band.envelope)),
        ];
        sources.into_iter().for_each(|(guide, grid)| guides[guide as usize] = grid.map(at_picks));
    }
}

/// Gives the band's reproduction too. The decoder has no original.
pub(super) fn code(
    coder: &mut Coder,
    extents: Extents,
    mut original: Option<Grid<f64>>,
    skipped: Option<&Grid<bool>>,
    relatives: Relatives,
) -> Result<(Grid<f64>, CodedBand)> {
    let (mut profiles, mut splits) = (Profiles::NONE, 0);
    if let Some((original, effort)) = original.as_ref().zip(coder.effort) {
        if effort.tries_profiles {
            let counts = skipped.map_or_else(
                || Grid::filled(extents, 1.0),
                |skipped| skipped.map(|own| f64::from(!own)),
            );
            let earlier = coder.models.profiles.get(coder.next_profiles);
            profiles = Profiles::fit(original, &counts, earlier);
            if earlier.is_none() {
                coder.models.profiles.push(profiles.clone());
            }
            coder.next_profiles += 1;
        }
        splits = usual_splits(extents, relatives.parent.is_some(), effort.interlaces);
    }
    profiles.code(&mut coder.stream, &mut coder.has_profiles, extents)?;
    let splits = coder.stream.number(&mut coder.splits, splits.into(), MAX_SPLITS)? as usize;
    let (mut centres, profile) = (profiles.centres(extents), profiles.scales(extents));
    for centre in
        centres.iter_mut().filter(|_| coder.exact_parts > 0).flat_map(|centres| &mut centres.values)
    {
        *centre = (*centre / WHOLE).round() * WHOLE;
    }
    if let Some((original, centres)) = original.as_mut().zip(centres.as_ref()) {
        original
            .values
            .iter_mut()
            .zip(&centres.values)
            .for_each(|(value, centre)| *value -= centre);
    }

    let mut values = Grid::filled(extents, 0.0);
    let [mut residuals, mut scales] = [(); 2].map(|()| Grid::filled(extents, 0.0_f32));
    for level in interlacing::levels(extents, splits) {
        let (mut neighbours, phases) = (Neighbours::new(level), level.phases());
        for &phase in &phases {
            let (picks, padded) = (level.picks(phase), level.padded_picks(phase));
            if phase == 0 && phases.len() > 1 {
                let (values, magnitudes) = (
                    values.pick(&picks).map(|value| value as f32),
                    residuals.pick(&picks).map(f32::abs),
                );
                neighbours.add(CodedPhase { phase, values, magnitudes }, scales.pick(&picks));
                continue;
            }
            let guides = || {
                let mut guides = Guides::default();
                neighbours.add_guides(phase, &mut guides);
                relatives.add_guides(extents, &padded, &mut guides);
                guides[Guide::Profile as usize] =
                    profile.as_ref().map(|profile| profile.pick(&padded));
                guides
            };
            let predictors = || {
                let channels = relatives
                    .channels
                    .iter()
                    .rev()
                    .take(3)
                    .map(|band| band.residuals.pick(&padded));
                channels.chain(neighbours.predictors(phase)).collect()
            };
            let pass = Pass {
                extents: padded.each_ref().map(Vec::len),
                role: neighbours.role(),
                places: coded_places(&picks, &padded, skipped),
                guides: &guides,
                predictors: &predictors,
            };
            let coded =
                pass.code(coder, original.as_ref().map(|original| original.pick(&padded)))?;
            if !coder.was_silent {
                values.put(&picks, &coded.values);
                residuals.put(&picks, &coded.residuals);
                scales.put(&picks, &coded.scales);
            }
            if Some(&phase) != phases.last() {
                let (values, magnitudes) =
                    (coded.values.map(|value| value as f32), coded.residuals.map(f32::abs));
                neighbours.add(CodedPhase { phase, values, magnitudes }, coded.scales);
            }
        }
    }
    if let Some(centres) = centres {
        values.values.iter_mut().zip(centres.values).for_each(|(value, centre)| *value += centre);
    }
    let envelope = residuals.map(f32::abs).blurred();
    Ok((values, CodedBand { residuals, envelope }))
}

/// Each pass costs some bits, so small ones pay only where nothing else tells of the scale.
fn usual_splits(extents: Extents, has_parent: bool, interlaces: bool) -> u32 {
    let first_pass_of =
        |octaves: u32| extents.iter().product::<usize>().ilog2().saturating_sub(octaves);
    let axes = extents.iter().filter(|&&length| length > 1).count() as u32;
    match (has_parent, interlaces) {
        (true, _) => first_pass_of(7).min(axes).max(first_pass_of(12)),
        (false, true) => first_pass_of(5),
        (false, false) => 0,
    }
}

/// The places of a padded pass that hold a sample, unless all do.
fn coded_places(picks: &Picks, padded: &Picks, skipped: Option<&Grid<bool>>) -> Option<Vec<u32>> {
    if picks == padded && skipped.is_none() {
        return None;
    }
    let extents = picks.each_ref().map(Vec::len);
    let own = skipped.map_or_else(|| Grid::filled(extents, false), |skipped| skipped.pick(picks));
    let mut is_left_out = Grid::filled(padded.each_ref().map(Vec::len), true);
    is_left_out.put(&extents.map(|length| (0..length).collect()), &own);
    let (mut places, mut count) = (vec![0; own.values.len() + 1], 0);
    for (place, is_left_out) in (0..).zip(is_left_out.values) {
        places[count] = place;
        count += usize::from(!is_left_out);
    }
    places.truncate(count);
    Some(places)
}
