//! The binders around a node of an answer.
//!
//! An answer has two sorts of bound variable: a λ's is an index that counts λs only, and a scope's
//! is a level. In LF both are indices that count every binder.

use lp_bytecode::{Head, Index, Level, Unknown};

use super::{NoInverse, Place};
use crate::lf;

/// A variable that no binder of the answer binds.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Free {
    Unknown(Unknown),
    /// The parameter of a universal goal that is still open, or was when an equation was postponed.
    Parameter(Place, Level),
    /// The variable of a λ that unification had entered when it postponed an equation.
    Loose(Place, Index),
}

/// What the head of an application refers to.
pub(super) enum Referent<T> {
    Constant(lp_bytecode::Symbol),
    Bound(lf::Index, T),
    Free(Free),
}

/// The open binders, each with a `T` that says what type it has.
pub(super) struct Context<T> {
    place: Place,
    types: Vec<T>,
    /// Which of `types` belong to λs, and which to scopes.
    lambdas: Vec<usize>,
    scopes: Vec<usize>,
}

impl<T: Copy> Context<T> {
    pub(super) fn new(place: Place) -> Self {
        Self { place, types: Vec::new(), lambdas: Vec::new(), scopes: Vec::new() }
    }

    /// Opens `binder`, which is a λ or a scope.
    pub(super) fn push(&mut self, binder: Head, ty: T) -> Result<(), NoInverse> {
        match binder {
            Head::Scope(level) if level == Level(self.level().0 + 1) => &mut self.scopes,
            Head::Scope(_) => return Err(NoInverse::Unbound),
            _ => &mut self.lambdas,
        }
        .push(self.types.len());
        self.types.push(ty);
        Ok(())
    }

    pub(super) fn pop(&mut self) {
        self.types.pop();
        self.lambdas.pop_if(|last| *last == self.types.len());
        self.scopes.pop_if(|last| *last == self.types.len());
    }

    pub(super) fn place(&self) -> Place {
        self.place
    }

    /// The level of the innermost scope.
    pub(super) fn level(&self) -> Level {
        Level(self.scopes.len() as u32)
    }

    /// What was given for the binder of `index`.
    pub(super) fn get(&self, lf::Index(index): lf::Index) -> Option<T> {
        self.types.iter().rev().nth(index as usize).copied()
    }

    /// What `head` refers to, unless it is a binder.
    pub(super) fn resolve(&self, head: Head) -> Option<Referent<T>> {
        let bound = |at: usize| {
            Referent::Bound(lf::Index((self.types.len() - 1 - at) as u32), self.types[at])
        };
        Some(match head {
            Head::Lambda | Head::Scope(_) => return None,
            Head::Constant(symbol) => Referent::Constant(symbol),
            Head::Unknown(unknown) => Referent::Free(Free::Unknown(unknown)),
            Head::Bound(Index(index)) => match index.checked_sub(self.lambdas.len() as u32) {
                Some(outer) => Referent::Free(Free::Loose(self.place, Index(outer))),
                None => bound(self.lambdas[self.lambdas.len() - 1 - index as usize]),
            },
            Head::Parameter(level) => match self.scopes.get((level.0 as usize).wrapping_sub(1)) {
                Some(&at) => bound(at),
                None => Referent::Free(Free::Parameter(self.place, level)),
            },
        })
    }
}
