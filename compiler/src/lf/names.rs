//! Interned identifiers.

use std::hash::BuildHasher;

use cranelift_entity::{EntityRef, entity_impl};
use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// The name of a constant or a bound variable.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(u32);
entity_impl!(Name, "name");

/// Distinct strings, numbered on from those of the table below.
#[derive(Clone, Debug, Default)]
pub(crate) struct Names {
    first: usize,
    text: String,
    ends: Vec<usize>,
    table: HashTable<Name>,
}

impl Names {
    /// An empty table whose names come after those of `self`.
    pub(super) fn above(&self) -> Self {
        Self { first: self.end(), ..Self::default() }
    }

    /// One more than the number of the last name.
    pub(crate) fn end(&self) -> usize {
        self.first + self.ends.len()
    }

    /// Adds the names of a table made by [`Names::above`], none of which is here yet.
    pub(super) fn append(&mut self, above: &Self) {
        for name in (above.first..above.end()).map(Name::new) {
            let same = self.intern(above.text(name));
            debug_assert_eq!(same, name);
        }
    }

    pub(super) fn holds(&self, name: Name) -> bool {
        name.index() >= self.first
    }

    pub(crate) fn text(&self, name: Name) -> &str {
        slice(&self.text, &self.ends, name.index() - self.first)
    }

    pub(crate) fn find(&self, text: &str) -> Option<Name> {
        self.table.find(FxBuildHasher.hash_one(text), |&name| self.text(name) == text).copied()
    }

    pub(crate) fn intern(&mut self, text: &str) -> Name {
        self.find(text).unwrap_or_else(|| {
            let name = Name::new(self.end());
            self.text.push_str(text);
            self.ends.push(self.text.len());
            self.table.insert_unique(FxBuildHasher.hash_one(text), name, |name| {
                FxBuildHasher.hash_one(slice(&self.text, &self.ends, name.index() - self.first))
            });
            name
        })
    }
}

fn slice<'a>(text: &'a str, ends: &[usize], position: usize) -> &'a str {
    &text[position.checked_sub(1).map_or(0, |before| ends[before])..ends[position]]
}
