//! Shifting, hereditary substitution, unfolding and η-expansion.
//!
//! Each takes canonical terms to canonical terms, skips subterms that have no index to change, and
//! visits a shared subterm once. They terminate on all simply typed terms.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Binder, Head, Index, Scratch, Term, View};
use crate::stack;

type Arguments = SmallVec<[Term; 8]>;

struct Substitution<'v> {
    /// What replaces the innermost loose variables, outermost first.
    values: &'v [Term],
    /// The results for large terms, by term and the number of binders above it.
    done: FxHashMap<(Term, u32), Term>,
}

impl Scratch<'_> {
    /// If `Γ ⊢ term`, then `Γ, Δ ⊢ shift(term, |Δ|)`.
    pub fn shift(&mut self, term: Term, amount: u32) -> Term {
        self.shift_from(term, 0, amount)
    }

    /// If `Γ, Γ' ⊢ term`, then `Γ, Δ, Γ' ⊢ shift_from(term, |Γ'|, |Δ|)`.
    pub fn shift_from(&mut self, term: Term, cutoff: u32, amount: u32) -> Term {
        let summary = self.summary(term);
        if amount == 0 || summary.loose <= cutoff {
            return term;
        }
        let key = (term, cutoff, amount);
        if summary.is_large()
            && let Some(&done) = self.shifted.get(&key)
        {
            return done;
        }
        let result = self.rebuild(
            term,
            |scratch, child, binders| scratch.shift_from(child, cutoff + binders, amount),
            |scratch, head, arguments| match head {
                Head::Bound(Index(index)) if index >= cutoff => {
                    scratch.root(Head::Bound(Index(index + amount)), arguments)
                }
                _ => scratch.root(head, arguments),
            },
        );
        if summary.is_large() {
            self.shifted.insert(key, result);
        }
        result
    }

    /// If `Γ, x1:A1, ..., xn:An ⊢ term` and `Γ ⊢ values[i] : Ai`, then
    /// `Γ ⊢ instantiate(term, values)`. The last value replaces index 0.
    pub fn instantiate(&mut self, term: Term, values: &[Term]) -> Term {
        if values.is_empty() {
            return term;
        }
        self.substitute(term, 0, &mut Substitution { values, done: FxHashMap::default() })
    }

    fn substitute(&mut self, term: Term, depth: u32, substitution: &mut Substitution<'_>) -> Term {
        let summary = self.summary(term);
        if summary.loose <= depth {
            return term;
        }
        if summary.is_large()
            && let Some(&done) = substitution.done.get(&(term, depth))
        {
            return done;
        }
        let values = substitution.values;
        let count = values.len() as u32;
        let result = self.rebuild(
            term,
            |scratch, child, binders| scratch.substitute(child, depth + binders, substitution),
            |scratch, head, arguments| match head {
                Head::Bound(Index(index)) if index >= depth + count => {
                    scratch.root(Head::Bound(Index(index - count)), arguments)
                }
                Head::Bound(Index(index)) if index >= depth => {
                    let value = scratch.shift(values[(depth + count - 1 - index) as usize], depth);
                    scratch.apply(value, arguments)
                }
                _ => scratch.root(head, arguments),
            },
        );
        if summary.is_large() {
            substitution.done.insert((term, depth), result);
        }
        result
    }

    /// The normal form of `function arguments`.
    ///
    /// A Π counts as a λ here, so this also gives the type of a head applied to `arguments`, as
    /// long as no defined family hides one of the Πs.
    pub fn apply(&mut self, function: Term, arguments: &[Term]) -> Term {
        let (mut body, mut taken) = (function, 0);
        while taken < arguments.len()
            && let View::Lambda(binder) | View::Pi(_, binder) = self.view(body)
        {
            (body, taken) = (binder.body, taken + 1);
        }
        let (given, rest) = arguments.split_at(taken);
        let body = self.instantiate(body, given);
        match self.view(body) {
            View::Root(head, first) if !rest.is_empty() => {
                let all: Arguments = first.iter().chain(rest).copied().collect();
                self.root(head, &all)
            }
            View::Lambda(_) if !rest.is_empty() => self.apply(body, rest),
            _ => body,
        }
    }

    /// Replaces the head of `term` by its definition, if it has one.
    #[inline(always)]
    pub fn unfold(&mut self, term: Term) -> Option<Term> {
        let View::Root(Head::Constant(head), arguments) = self.view(term) else { return None };
        let body = self.signature().declaration(head).definition.body()?;
        let arguments = Arguments::from_slice(arguments);
        Some(self.apply(body, &arguments))
    }

    /// Unfolds the head of `term` until it is not defined. A type is then a Π, or has an undefined
    /// family at its head.
    #[inline]
    pub fn expose(&mut self, mut term: Term) -> Term {
        while let Some(unfolded) = self.unfold(term) {
            term = unfolded;
        }
        term
    }

    /// If `Γ ⊢ head arguments : classifier`, the canonical form of that application.
    pub fn eta_expand(&mut self, head: Head, arguments: &[Term], classifier: Term) -> Term {
        let mut binders = Vec::new();
        let mut rest = self.expose(classifier);
        while let View::Pi(_, binder) = self.view(rest) {
            binders.push(binder);
            rest = self.expose(binder.body);
        }
        let count = binders.len() as u32;
        let mut all: Arguments = arguments.iter().map(|&given| self.shift(given, count)).collect();
        for (binder, index) in binders.iter().zip((0..count).rev()) {
            let domain = self.shift(binder.domain, index + 1);
            all.push(stack::grow(|| self.eta_expand(Head::Bound(Index(index)), &[], domain)));
        }
        let head = match head {
            Head::Bound(Index(index)) => Head::Bound(Index(index + count)),
            Head::Constant(_) | Head::Meta(_) => head,
        };
        let body = self.root(head, &all);
        binders.iter().rfold(body, |body, &binder| self.lambda(Binder { body, ..binder }))
    }

    /// Copies the outermost node of `term`. `child` maps each term directly below, and is told how
    /// many binders the node puts around it; `root` joins a head to its new arguments.
    pub fn rebuild(
        &mut self,
        term: Term,
        mut child: impl FnMut(&mut Self, Term, u32) -> Term,
        root: impl FnOnce(&mut Self, Head, &[Term]) -> Term,
    ) -> Term {
        let mut map_binder = |scratch: &mut Self, Binder { name, domain, body }| Binder {
            name,
            domain: child(scratch, domain, 0),
            body: child(scratch, body, 1),
        };
        match self.view(term) {
            View::Type => term,
            View::Pi(dependency, binder) => {
                let binder = stack::grow(|| map_binder(self, binder));
                self.pi(dependency, binder)
            }
            View::Lambda(binder) => {
                let binder = stack::grow(|| map_binder(self, binder));
                self.lambda(binder)
            }
            View::Root(head, arguments) => {
                let mut arguments = Arguments::from_slice(arguments);
                stack::grow(|| {
                    for argument in &mut arguments {
                        *argument = child(self, *argument, 0);
                    }
                    root(self, head, &arguments)
                })
            }
        }
    }
}
