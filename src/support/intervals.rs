//! A set of stretches of time.

use std::ops::Range;

use super::time::Span;

/// The instants at which something goes on and off in turn, rising. The last may stay on.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Intervals(Vec<Span>);

/// Those that overlap or touch are joined.
impl FromIterator<Range<Span>> for Intervals {
    fn from_iter<I: IntoIterator<Item = Range<Span>>>(stretches: I) -> Intervals {
        let mut stretches: Vec<_> = stretches
            .into_iter()
            .filter(|one| !one.is_empty())
            .collect();
        stretches.sort_by_key(|stretch| stretch.start);
        let mut changes = Vec::new();
        for Range { start, end } in stretches {
            match changes.last_mut() {
                Some(last) if start <= *last => *last = end.max(*last),
                _ => changes.extend([start, end]),
            }
        }
        Intervals(changes)
    }
}

impl Intervals {
    pub const ALWAYS: Range<Span> = Span::MIN..Span::MAX;

    pub fn changes(&self) -> &[Span] {
        &self.0
    }

    /// After the last change.
    pub fn is_on(&self) -> bool {
        self.0.len() % 2 == 1
    }

    /// A change cannot come before the last one, and then counts as coming with it.
    pub fn switch(&mut self, at: Span, is_on: bool) {
        if is_on != self.is_on() {
            self.0.push(self.0.last().map_or(at, |&last| at.max(last)));
        }
    }

    /// The parts of `during` that are in the set.
    pub fn within(&self, during: &Range<Span>) -> impl Iterator<Item = Range<Span>> + use<'_> {
        let Range { start, end } = *during;
        let first = self.0.partition_point(|&change| change <= start) / 2 * 2;
        let pairs = self.0[first..]
            .chunks(2)
            .take_while(move |pair| pair[0] < end);
        let parts =
            pairs.map(move |pair| pair[0].max(start)..pair.get(1).map_or(end, |&off| off.min(end)));
        parts.filter(|part| !part.is_empty())
    }

    /// The whole stretch that holds this instant.
    pub fn around(&self, at: Span) -> Option<Range<Span>> {
        let next = self.0.partition_point(|&change| change <= at);
        (next % 2 == 1).then(|| self.0[next - 1]..self.0.get(next).copied().unwrap_or(Span::MAX))
    }

    /// The parts of `during` that are not in the set.
    pub fn outside(&self, during: &Range<Span>) -> Vec<Range<Span>> {
        let mut parts = Vec::new();
        let mut start = during.start;
        for inside in self.within(during) {
            parts.push(start..inside.start);
            start = inside.end;
        }
        parts.push(start..during.end);
        parts.retain(|part| !part.is_empty());
        parts
    }

    pub fn length_within(&self, during: &Range<Span>) -> Span {
        self.within(during)
            .fold(Span::ZERO, |sum, part| sum + (part.end - part.start))
    }

    pub fn overlaps(&self, during: &Range<Span>) -> bool {
        self.within(during).next().is_some()
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::support::testing::seeded;

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn it_holds_just_the_instants_of_its_stretches(
            ends in prop::collection::vec((0..30_i64, 0..30_i64), 0..6),
            from in 0..15_i64,
            to in 15..30_i64,
        ) {
            let range = |&(start, end): &(i64, i64)| Span::from_nanos(start)..Span::from_nanos(end);
            let set: Intervals = ends.iter().map(range).collect();
            let instants = |parts: Vec<Range<Span>>| -> Vec<i64> {
                parts.iter().flat_map(|part| part.start.nanos()..part.end.nanos()).collect()
            };
            let (inside, outside): (Vec<i64>, Vec<i64>) = (from..to).partition(|at: &i64| ends.iter().any(|&(start, end)| (start..end).contains(at)));
            let during = range(&(from, to));
            prop_assert_eq!(set.length_within(&during).nanos(), inside.len() as i64);
            prop_assert_eq!(instants(set.within(&during).collect()), inside);
            prop_assert_eq!(instants(set.outside(&during)), outside);
        }
    }
}
