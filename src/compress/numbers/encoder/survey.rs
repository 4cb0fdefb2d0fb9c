//! One pass over the array, for the ranges and the moments of its columns.

use super::subject::Subject;
use crate::Result;
use crate::compress::numbers::columns::each_run;
use crate::compress::numbers::exact::fraction_bits;
use crate::compress::numbers::model::spread_indices;
use crate::compress::numbers::tile::MAX_FILLS;
use crate::compress::numbers::tiling::Tiling;
use crate::machine::Machine;

/// How many values are looked at before the pass, at least, and for each column.
const SAMPLE: usize = 1 << 14;
const SAMPLE_A_COLUMN: usize = 32;
/// For the centre, values count as no further off than this many times the usual distance.
const REACH: f64 = 1000.0;
/// Whole numbers up to this size leave a double some bits for the coder's own sums.
const LARGEST_WHOLE: f64 = (1_u64 << 45) as f64;

/// A value that fills much of the array, and its share of the finite ones.
#[derive(Clone, Copy)]
pub(super) struct Fill {
    pub value: f64,
    pub share: f64,
}

/// Of one column's finite values.
#[derive(Clone, Copy)]
pub(super) struct Statistics {
    /// The least and the greatest.
    pub range: [f64; 2],
    pub count: f64,
    /// Of the values that are not fills, as is the usual distance from it. The sums below count from
    /// the one, in units of the other.
    pub median: f64,
    pub unit: f64,
    sum: f64,
    squares: f64,
    /// The count and the sum of those that are not fills, with the farthest pulled in.
    bulk: [f64; 2],
}

impl Statistics {
    /// From a few of the values.
    fn start(mut sample: Vec<f64>) -> Self {
        let quantile = |values: &mut [f64], share: f64| {
            let place = (share * values.len() as f64) as usize;
            (!values.is_empty()).then(|| *values.select_nth_unstable_by(place, f64::total_cmp).1)
        };
        let median = quantile(&mut sample, 0.5).unwrap_or(0.0);
        sample.iter_mut().for_each(|value| *value = (*value - median).abs());
        sample.retain(|&distance| distance > 0.0);
        let unit =
            quantile(&mut sample, 0.8).unwrap_or(if median == 0.0 { 1.0 } else { median.abs() });
        let range = [f64::INFINITY, f64::NEG_INFINITY];
        Self {
            range,
            count: 0.0,
            median,
            unit: unit.clamp(1e-300, 1e300),
            sum: 0.0,
            squares: 0.0,
            bulk: [0.0; 2],
        }
    }

    #[inline]
    fn add(&mut self, value: f64, is_fill: bool) {
        let distance = ((value - self.median) * (1.0 / self.unit)).clamp(-1e140, 1e140);
        let [least, greatest] = self.range;
        self.range = [
            if value < least { value } else { least },
            if value > greatest { value } else { greatest },
        ];
        (self.count, self.sum, self.squares) =
            (self.count + 1.0, self.sum + distance, self.squares + distance * distance);
        let weight = f64::from(!is_fill);
        self.bulk = [self.bulk[0] + weight, self.bulk[1] + weight * distance.clamp(-REACH, REACH)];
    }

    fn join(&mut self, other: &Self) {
        self.range = [self.range[0].min(other.range[0]), self.range[1].max(other.range[1])];
        (self.count, self.sum, self.squares) =
            (self.count + other.count, self.sum + other.sum, self.squares + other.squares);
        self.bulk = [self.bulk[0] + other.bulk[0], self.bulk[1] + other.bulk[1]];
    }

    pub(super) fn varies(&self) -> bool {
        self.range[0] < self.range[1]
    }

    pub(super) fn holds(&self, value: f64) -> bool {
        self.range[0] <= value && value <= self.range[1]
    }

    pub(super) fn mean(&self) -> f64 {
        self.median + self.unit * (self.sum / self.count.max(1.0))
    }

    /// The mean of the values that are quantised, which a few far ones do not move.
    pub(super) fn centre(&self) -> f64 {
        self.median + self.unit * (self.bulk[1] / self.bulk[0].max(1.0))
    }

    pub(super) fn deviation(&self) -> f64 {
        let (count, mean) = (self.count.max(1.0), self.sum / self.count.max(1.0));
        (self.unit * (self.squares / count - mean * mean).max(0.0).sqrt()).min(f64::MAX)
    }
}

pub(super) struct Survey {
    pub columns: Vec<Statistics>,
    /// The count of finite values.
    pub finite: f64,
    /// The commonest first.
    pub fills: Vec<Fill>,
    /// Whether all values are whole numbers, and small enough to be coded as such.
    pub is_whole: bool,
    /// An exact copy takes at least this many.
    pub exact_bits: u64,
}

impl Survey {
    /// With a column for each index along `axis`, or else with one.
    pub(super) fn of(subject: &Subject, axis: Option<usize>, machine: Machine) -> Result<Self> {
        let (count, stride) = axis.map_or((1, 1), |axis| {
            (subject.extents[axis], subject.extents[axis + 1..].iter().product())
        });
        let read = |place: usize| {
            let mut value = [0.0];
            subject.samples.read(place, &mut value);
            Some((place / stride % count, value[0] + 0.0)).filter(|(_, value)| value.is_finite())
        };
        let sample: Vec<(usize, f64)> =
            spread_indices(subject.places(), SAMPLE.max(SAMPLE_A_COLUMN * count))
                .filter_map(read)
                .collect();
        let (fills, mut by_column) =
            (fills(sample.iter().map(|own| own.1).collect()), vec![Vec::new(); count]);
        let values: [f64; MAX_FILLS] =
            std::array::from_fn(|place| fills.get(place).map_or(f64::NAN, |fill| fill.value));
        let is_fill =
            |value: f64| values.iter().fold(false, |is_fill, &fill| is_fill | (fill == value));
        sample
            .into_iter()
            .filter(|own| !is_fill(own.1))
            .for_each(|(column, value)| by_column[column].push(value));
        let empty: Vec<Statistics> = by_column.into_iter().map(Statistics::start).collect();

        let tiling = Tiling::new(subject.extents);
        let survey = |tile: usize| {
            machine.check()?;
            let region = tiling.region(tile);
            let span = axis.map_or(0..1, |axis| region.ranges[axis].clone());
            let (mut columns, mut is_whole, mut union, mut nonzero) =
                (empty[span.clone()].to_vec(), true, 0, 0_u64);
            each_run(axis, &mut subject.read(&region), |column, run| {
                let mut own = columns[column];
                for &value in run.iter().filter(|value| value.is_finite()) {
                    own.add(value, is_fill(value));
                    is_whole =
                        is_whole && value.abs() <= LARGEST_WHOLE && value as i64 as f64 == value;
                    (union, nonzero) = (union | value.to_bits(), nonzero + u64::from(value != 0.0));
                }
                columns[column] = own;
            });
            Ok((span, columns, is_whole, union, nonzero))
        };
        let (mut columns, mut is_whole, mut union, mut nonzero) = (empty.clone(), true, 0, 0);
        for part in machine.map::<Result<_>>(tiling.count(), survey) {
            let part = part?;
            columns[part.0].iter_mut().zip(&part.1).for_each(|(column, own)| column.join(own));
            (is_whole, union, nonzero) = (is_whole && part.2, union | part.3, nonzero + part.4);
        }
        Ok(Self {
            finite: columns.iter().map(|column| column.count).sum(),
            columns,
            fills,
            is_whole,
            exact_bits: nonzero * u64::from(1 + fraction_bits(union)),
        })
    }

    /// Of all finite values together.
    pub(super) fn deviation(&self) -> f64 {
        let share = |column: &Statistics| column.count / self.finite.max(1.0);
        let mean: f64 = self.columns.iter().map(|column| share(column) * column.mean()).sum();
        let add = |sum, column: &Statistics| {
            libm::hypot(
                sum,
                share(column).sqrt() * libm::hypot(column.deviation(), column.mean() - mean),
            )
        };
        self.columns.iter().fold(0.0, add)
    }
}

/// A value fills much of an array if it makes up half, or a fifth and twice as much as the next
/// commonest, which the peak of a bell over small integers does not. Among real numbers, which seldom
/// repeat, an eighth will do. So will any share of a value far from all others, such as −9999.
fn fills(mut sample: Vec<f64>) -> Vec<Fill> {
    /// Fewer could be chance.
    const FEWEST: usize = 4;
    sample.sort_by(f64::total_cmp);
    let rising: Vec<(usize, f64)> =
        sample.chunk_by(|a, b| a == b).map(|run| (run.len(), run[0])).collect();
    let (mut rest, mut commonest) = (rising.clone(), Vec::new());
    while let Some(place) = (0..rest.len())
        .rev()
        .max_by_key(|&place| rest[place].0)
        .filter(|_| commonest.len() <= MAX_FILLS)
    {
        commonest.push(rest.remove(place));
    }
    let is_real = sample.iter().any(|value| value.fract() != 0.0);
    let stands_out = |&place: &usize| {
        let (own, next) = (commonest[place].0, commonest.get(place + 1).map_or(0, |next| next.0));
        let is_over =
            |parts: usize, times: usize| parts * own >= sample.len() && own >= times * next;
        own >= FEWEST && (is_over(2, 1) || is_over(5, 2) || is_real && is_over(8, 20))
    };
    let count = (0..MAX_FILLS.min(commonest.len())).rfind(stands_out).map_or(0, |last| last + 1);
    commonest.truncate(count);
    if let [least, second, .., last_but_one, greatest] = rising[..] {
        let ends = [(least, second.1, greatest.1), (greatest, last_but_one.1, least.1)];
        for (end, near, far) in ends.into_iter().filter(|own| own.0.0 >= FEWEST) {
            if (end.1 - near).abs() > 20.0 * (far - near).abs() && !commonest.contains(&end) {
                commonest.push(end);
            }
        }
    }
    let fill =
        |&(own, value): &(usize, f64)| Fill { value, share: own as f64 / sample.len() as f64 };
    commonest.iter().take(MAX_FILLS).map(fill).collect()
}
