//! Numbers for values, so that equal ones are worked on once.

use std::hash::Hash;

use foldhash::HashMap;

/// Numbers distinct values in the order in which they come.
#[derive(Debug)]
pub(crate) struct Distinct<T> {
    pub items: Vec<T>,
    numbers: HashMap<T, usize>,
    last: usize,
}

impl<T> Default for Distinct<T> {
    fn default() -> Self {
        Distinct {
            items: Vec::new(),
            numbers: HashMap::default(),
            last: 0,
        }
    }
}

impl<T: Clone + Eq + Hash> Distinct<T> {
    pub fn number(&mut self, item: T) -> usize {
        // Most values are the one before.
        if self.items.get(self.last) != Some(&item) {
            self.last = *self.numbers.entry(item).or_insert_with_key(|item| {
                self.items.push(item.clone());
                self.items.len() - 1
            });
        }
        self.last
    }

    /// The value's place in a list that is kept beside this one.
    pub fn beside<'a, U>(
        &mut self,
        item: T,
        list: &'a mut Vec<U>,
        make: impl FnOnce() -> U,
    ) -> &'a mut U {
        let number = self.number(item);
        if number == list.len() {
            list.push(make());
        }
        &mut list[number]
    }
}
