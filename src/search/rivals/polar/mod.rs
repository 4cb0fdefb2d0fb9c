//! Successive cancellation with a list (Tal and Vardy), as a search for a near word.
//!
//! Every array is a run of rows, and a row has one lane for each path, so each step is one flat loop
//! over all paths at once. Beliefs are biases, P(0) − P(1), which need only +, × and ÷: each lane
//! rounds alike whatever the width of the vectors.

mod ancestry;
mod construction;
mod list;
mod tree;

#[cfg(test)]
mod tests;

use bytemuck::cast_slice_mut;

use super::Levels;
use super::levels::MAX_BIAS;
use crate::Result;
use crate::dictionary::Planes;
use crate::machine::Machine;
use crate::simd::{Plane, Task, Vector};
use ancestry::Ancestry;
pub(crate) use construction::{BINS, Channel, construct};
use list::List;
pub(crate) use list::MAX_LIST;
use tree::{Action, Step};
pub(crate) use tree::{Dither, Tree};

/// Steps between two looks at the stop flag.
const STEPS_PER_TASK: usize = 256;

pub(crate) struct ListSearch<'a> {
    /// One for each level.
    pub trees: &'a [Tree],
    pub levels: &'a Levels,
    pub list: usize,
    pub dither: Dither,
}

impl ListSearch<'_> {
    /// Two rows of biases, a bit and a label, for each symbol and path.
    pub(crate) fn working_bytes(length: usize, list: usize) -> u64 {
        13 * length as u64 * List::width(list) as u64
    }

    /// The sent bits of the list's nearest word.
    pub(crate) fn run(&self, message: &[u8], machine: Machine) -> Result<Vec<u8>> {
        let width = List::width(self.list);
        let mut labels = vec![0_u8; message.len() * width];
        let planes = (size_of::<f32>() * labels.len()).div_ceil(size_of::<Plane>());
        let mut memory = Planes::zeroed(3 * planes as u64)?;
        let (words, biases) = memory.as_mut().split_at_mut(planes);
        let mut paths = Paths {
            width,
            biases: cast_slice_mut(biases),
            words: cast_slice_mut(words),
            list: List::new(self.list, self.dither),
            ancestry: Ancestry::new(width),
        };
        for (level, tree) in self.trees.iter().enumerate() {
            let table = self.levels.biases(level);
            let rows = paths.biases.chunks_exact_mut(width).zip(labels.chunks_exact(width));
            for (place, ((biases, labels), &letter)) in rows.zip(message).enumerate() {
                if place % STEPS_PER_TASK == 0 {
                    machine.check()?;
                }
                let table = &table[usize::from(letter) << level..];
                if level == 0 {
                    biases.fill(table[0]);
                } else {
                    biases.iter_mut().zip(labels).for_each(|(b, &l)| *b = table[usize::from(l)]);
                }
            }
            for steps in tree.steps.chunks(STEPS_PER_TASK) {
                machine.check()?;
                machine.kernel.run(Walk { paths: &mut paths, steps });
            }
            if level > 0 {
                paths.deepen(&mut labels);
            } else {
                labels.iter_mut().zip(&*paths.words).for_each(|(label, &bit)| *label = bit as u8);
            }
            paths.ancestry.restart();
        }

        let mut costs = vec![0.0; paths.list.alive()];
        for (labels, &letter) in labels.chunks_exact(width).zip(message) {
            let row = self.levels.costs(letter);
            costs.iter_mut().zip(labels).for_each(|(sum, &label)| *sum += row[usize::from(label)]);
        }
        let nearest = (0..costs.len()).min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(0);
        let mut sent = Vec::new();
        for (tree, shift) in self.trees.iter().zip((0..self.trees.len()).rev()) {
            let word = labels[nearest..].iter().step_by(width).map(|label| label >> shift & 1);
            tree.unpick(word.collect(), &mut sent);
        }
        Ok(sent)
    }
}

struct Paths<'a> {
    width: usize,
    biases: &'a mut [f32],
    words: &'a mut [u32],
    list: List,
    ancestry: Ancestry,
}

impl Paths<'_> {
    /// Gives each path its ancestor's labels, with the finished level's bits after them.
    fn deepen(&self, labels: &mut [u8]) {
        let mut earlier = vec![0; self.width];
        let rows = labels.chunks_exact_mut(self.width).zip(self.words.chunks_exact(self.width));
        for (labels, bits) in rows {
            earlier.copy_from_slice(labels);
            for ((label, &bit), &origin) in labels.iter_mut().zip(bits).zip(&self.ancestry.origins)
            {
                *label = earlier[origin as usize] << 1 | bit as u8;
            }
        }
    }
}

struct Walk<'a, 'b> {
    paths: &'a mut Paths<'b>,
    steps: &'a [Step],
}

impl Task for Walk<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Paths { width, biases, words, list, ancestry } = self.paths;
        for &step in self.steps {
            let (rows, places) = (step.rows(*width), step.places(*width));
            let half = step.length() / 2 * *width;
            match step.action {
                Action::Frozen => list.freeze(&biases[rows], &mut words[places]),
                Action::Sent => list.branch::<V>(&biases[rows], &mut words[places], ancestry),
                Action::Left(row) => {
                    let (used, free) = biases.split_at_mut(row as usize * *width);
                    let (first, second) = used[rows].split_at(half);
                    bias_of_sum(first, second, free);
                }
                Action::Right => {
                    ancestry.follow::<V>(cast_slice_mut(&mut biases[rows.clone()]));
                    ancestry.push();
                    let (first, second) = biases[rows].split_at_mut(half);
                    bias_given_sum(first, second, &words[places]);
                }
                Action::Join => {
                    ancestry.follow::<V>(&mut words[places][..half]);
                    ancestry.pop();
                    step.join(words, *width);
                }
            }
        }
    }
}

#[inline(always)]
fn bias_of_sum(first: &[f32], second: &[f32], sums: &mut [f32]) {
    for ((first, second), sum) in first.iter().zip(second).zip(sums) {
        *sum = first * second;
    }
}

#[inline(always)]
fn bias_given_sum(first: &[f32], second: &mut [f32], sums: &[u32]) {
    for ((&first, second), &sum) in first.iter().zip(second).zip(sums) {
        let first = towards(first, sum);
        *second = ((first + *second) / (1.0 + first * *second)).clamp(-MAX_BIAS, MAX_BIAS);
    }
}

/// The bias in favour of `bit`.
#[inline(always)]
fn towards(bias: f32, bit: u32) -> f32 {
    f32::from_bits(bias.to_bits() ^ bit << 31)
}
