//! Unification modulo βη and definitions, with the occurs check.
//!
//! This module decomposes equations. `occurs` lets a variable take a term as it is, `pattern` solves
//! for a variable that is applied or must be restricted, and `postpone` keeps what neither can
//! decide. A failed unification may leave bindings behind, which backtracking undoes.

mod occurs;
mod pattern;
mod postpone;
#[cfg(test)]
mod tests;

use lp_bytecode::Level;
use rustc_hash::FxHashSet;

use crate::cell::{Address, Cell, Functor, Tag};
use crate::failure::Failure;
use crate::heap::{Heap, Span};

/// Equations between shared subterms could be met exponentially often. After this many compound
/// equations, one in every `SAMPLING` is remembered and never decomposed again; so the work is
/// linear in the number of distinct ones, and small problems never touch a hash table.
const FORGETFUL_STEPS: u64 = 512;
const SAMPLING: u64 = 16;

/// Equations between the words of two spans of one length.
#[derive(Clone, Copy)]
struct Equations {
    left: Span,
    right: Address,
}

/// Stacks that are kept between unifications only to reuse their memory.
#[derive(Default)]
pub(crate) struct Workspace {
    equations: Vec<Equations>,
    scanning: Vec<occurs::Scanning>,
    names: Vec<(Functor, u32)>,
    kept: Vec<Cell>,
}

impl Workspace {
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.equations[..]) + size_of_val(&self.scanning[..])
    }
}

/// What is left of an equation whose heads differ, after one step.
enum Progress {
    Solved,
    Became(Cell, Cell),
    /// Both sides apply one variable, and are equal if their arguments are.
    Arguments(Span, Span),
}

impl Heap {
    /// Makes two closed terms equal.
    #[inline(always)]
    pub(crate) fn unify(&mut self, left: Cell, right: Cell) -> Result<(), Failure> {
        let (left, right) = (self.deref(left), self.deref(right));
        if left == right {
            return Ok(());
        }
        let (variable, value) = if left.is_variable() { (left, right) } else { (right, left) };
        if variable.is_variable() {
            if self.summary(value).is_ground_at(variable.level()) {
                self.bind(variable, value);
                return Ok(());
            }
        } else if left.tag() == Tag::Constant
            && right.tag() == Tag::Constant
            && left.functor() != right.functor()
        {
            return Err(self.clash(left.functor(), right.functor()));
        }
        self.equate::<true>(left, right)
    }

    /// Makes `term` an application of `functor`, which is a constant with `arity` arguments, and
    /// gives that application. The current level is `level`.
    #[inline(never)]
    pub(crate) fn unify_head(
        &mut self,
        term: Cell,
        functor: Functor,
        arity: usize,
        level: Level,
    ) -> Result<Cell, Failure> {
        let term = self.expose(term)?;
        if term.functor() == functor {
            return Ok(term);
        }
        let Some((variable, arguments)) = self.flexible(term) else {
            return Err(self.clash(term.functor(), functor));
        };
        if let Some(imitation) = self.imitate(variable, arguments, functor, arity)? {
            return Ok(imitation);
        }
        let fresh = |_, address| Cell::variable(address, level);
        let general = self.structure(functor, 0..arity, fresh)?;
        self.equate::<true>(term, general)?;
        Ok(general)
    }

    /// With `SOLVE`, unifies two terms. Without it, fails unless they are equal as they stand.
    fn equate<const SOLVE: bool>(&mut self, left: Cell, right: Cell) -> Result<(), Failure> {
        let base = self.workspace.equations.len();
        let result = self.decompose::<SOLVE>(left, right, base);
        self.workspace.equations.truncate(base);
        result
    }

    #[inline(always)]
    fn decompose<const SOLVE: bool>(
        &mut self,
        mut left: Cell,
        mut right: Cell,
        base: usize,
    ) -> Result<(), Failure> {
        let mut rest = Equations { left: Span::EMPTY, right: Address::EMPTY };
        let (mut steps, mut decomposed) = (0, FxHashSet::default());
        loop {
            (left, right) = (self.normalise(left)?, self.normalise(right)?);
            let progress = if left == right {
                Progress::Solved
            } else if left.functor() == right.functor()
                && !matches!(left.tag(), Tag::Variable | Tag::Apply)
            {
                // Definitions are strict, so two uses of one are equal only if their arguments are.
                Progress::Arguments(self.fields(left), self.fields(right))
            } else {
                self.differ::<SOLVE>(left, right)?
            };
            match progress {
                Progress::Solved => {}
                Progress::Became(new_left, new_right) => {
                    self.tick()?;
                    (left, right) = (new_left, new_right);
                    continue;
                }
                Progress::Arguments(lefts, rights) if lefts.length != rights.length => {
                    return Err(self.clash(left.functor(), right.functor()));
                }
                Progress::Arguments(..)
                    if steps > FORGETFUL_STEPS && decomposed.contains(&(left, right)) => {}
                Progress::Arguments(lefts, rights) => {
                    steps += 1;
                    if steps > FORGETFUL_STEPS {
                        self.tick()?;
                        if steps % SAMPLING == 0 {
                            decomposed.insert((left, right));
                        }
                    }
                    if rest.left.length > 0 {
                        self.workspace.equations.push(rest);
                    }
                    rest = Equations { left: lefts, right: rights.start };
                }
            }
            if rest.left.length == 0 {
                let pending = &mut self.workspace.equations;
                match (pending.len() > base).then(|| pending.pop()).flatten() {
                    Some(next) => rest = next,
                    None => return Ok(()),
                }
            }
            (left, right) = (self.get(rest.left.start), self.get(rest.right));
            rest = Equations { left: rest.left.after(1), right: rest.right + 1 };
        }
    }

    /// One step on an equation between head normal forms that do not have the same rigid head.
    #[inline(always)]
    fn differ<const SOLVE: bool>(&mut self, left: Cell, right: Cell) -> Result<Progress, Failure> {
        if SOLVE && (left.is_variable() || right.is_variable()) {
            // Of two variables the one with the wider scope is bound, or else the younger.
            let rank = |term: Cell| term.is_variable().then(|| (term.level(), term.address()));
            let (variable, value) =
                if rank(left) > rank(right) { (left, right) } else { (right, left) };
            if value.is_variable() || self.admits(variable, value)? {
                self.bind(variable, value);
                return Ok(Progress::Solved);
            }
        } else if left.tag() == Tag::Constant && right.tag() == Tag::Constant {
            return Err(self.clash(left.functor(), right.functor()));
        }
        self.higher_order::<SOLVE>(left, right)
    }

    #[inline(never)]
    fn higher_order<const SOLVE: bool>(
        &mut self,
        left: Cell,
        right: Cell,
    ) -> Result<Progress, Failure> {
        let binders = [left, right].map(|side| side.functor().binders());
        if let Some(binders) = binders.into_iter().filter(|&binders| binders > 0).min() {
            return Ok(Progress::Became(self.open(left, binders)?, self.open(right, binders)?));
        }
        match (self.flexible(left), self.flexible(right)) {
            (None, None) => {}
            _ if SOLVE => return self.solve_flexible(left, right).map(|()| Progress::Solved),
            (Some((f, lefts)), Some((g, rights))) if f == g && lefts.length > 0 => {
                return Ok(Progress::Arguments(lefts, rights));
            }
            _ => {}
        }
        // The later of two definitions may be made of the earlier, so it is unfolded first.
        let age = |side: Cell| (side.tag() == Tag::Defined).then(|| side.functor().symbol());
        match (age(left), age(right)) {
            (None, None) => Err(self.clash(left.functor(), right.functor())),
            (first, second) if first > second => Ok(Progress::Became(self.unfold(left)?, right)),
            _ => Ok(Progress::Became(left, self.unfold(right)?)),
        }
    }

    /// Whether two terms are equal without any variable being bound.
    fn are_equal(&mut self, left: Cell, right: Cell) -> Result<bool, Failure> {
        match self.equate::<false>(left, right) {
            Err(failure @ Failure::Exceeded(_)) => Err(failure),
            outcome => Ok(outcome.is_ok()),
        }
    }
}
