//! Making the closed type of a free variable out of the types at one of its occurrences.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::lf::{Binder, Constant, Dependency, Head, Index, Scratch, Term, View};
use crate::stack;

/// What a variable is applied to at the occurrence.
#[derive(Clone, Copy)]
pub(super) enum Argument {
    /// A variable of the context.
    Variable(Index),
    /// Another term, of a base type.
    Term(Term),
}

/// Builds the closed type `{y1:B1} ... {yn:Bn} A` from types that are in the answer's context.
#[derive(Default)]
pub(super) struct Raising {
    domains: Vec<Term>,
    /// Which of the `yi` each variable of the context is.
    positions: FxHashMap<Index, u32>,
    /// Other terms that some `yi` replaces.
    generalised: Vec<(Term, u32)>,
    /// The `yi` that some type mentions.
    mentioned: FxHashSet<u32>,
    /// Whether a type mentioned a variable that is none of the `yi`, and had to be loosened.
    has_escaped: bool,
}

impl Raising {
    /// Adds the next `yi`, of type `ty`. Later types mention it in place of `argument`.
    pub(super) fn push(&mut self, scratch: &mut Scratch<'_>, argument: Option<Argument>, ty: Term) {
        let domain = self.close(scratch, ty);
        let position = self.domains.len() as u32;
        match argument {
            Some(Argument::Variable(index)) => _ = self.positions.insert(index, position),
            Some(Argument::Term(term)) => self.generalised.push((term, position)),
            None => {}
        }
        self.domains.push(domain);
    }

    /// The type, and whether nothing was lost.
    pub(super) fn finish(mut self, scratch: &mut Scratch<'_>, range: Term) -> (Term, bool) {
        let mut body = self.close(scratch, range);
        while let Some(domain) = self.domains.pop() {
            let is_mentioned = self.mentioned.contains(&(self.domains.len() as u32));
            let dependency = if is_mentioned { Dependency::Dependent } else { Dependency::Arrow };
            body = scratch.pi(dependency, Binder { name: None, domain, body });
        }
        (body, !self.has_escaped)
    }

    fn close(&mut self, scratch: &mut Scratch<'_>, ty: Term) -> Term {
        let before = std::mem::take(&mut self.has_escaped);
        let renamed = self.rename(scratch, ty, 0, &mut FxHashMap::default());
        let closed = if self.has_escaped { loosen(scratch, ty) } else { renamed };
        self.has_escaped |= before;
        closed
    }

    /// The `yi` at `position`, under `depth` further binders.
    fn mention(&mut self, position: u32, depth: u32) -> Head {
        self.mentioned.insert(position);
        Head::Bound(Index(depth + self.domains.len() as u32 - 1 - position))
    }

    fn rename(
        &mut self,
        scratch: &mut Scratch<'_>,
        term: Term,
        depth: u32,
        done: &mut FxHashMap<(Term, u32), Term>,
    ) -> Term {
        if scratch.loose(term) <= depth && self.generalised.is_empty() {
            return term;
        }
        if let Some(&renamed) = done.get(&(term, depth)) {
            return renamed;
        }
        let is_this = |&&(argument, _): &&_| scratch.shift(argument, depth) == term;
        if let Some(&(_, position)) = self.generalised.iter().find(is_this) {
            return scratch.root(self.mention(position, depth), &[]);
        }
        let mut new_head = None;
        if let View::Root(Head::Bound(Index(index)), _) = scratch.view(term)
            && let Some(outer) = index.checked_sub(depth)
        {
            let Some(&position) = self.positions.get(&Index(outer)) else {
                self.has_escaped = true;
                return term;
            };
            new_head = Some(self.mention(position, depth));
        }
        let renamed = scratch.rebuild(
            term,
            |scratch, child, binders| self.rename(scratch, child, depth + binders, done),
            |scratch, head, arguments| scratch.root(new_head.unwrap_or(head), arguments),
        );
        done.insert((term, depth), renamed);
        renamed
    }
}

/// A closed type with the families and arrows of `ty`.
fn loosen(scratch: &mut Scratch<'_>, ty: Term) -> Term {
    let telescope = scratch.telescope(ty);
    let target = scratch.target(ty).map_or(ty, |family| any_instance(scratch, family));
    telescope.binders.iter().rfold(target, |body, (_, binder)| {
        let domain = stack::grow(|| loosen(scratch, binder.domain));
        scratch.pi(Dependency::Arrow, Binder { name: None, domain, body })
    })
}

/// `family X1 ... Xn`, with new meta-variables.
pub(super) fn any_instance(scratch: &mut Scratch<'_>, family: Constant) -> Term {
    let mut indices = Vec::new();
    for (_, binder) in scratch.telescope(scratch.signature().declaration(family).classifier).binders
    {
        let ty = scratch.instantiate(binder.domain, &indices);
        let meta = scratch.new_meta(None, ty);
        indices.push(scratch.eta_expand(Head::Meta(meta), &[], ty));
    }
    scratch.root(Head::Constant(family), &indices)
}
