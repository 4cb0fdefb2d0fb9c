//! Deals a sweep's cells out to panels and series, so that each point's parameters can be read.
//!
//! Each length has a column. A code's settings go into the legend as shades of its colour while they
//! are few, and the rest make rows.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use super::group::{Group, thinned};
use super::scene::Scene;
use super::{Axis, Cells, Figure, Panel, Series};
use crate::report::summary::{CellSummary, Setting, words};
use crate::sorting::{Sort, distinct};

/// The shades of one colour that can be told apart.
pub(super) const MAX_SHADES: usize = 6;
/// The shaded series of all codes that one panel can hold.
const MAX_SHADED: usize = 9;
const MAX_COLUMNS: usize = 4;
const MAX_ROWS: usize = 6;
/// The panels of a figure that has only lengths or only rows, and wraps them.
const MAX_WRAPPED: usize = 12;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Arrangement {
    Plain,
    /// With as few series in a panel as can be, for a figure in which they lie close together.
    Sparse,
    LengthOnAxis,
}

pub(super) struct Grid<'a> {
    columns: usize,
    tiles: Vec<Tile<'a>>,
    /// What had to be left out.
    remarks: Vec<String>,
}

/// The cells of one panel.
pub(super) struct Tile<'a> {
    title: String,
    /// `None` where the length is on an axis.
    pub n: Option<usize>,
    pub groups: Vec<Group<'a>>,
}

/// One code's cells, by the settings that set them apart.
struct Family<'a> {
    kind: &'a str,
    variants: Vec<(Vec<Setting>, Vec<&'a CellSummary<'a>>)>,
    /// The settings that the legend shows.
    shaded_by: Vec<String>,
}

impl<'a> Grid<'a> {
    /// `settings` gives what sets a cell's series apart, the length aside.
    pub(super) fn new(
        scene: &Scene,
        cells: &Cells<'a>,
        arrangement: Arrangement,
        settings: impl Fn(&CellSummary) -> Vec<Setting>,
    ) -> Self {
        let family = |(kind, cells): (&'a str, Vec<&'a CellSummary<'a>>)| Family {
            kind,
            variants: gathered(cells, |cell| settings(cell)),
            shaded_by: Vec::new(),
        };
        let kinds = gathered(cells.iter().copied(), |own| own.cell.kind());
        let mut families: Vec<Family> = kinds.into_iter().map(family).collect();
        let is_sparse = arrangement == Arrangement::Sparse;
        let is_crowded = [MAX_SHADES, 1].into_iter().skip(usize::from(is_sparse)).all(|most| {
            families.iter_mut().for_each(|family| family.shade(most, is_sparse));
            let shades = families.iter().map(|family| family.shades().len().min(MAX_SHADES));
            shades.filter(|&count| count > 1).sum::<usize>() > MAX_SHADED
        });

        // Each series, with its row. Those of no row are drawn in all.
        let (mut series, mut remarks) = (Vec::new(), Vec::new());
        for family in &families {
            let (name, all) = (family.kind, family.shades());
            let shades =
                thinned_aloud(all, MAX_SHADES, &format!("settings of {name}"), &mut remarks);
            for (settings, cells) in &family.variants {
                let (shade, rest) = family.split(settings);
                let Some(place) = shades.iter().position(|other| *other == shade) else { continue };
                let own_row = (is_crowded && family.variants.len() > 1).then_some(family.kind);
                let group = Group {
                    label: format!("{name} {shade}").trim_end().into(),
                    style: scene.style(family.kind).shaded(place, shades.len()),
                    cells: cells.clone(),
                };
                series.push((
                    (own_row.is_some() || !rest.is_empty()).then_some((own_row, rest)),
                    group,
                ));
            }
        }

        let by_length = arrangement != Arrangement::LengthOnAxis;
        let lengths = cells.iter().map(|own| by_length.then_some(own.cell.code.n()));
        let lengths = distinct(lengths);
        let mut rows = gathered(series.iter().filter(|(row, _)| row.is_some()), |(row, _)| row);
        if rows.is_empty() {
            rows.push((&None, Vec::new()));
        }
        let is_table = lengths.len() > 1 && rows.len() > 1;
        let most = if is_table { [MAX_COLUMNS, MAX_ROWS] } else { [MAX_WRAPPED; 2] };
        let lengths = thinned_aloud(lengths, most[0], "lengths", &mut remarks);
        let rows = thinned_aloud(rows, most[1], "sets of parameters", &mut remarks);

        let mut tiles = Vec::new();
        for (row, own) in &rows {
            let shown = || series.iter().filter(|(other, _)| other.is_none() || other == *row);
            let names = gathered(own, |(_, group)| group.cells[0].cell.kind());
            let names = Vec::from_iter(names.into_iter().map(|(name, _)| name)).join(", ");
            let heading = row.as_ref().map(|(_, rest)| format!("{names} {rest}").trim_end().into());
            for &n in &lengths {
                let length = n.filter(|_| lengths.len() > 1).map(|n| format!("n = {n}"));
                tiles.push(Tile {
                    title: Vec::from_iter(heading.clone().into_iter().chain(length)).join("; "),
                    n,
                    groups: shown().filter_map(|(_, group)| at_length(group, n)).collect(),
                });
            }
        }
        let columns = match tiles.len() {
            _ if is_table => lengths.len(),
            2 | 4 => 2,
            count => count.clamp(1, 3),
        };
        Self { columns, tiles, remarks }
    }

    /// The figure whose panels hold what `plot` makes of each tile.
    pub(super) fn figure(
        self,
        name: String,
        title: &str,
        [x, y]: [Axis; 2],
        mut plot: impl FnMut(&Tile<'a>) -> Vec<Series>,
    ) -> Figure {
        let panel = |tile: &Tile<'a>| Panel { title: tile.title.clone(), series: plot(tile) };
        let panels = self.tiles.iter().map(panel).collect();
        Figure {
            name,
            title: title.into(),
            x,
            y,
            panels,
            columns: self.columns,
            remarks: self.remarks,
        }
    }
}

impl Family<'_> {
    /// Gives the legend the setting with the most values, and others while they make `most` shades.
    /// A sparse figure starts from the fewest values instead, if the rows can take the rest.
    fn shade(&mut self, most: usize, is_sparse: bool) {
        let settings = gathered(self.variants.iter().flat_map(|(own, _)| own), |(name, _)| name);
        let values = |(name, all): (&String, Vec<&Setting>)| {
            (name.clone(), all.into_iter().collect::<HashSet<_>>().len())
        };
        let mut names: Vec<(String, usize)> = settings.into_iter().map(values).collect();
        names.order_by_key(|(_, values)| Reverse(*values));
        if is_sparse && names.last().is_some_and(|(_, few)| self.variants.len() <= few * MAX_ROWS) {
            names.reverse();
        }
        self.shaded_by.clear();
        for (name, _) in names {
            let before = if self.shaded_by.is_empty() { usize::MAX } else { self.shades().len() };
            self.shaded_by.push(name);
            if self.shades().len() > most.max(before) {
                self.shaded_by.pop();
            }
        }
    }

    /// The settings as words: those of the legend, and the rest.
    fn split(&self, settings: &[Setting]) -> (String, String) {
        let (shade, rest): (Vec<_>, Vec<_>) =
            settings.iter().partition(|(name, _)| self.shaded_by.contains(name));
        (words(shade), words(rest))
    }

    fn shades(&self) -> Vec<String> {
        let shades = gathered(&self.variants, |(settings, _)| self.split(settings).0);
        shades.into_iter().map(|(shade, _)| shade).collect()
    }
}

fn at_length<'a>(group: &Group<'a>, n: Option<usize>) -> Option<Group<'a>> {
    let fits = |own: &&CellSummary| n.is_none_or(|n| own.cell.code.n() == n);
    let cells: Vec<_> = group.cells.iter().copied().filter(fits).collect();
    (!cells.is_empty()).then(|| Group { label: group.label.clone(), style: group.style, cells })
}

fn thinned_aloud<T>(items: Vec<T>, most: usize, what: &str, remarks: &mut Vec<String>) -> Vec<T> {
    let count = items.len();
    remarks.extend((count > most).then(|| format!("{most} of the {count} {what} are shown.")));
    thinned(items, most)
}

/// The items of each key, with the keys in the order in which they first come.
pub(super) fn gathered<T, K: Clone + Eq + Hash>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<(K, Vec<T>)> {
    let (mut groups, mut places) = (Vec::<(K, Vec<T>)>::new(), HashMap::new());
    for item in items {
        let place = *places.entry(key(&item)).or_insert_with_key(|key| {
            groups.push((key.clone(), Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}
