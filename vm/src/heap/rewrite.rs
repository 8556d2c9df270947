//! Copying a term with changes: the one traversal behind substitution, shifting and abstraction.
//!
//! It uses no native stack, shares every subterm that does not change, leaves exact summaries, and
//! takes time linear in the size of the term as a graph.

use lp_bytecode::Exceeded;
use rustc_hash::FxHashMap;

use super::{Heap, Span};
use crate::cell::{Address, Cell, Functor, Header, Summary, Tag};

/// A subterm is remembered, in case it is shared, if it took this many nodes of work; so small terms
/// never touch a hash table. Once one has indeed been shared, all are.
const WORTH_REMEMBERING: u32 = 256;

/// Where a subterm stands in the term that is rewritten.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    /// How many binders it is under.
    pub(crate) depth: u32,
    pub(crate) region: Region,
}

/// Whatever else a rewriter needs to know of a place, as a number of its own choosing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Region(pub(crate) u32);

/// What becomes of a subterm.
pub(crate) enum Visit {
    /// It is replaced by this term.
    Done(Cell),
    /// It is replaced by `functor` applied to the rewritten children of `term`, which are in `region`.
    Rebuild { term: Cell, functor: Functor, region: Region },
    /// It is replaced by `function` applied to the rewritten arguments of `term`.
    Apply { term: Cell, function: Cell },
}

impl Visit {
    /// The children of `term` are rewritten, and get `functor` as their head.
    #[inline(always)]
    pub(crate) fn under(functor: Functor, term: Cell, place: Place) -> Self {
        match term.is_atom() {
            true => Self::Done(functor.atom()),
            false => Self::Rebuild { term, functor, region: place.region },
        }
    }
}

pub(crate) trait Rewriter {
    type Error: From<Exceeded>;

    /// Decides on `term`, which is resolved, and has this `summary`.
    fn visit(
        &mut self,
        heap: &mut Heap,
        term: Cell,
        summary: Summary,
        place: Place,
    ) -> Result<Visit, Self::Error>;
}

/// A node whose copy is partly filled.
#[derive(Clone, Copy)]
pub(super) struct Copying {
    original: Cell,
    copy: Cell,
    /// The children still to rewrite, and where the next result goes.
    rest: Span,
    into: Address,
    inside: Place,
    summary: Summary,
    changed: bool,
    work_before: u32,
}

impl Heap {
    /// Rewrites `term`, which stands under `depth` binders.
    #[inline(always)]
    pub(crate) fn rewrite<R: Rewriter>(
        &mut self,
        rewriter: &mut R,
        term: Cell,
        depth: u32,
    ) -> Result<Cell, R::Error> {
        let (term, place) = (self.resolve(term), Place { depth, region: Region::default() });
        let visit = rewriter.visit(self, term, self.summary(term), place)?;
        if let Visit::Done(result) = visit {
            return Ok(result);
        }
        let base = self.copying.len();
        let root = self.begin_copy(visit, term, place, 0)?;
        let result = self.copy(rewriter, root, base);
        self.copying.truncate(base);
        result
    }

    /// A short cut for the commonest and widest of nodes: copies an application whose arguments are
    /// all atoms that `rename` maps to atoms. The copy's function is `function`, which is closed.
    #[inline(never)]
    pub(crate) fn rename_arguments(
        &mut self,
        application: Cell,
        function: Cell,
        rename: impl Fn(&Self, Functor) -> Option<Functor>,
    ) -> Result<Option<Cell>, Exceeded> {
        let Header { arity, .. } = self.header(application);
        let (from, node) = (application.address(), self.allocate_node(arity as usize)?);
        let mut summary = self.summary(function);
        for field in 3..arity + 1 {
            let argument = self.get(from + field);
            let Some(renamed) =
                argument.is_atom().then(|| rename(self, argument.functor())).flatten()
            else {
                self.cells.reset(node);
                return Ok(None);
            };
            summary = summary.join(Summary::of(renamed));
            self.initialise(node + field, renamed.atom());
        }
        self.initialise(node, Header { arity, summary }.pack());
        self.initialise(node + 1, Cell::NONE);
        self.initialise(node + 2, function);
        Ok(Some(Functor::APPLY.at(node)))
    }

    fn copy<R: Rewriter>(
        &mut self,
        rewriter: &mut R,
        mut node: Copying,
        base: usize,
    ) -> Result<Cell, R::Error> {
        let mut remembered = FxHashMap::<(Cell, Place), Cell>::default();
        let (mut work, mut worth_remembering) = (0, WORTH_REMEMBERING);
        loop {
            let (child, result, summary) = if let Some(address) = node.rest.next() {
                let child = self.resolve(self.get(address));
                let summary = self.summary(child);
                match rewriter.visit(self, child, summary, node.inside)? {
                    Visit::Done(result) if result == child => (child, child, summary),
                    Visit::Done(result) => (child, result, self.summary(result)),
                    _ if !remembered.is_empty()
                        && let Some(&result) = remembered.get(&(child, node.inside)) =>
                    {
                        worth_remembering = 1;
                        (child, result, self.summary(result))
                    }
                    visit => {
                        self.tick()?;
                        self.copying.push(node);
                        node = self.begin_copy(visit, child, node.inside, work)?;
                        work += 1;
                        continue;
                    }
                }
            } else {
                let (finished, (result, summary)) = (node, self.end_copy(node));
                match (self.copying.len() > base).then(|| self.copying.pop()).flatten() {
                    Some(parent) => node = parent,
                    None => return Ok(result),
                }
                if work - finished.work_before >= worth_remembering {
                    remembered.insert((finished.original, node.inside), result);
                    work = finished.work_before;
                }
                (finished.original, result, summary)
            };
            self.initialise(node.into, result);
            node.into = node.into + 1;
            node.summary = node.summary.join(summary);
            node.changed |= result != child;
        }
    }

    #[inline(always)]
    fn begin_copy(
        &mut self,
        visit: Visit,
        original: Cell,
        place: Place,
        work_before: u32,
    ) -> Result<Copying, Exceeded> {
        let (term, functor, function, region) = match visit {
            Visit::Rebuild { term, functor, region } => (term, functor, None, region),
            Visit::Apply { term, function } => (term, Functor::APPLY, Some(function), place.region),
            Visit::Done(_) => unreachable!("a finished visit needs no copy"),
        };
        let rest = self.children(term);
        let before = u32::from(functor.tag() == Tag::Apply) + u32::from(function.is_some());
        let node = self.allocate_node((before + rest.length) as usize)?;
        if before > 0 {
            self.initialise(node + 1, Cell::NONE);
        }
        let mut summary = Summary::of(functor);
        if let Some(function) = function {
            self.initialise(node + 2, function);
            summary = self.summary(function);
        }
        Ok(Copying {
            original,
            copy: functor.at(node),
            rest,
            into: node + 1 + before,
            inside: Place { depth: place.depth.saturating_add(functor.binders()), region },
            summary,
            changed: functor.at(term.address()) != original,
            work_before,
        })
    }

    /// Gives the finished copy, or the original if nothing in it has changed.
    #[inline(always)]
    fn end_copy(&mut self, node: Copying) -> (Cell, Summary) {
        let (start, summary) =
            (node.copy.address(), node.summary.under(node.copy.functor().binders()));
        let header = Header { arity: node.into.0 - start.0 - 1, summary }.pack();
        if node.changed {
            self.initialise(start, header);
            return (node.copy, summary);
        }
        if self.cells.top() == node.into {
            self.cells.reset(start);
        }
        if self.get(node.original.address()) != header {
            self.update(node.original.address(), header);
        }
        (node.original, summary)
    }
}
