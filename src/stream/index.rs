//! A list that keeps an even sample of its items in bounded memory. A stream's index is such a list of its
//! segment markers.

use super::record::Place;

/// Where a stream's segment markers are.
pub(crate) type Index = Thinned<Place, 2048>;

/// Keeps every item until there are more than `CAP`, then every second one, then every fourth, and so on.
/// Items count from 1, so the first is the first to be dropped.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Thinned<T, const CAP: usize> {
    kept: Vec<T>,
    pushed: u64,
}

impl<T, const CAP: usize> Thinned<T, CAP> {
    /// How many items are kept out of `pushed`.
    pub fn kept_of(pushed: u64) -> usize {
        (pushed / Self::stride(pushed)) as usize
    }

    fn stride(pushed: u64) -> u64 {
        (pushed / (CAP as u64 + 1) + 1).next_power_of_two()
    }

    /// Rebuilds a list from the [`kept_of(pushed)`](Self::kept_of) items that it kept.
    pub fn from_parts(kept: Vec<T>, pushed: u64) -> Self {
        Self { kept, pushed }
    }

    pub fn push(&mut self, item: T) {
        self.pushed += 1;
        let stride = Self::stride(self.pushed);
        if stride != Self::stride(self.pushed - 1) {
            let mut keep = true;
            self.kept.retain(|_| {
                keep = !keep;
                keep
            });
        }
        if self.pushed.is_multiple_of(stride) {
            self.kept.push(item);
        }
    }

    pub fn pushed(&self) -> u64 {
        self.pushed
    }

    pub fn kept(&self) -> &[T] {
        &self.kept
    }
}

impl<T, const CAP: usize> Default for Thinned<T, CAP> {
    fn default() -> Self {
        Self { kept: Vec::new(), pushed: 0 }
    }
}

#[cfg(test)]
mod tests {
    use super::Thinned;

    #[test]
    fn keeps_the_multiples_of_the_smallest_stride_that_fits() {
        let mut list = Thinned::<u64, 8>::default();
        for pushed in 1..=300 {
            list.push(pushed);
            let stride = (0..).map(|log| 1 << log).find(|stride| pushed / stride <= 8).unwrap();
            let expected: Vec<u64> = (1..=pushed).filter(|number| number % stride == 0).collect();
            assert_eq!(list.kept(), expected);
            assert_eq!(Thinned::<u64, 8>::kept_of(pushed), expected.len());
        }
    }
}
