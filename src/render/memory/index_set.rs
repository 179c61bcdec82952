//! A record of which items of a long list have changed.

/// A sparse set of indices. Going through it or emptying it takes time only for its members.
#[derive(Default)]
pub struct IndexSet {
    members: Vec<u32>,
    is_member: Vec<bool>,
}

impl IndexSet {
    /// An empty set, for indices below `count`.
    pub fn new(count: usize) -> Self {
        Self {
            members: Vec::new(),
            is_member: vec![false; count],
        }
    }

    pub fn insert(&mut self, index: usize) {
        if !std::mem::replace(&mut self.is_member[index], true) {
            self.members.push(index as u32);
        }
    }

    pub fn contains(&self, index: usize) -> bool {
        self.is_member[index]
    }

    pub fn insert_all(&mut self) {
        (0..self.is_member.len()).for_each(|index| self.insert(index));
    }

    /// The members in rising order.
    pub fn sorted(&mut self) -> &[u32] {
        self.members.sort_unstable();
        &self.members
    }

    /// Each member once, in no particular order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = usize> {
        self.members.iter().map(|&index| index as usize)
    }

    pub fn clear(&mut self) {
        let mut is_member = std::mem::take(&mut self.is_member);
        self.iter().for_each(|index| is_member[index] = false);
        self.members.clear();
        self.is_member = is_member;
    }
}
