//! Sorting outside hot loops. The standard library compiles its whole sort again for each closure, which
//! adds up in the time of a build. These share one copy.

use std::cmp::Ordering;

/// Stable sorts, like the slice's own `sort_by` and `sort_by_key`.
pub(crate) trait Sort<T> {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn order_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.order_by(|a, b| key(a).cmp(&key(b)));
    }
}

impl<T> Sort<T> for [T] {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        let swaps = sorting_swaps(self.len(), &|a, b| compare(&self[a], &self[b]));
        for (place, other) in swaps.into_iter().enumerate() {
            self.swap(place, other);
        }
    }
}

/// The different items, in rising order.
pub(crate) fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.order_by(T::cmp);
    items.dedup();
    items
}

/// For each place in turn, the one to swap it with.
#[inline(never)]
fn sorting_swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order = Vec::from_iter(0..count);
    order.sort_by(|&a, &b| compare(a, b));
    // Where each item is by now, and which item is at each place.
    let (mut places, mut items) = (Vec::from_iter(0..count), Vec::from_iter(0..count));
    for (place, wanted) in order.iter_mut().enumerate() {
        *wanted = places[*wanted];
        places[items[place]] = *wanted;
        items[*wanted] = items[place];
    }
    order
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::cases;

    #[test]
    fn the_order_is_the_standard_librarys_with_ties_in_place() {
        proptest!(cases(200), |(mut items in prop::collection::vec(any::<u8>(), 0..60))| {
            let mut expected = items.clone();
            expected.sort_by_key(|item| item % 7);
            items.order_by_key(|item| item % 7);
            prop_assert_eq!(items, expected);
        });
        assert_eq!(distinct([3, 1, 3, 2, 1]), [1, 2, 3]);
    }
}
