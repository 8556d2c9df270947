//! Taking canonical terms apart: a type as its quantifiers and target, an object as a variable.

use smallvec::SmallVec;

use super::{Binder, Dependency, Head, Index, Scratch, Term, View};
use crate::stack;

/// A type or kind `{x1:A1} ... {xn:An} B` in which `B` is no Π, even when unfolded.
pub struct Telescope {
    /// The quantifiers, outermost first.
    pub binders: SmallVec<[(Dependency, Binder); 8]>,
    /// `B`, under all of them: `type`, or an undefined family with its arguments.
    pub target: Term,
    /// `B` as it is written, which may be with a defined family.
    pub folded_target: Term,
}

impl Scratch<'_> {
    /// Splits a type or kind, looking through defined families.
    pub fn telescope(&mut self, classifier: Term) -> Telescope {
        let mut binders: SmallVec<[(_, Binder); 8]> = SmallVec::new();
        let mut target = self.expose(classifier);
        while let View::Pi(dependency, binder) = self.view(target) {
            binders.push((dependency, binder));
            target = self.expose(binder.body);
        }
        let folded_target = binders.last().map_or(classifier, |(_, binder)| binder.body);
        Telescope { binders, target, folded_target }
    }

    /// What stands under the leading λs of `term`.
    pub fn under_lambdas(&self, mut term: Term) -> Term {
        while let View::Lambda(binder) = self.view(term) {
            term = binder.body;
        }
        term
    }

    /// The `h` of which `term` is the η-expansion, if there is one.
    pub fn eta_contract(&self, mut term: Term) -> Option<Head> {
        let mut binders = 0;
        while let View::Lambda(binder) = self.view(term) {
            (term, binders) = (binder.body, binders + 1);
        }
        let View::Root(head, arguments) = self.view(term) else { return None };
        let is_binder = |(index, &argument)| {
            stack::grow(|| self.eta_contract(argument)) == Some(Head::Bound(Index(index)))
        };
        if arguments.len() != binders as usize || !(0..).zip(arguments.iter().rev()).all(is_binder)
        {
            return None;
        }
        match head {
            Head::Bound(Index(index)) => Some(Head::Bound(Index(index.checked_sub(binders)?))),
            Head::Constant(_) | Head::Meta(_) => Some(head),
        }
    }
}
