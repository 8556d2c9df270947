//! Simply typed λ-terms in β-normal form.
//!
//! Equal terms of one store have the same id. Constants are fully applied; a variable may lack
//! arguments, and then stands for its η-expansion.

use std::hash::BuildHasher;
use std::ops::Range;

use cranelift_entity::{PrimaryMap, entity_impl};
use hashbrown::HashTable;
use lp_bytecode::{Index, Symbol};
use rustc_hash::FxBuildHasher;

use super::{Type, Variable};

/// A node of a [`Terms`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Term(u32);
entity_impl!(Term, "t");

/// What a node is, apart from its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    /// A constant of the program.
    Constant(Symbol),
    /// A variable bound by a quantifier.
    Variable(Variable),
    /// A variable bound by a λ.
    Bound(Index),
    /// An abstraction over this type. Its one argument is its body.
    Lambda(Type),
}

struct Node {
    head: Head,
    arguments: Range<u32>,
    loose: u32,
    has_variables: bool,
}

/// A store of terms, in which a node comes after its arguments.
#[derive(Default)]
pub struct Terms {
    nodes: PrimaryMap<Term, Node>,
    arguments: Vec<Term>,
    known: HashTable<(u64, Term)>,
}

impl Terms {
    /// The term with this head and these arguments.
    pub fn make(&mut self, head: Head, arguments: &[Term]) -> Term {
        let hash = FxBuildHasher.hash_one((head, arguments));
        let same = |&(_, term): &_| self.head(term) == head && self.arguments(term) == arguments;
        if let Some(&(_, term)) = self.known.find(hash, same) {
            return term;
        }
        let inside = arguments.iter().map(|&argument| self.loose(argument)).max().unwrap_or(0);
        let loose = match head {
            Head::Bound(Index(index)) => inside.max(index + 1),
            Head::Lambda(_) => inside.saturating_sub(1),
            Head::Constant(_) | Head::Variable(_) => inside,
        };
        let has_variables = matches!(head, Head::Variable(_))
            || arguments.iter().any(|&argument| self.has_variables(argument));
        let start = self.arguments.len() as u32;
        self.arguments.extend_from_slice(arguments);
        let arguments = start..self.arguments.len() as u32;
        let term = self.nodes.push(Node { head, arguments, loose, has_variables });
        self.known.insert_unique(hash, (hash, term), |&(hash, _)| hash);
        term
    }

    /// The head of `term`.
    pub fn head(&self, term: Term) -> Head {
        self.nodes[term].head
    }

    /// The arguments of `term`.
    pub fn arguments(&self, term: Term) -> &[Term] {
        let Range { start, end } = self.nodes[term].arguments;
        &self.arguments[start as usize..end as usize]
    }

    /// How many of the λs around `term` it reaches out to: 0 if it is closed.
    pub fn loose(&self, term: Term) -> u32 {
        self.nodes[term].loose
    }

    /// Whether `term` mentions a quantified variable.
    pub fn has_variables(&self, term: Term) -> bool {
        self.nodes[term].has_variables
    }
}
