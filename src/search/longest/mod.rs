//! The longest prefix of a message that some database window matches within budget.

mod scan;

use std::cmp::Reverse;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, PoisonError};

use self::scan::{Checkpoint, Scan, width_for};
use super::Filter;
use super::counter::{Offsets, Threshold};
use super::features::Features;
use crate::dictionary::{Dictionary, Scratch};
use crate::machine::Machine;
use crate::simd::Plane;

/// Planes that one span may expand to: 128 KiB.
const SPAN_PLANES: usize = 2048;
/// Symbols between checkpoints, until false alarms show that they should be closer.
const FIRST_SPACING: usize = 16;
/// False alarms that are tolerated before the spacing is halved.
const PATIENCE: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Match {
    pub length: usize,
    pub position: u64,
}

/// Searches one database, phrase after phrase, with the same buffers.
pub(crate) struct LongestSearch<'a> {
    dictionary: &'a Dictionary,
    filter: &'a Filter,
    /// The most that a match of each length may cost. It never falls.
    budgets: &'a [u64],
    machine: Machine,
    tiles: usize,
    buffers: Vec<Mutex<(Scratch, Features)>>,
    /// False alarms in this phrase that closer checkpoints could not have avoided.
    filter_alarms: AtomicU64,
    /// The shortest phrase of the last parse. Most phrases reach it, and asking for it first spares
    /// each thread the climb through the short matches.
    likely_length: usize,
}

/// The checkpoints that catch every match with a length in `shortest..=longest`.
struct Checkpoints {
    shortest: usize,
    longest: usize,
    spacing: usize,
    width: usize,
    offsets: Offsets,
    checkpoints: Vec<Checkpoint>,
}

/// One thread's search for one phrase.
struct Hunt<'a> {
    search: &'a LongestSearch<'a>,
    phrase: &'a [u8],
    scratch: &'a mut Scratch,
    features: &'a mut Features,
    false_alarms: usize,
}

/// What a pass over a panel is after.
#[derive(Clone, Copy, PartialEq)]
enum Improvement {
    Longer,
    /// The same length at a lower position.
    Earlier,
}

impl<'a> LongestSearch<'a> {
    pub(crate) fn new(
        dictionary: &'a Dictionary,
        filter: &'a Filter,
        budgets: &'a [u64],
        machine: Machine,
    ) -> Self {
        let (layout, max_length) = (dictionary.layout(), budgets.len() - 1);
        let tiles = layout
            .tiles_within(SPAN_PLANES / (filter.features.len() + dictionary.depth()), max_length);
        let threads = layout.groups(tiles).min(machine.threads as u64);
        let buffer = |_| Mutex::new((Scratch::default(), Features::all(tiles + max_length)));
        Self {
            dictionary,
            filter,
            budgets,
            machine,
            tiles,
            buffers: (0..threads).map(buffer).collect(),
            filter_alarms: AtomicU64::new(0),
            likely_length: 1,
        }
    }

    /// Cuts up to `count` phrases from the front of `message`, and tells `progress` their lengths. Each
    /// is the longest match at its lowest position, or else one symbol that has no match.
    pub(crate) fn parse(
        &mut self,
        message: &[u8],
        count: usize,
        progress: impl Fn(usize),
    ) -> Vec<Option<Match>> {
        let (mut phrases, mut rest) = (Vec::new(), message);
        while phrases.len() < count && !rest.is_empty() {
            let lead = self
                .find(rest, self.likely_length)
                .or_else(|| (self.likely_length > 1).then(|| self.find(rest, 1))?);
            let (phrase, after) = rest.split_at(lead.map_or(1, |(found, _)| found.length));
            phrases.push((phrase, lead));
            progress(phrase.len());
            rest = after;
        }
        self.likely_length = phrases.iter().map(|(phrase, _)| phrase.len()).min().unwrap_or(1);
        // Lanes are far apart, so within a panel the first match met is not the lowest. The next
        // phrase needs only the length, so positions wait until threads can share the work.
        let shares: Vec<_> =
            phrases.chunks(phrases.len().div_ceil(self.buffers.len()).max(1)).collect();
        let settle = |thread: usize| -> Vec<_> {
            let lowest = |phrase, (found, panel): (Match, u64)| {
                self.hunt(thread, phrase, |hunt| {
                    let mut plan = hunt.plan(found.length, found.length, 1);
                    hunt.pass(panel, &mut plan, Improvement::Earlier, found.position)
                        .unwrap_or(found)
                })
            };
            shares[thread].iter().map(|&(phrase, lead)| Some(lowest(phrase, lead?))).collect()
        };
        self.machine.map(shares.len(), settle).concat()
    }

    /// A longest match of a prefix of `message`, in the first panel that has one, and that panel.
    /// Matches below `shortest` do not count.
    fn find(&mut self, message: &[u8], shortest: usize) -> Option<(Match, u64)> {
        let layout = self.dictionary.layout();
        if std::mem::take(self.filter_alarms.get_mut())
            > self.filter.tolerable_alarms(layout.rows()) + PATIENCE as u64
        {
            self.filter = self.filter.finer().unwrap_or(self.filter);
        }
        let limit = (self.budgets.len() as u64 - 1).min(layout.symbols()) as usize;
        let phrase = &message[..message.len().min(limit)];
        (shortest <= phrase.len()).then_some(())?;

        let (panels, next_panel) = (layout.groups(self.tiles), AtomicU64::new(0));
        let known_length = AtomicUsize::new(0);
        let finds = self.machine.map(self.buffers.len(), |thread| {
            self.hunt(thread, phrase, |hunt| {
                let (mut plan, mut best) = (hunt.plan(shortest, phrase.len(), FIRST_SPACING), None);
                loop {
                    // Read before claiming, so that this length comes from an earlier panel.
                    let known = known_length.load(SeqCst);
                    let panel = next_panel.fetch_add(1, SeqCst);
                    if known == phrase.len() || panel >= panels || self.machine.stop.is_requested()
                    {
                        return best;
                    }
                    if known >= plan.shortest {
                        plan = hunt.plan(known + 1, phrase.len(), plan.spacing);
                    }
                    if let Some(found) =
                        hunt.pass(panel, &mut plan, Improvement::Longer, layout.symbols())
                    {
                        known_length.fetch_max(found.length, SeqCst);
                        best = Some((found, panel));
                    }
                }
            })
        });
        finds.into_iter().flatten().min_by_key(|&(found, panel)| (Reverse(found.length), panel))
    }

    fn hunt<T>(&self, thread: usize, phrase: &[u8], work: impl FnOnce(&mut Hunt) -> T) -> T {
        let (scratch, features) =
            &mut *self.buffers[thread].lock().unwrap_or_else(PoisonError::into_inner);
        work(&mut Hunt { search: self, phrase, scratch, features, false_alarms: 0 })
    }
}

impl Hunt<'_> {
    fn plan(&self, shortest: usize, longest: usize, spacing: usize) -> Checkpoints {
        Checkpoints::new(self.search, self.features, &self.phrase[..longest], shortest, spacing)
    }

    /// The best match in a panel that the plan asks for, among positions below `end`.
    fn pass(
        &mut self,
        panel: u64,
        plan: &mut Checkpoints,
        aim: Improvement,
        mut end: u64,
    ) -> Option<Match> {
        let LongestSearch { dictionary, filter, machine, tiles, .. } = *self.search;
        let (depth, mut best, mut filter_alarms) = (dictionary.depth(), None, 0);
        let phrase = &self.phrase[..plan.longest];
        for span in dictionary.layout().spans(panel, tiles) {
            let rows = dictionary.span_rows(&span, plan.longest, self.scratch);
            self.features.expand(filter, rows, depth, machine.kernel);
            let mut from = 0;
            loop {
                let scan = Scan {
                    planes: self.features.planes(),
                    first_tile: from,
                    tiles: span.tiles,
                    allowed: &Plane::below(span.lanes_below(from, end)),
                    levels: filter.levels,
                    ones: filter.is_binary().then_some((rows, plan.shortest)),
                    offsets: &plan.offsets,
                    checkpoints: &plan.checkpoints,
                };
                let Some((tile, lanes)) = scan.run(plan.width, machine.kernel) else { break };
                let mut found = None;
                let mut next = lanes.next_set(0);
                while let Some(lane) =
                    next.filter(|&lane| found.is_none() && span.index(tile, lane) < end)
                {
                    let costs = filter.exact_costs(phrase, &rows[tile * depth..], depth, lane);
                    found = self
                        .search
                        .measure(costs, span.index(tile, lane))
                        .filter(|m| m.length >= plan.shortest);
                    self.false_alarms += usize::from(found.is_none());
                    filter_alarms += u64::from(found.is_none() && plan.spacing == 1);
                    next = lanes.next_set(lane + 1);
                }
                best = found.or(best);
                let replan = |shortest, spacing| {
                    Checkpoints::new(self.search, self.features, phrase, shortest, spacing)
                };
                from = tile + 1;
                match found {
                    Some(found) if aim == Improvement::Earlier => end = found.position,
                    Some(found) if found.length == plan.longest => return best,
                    Some(found) => (*plan, from) = (replan(found.length + 1, plan.spacing), tile),
                    None if self.false_alarms > PATIENCE && plan.spacing > 1 => {
                        *plan = replan(plan.shortest, plan.spacing / 2);
                        self.false_alarms = 0;
                    }
                    None => {}
                }
            }
        }
        // Alarms that are spread thinly over many panels cost less than closer checkpoints would.
        self.false_alarms = self.false_alarms.saturating_sub(8);
        self.search.filter_alarms.fetch_add(filter_alarms, SeqCst);
        best
    }
}

impl LongestSearch<'_> {
    /// The longest match of the window at `position`, given the cost of each of its symbols.
    fn measure(&self, costs: impl Iterator<Item = u64>, position: u64) -> Option<Match> {
        let room = (self.dictionary.layout().symbols() - position).min(self.budgets.len() as u64);
        let (mut total, mut longest) = (0, 0);
        for (length, cost) in (1..=room as usize).zip(costs) {
            total += cost;
            longest = if total <= self.budgets[length] { length } else { longest };
        }
        (longest > 0).then_some(Match { length: longest, position })
    }
}

impl Checkpoints {
    fn new(
        search: &LongestSearch,
        features: &Features,
        phrase: &[u8],
        shortest: usize,
        spacing: usize,
    ) -> Self {
        let (filter, longest) = (search.filter, phrase.len());
        let most = filter.max_gain(longest) + 1;
        let width = width_for(if filter.is_binary() { 2 * most } else { most });
        let (mut offsets, mut checkpoints) = (Offsets::default(), Vec::new());
        let (mut done, mut floor, mut constant) = (0, 0, 0);
        for length in (shortest..=longest).step_by(spacing) {
            let start = offsets.len();
            if done == 0 && filter.is_binary() {
                for row in filter.ones(&phrase[..length]) {
                    offsets.push(features.position(filter.feature(phrase[row], 0), row));
                }
                constant = (1 << (width - 1)) - 1 - length as i64 + i64::from(offsets.len());
            } else {
                for level in (0..filter.levels).rev() {
                    for (row, &letter) in phrase.iter().enumerate().take(length).skip(done) {
                        offsets.push(features.position(filter.feature(letter, level), row));
                    }
                }
            }
            floor += filter.floor(&phrase[done..length]);
            done = length;
            let to_match_at = |end: usize| {
                Threshold::new(
                    filter.gain_needed(length, floor, search.budgets[end] + 1) + constant,
                    width,
                )
            };
            checkpoints.push(Checkpoint {
                start,
                terms: (offsets.len() - start) / filter.levels as u32,
                promising: to_match_at(longest.min(length + spacing - 1)),
                alive: to_match_at(longest),
            });
        }
        Self { shortest, longest, spacing, width, offsets, checkpoints }
    }
}
