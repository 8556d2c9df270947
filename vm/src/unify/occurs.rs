//! The occurs and scope checks, for a term that a variable can take as it is.
//!
//! A subterm that turns out to be ground says so in its header from then on, so a term that is
//! passed from one variable to the next is looked through only once.

use lp_bytecode::Exceeded;
use rustc_hash::FxHashSet;

use crate::cell::{Cell, Header, Summary};
use crate::heap::{Heap, Span};
use crate::sight::Sight;

/// A subterm whose header cannot vouch for it is remembered, in case it is shared, if it took this many nodes.
const WORTH_REMEMBERING: u32 = 64;

/// A node whose children are being checked.
#[derive(Clone, Copy)]
pub(super) struct Scanning {
    term: Cell,
    rest: Span,
    /// What the children may mention.
    sight: Sight,
    found: Summary,
    work_before: u32,
}

/// What a term's head and header say of whether a variable can take it.
enum Verdict {
    Admitted,
    Refused,
    /// That depends on its children, which may mention these parameters.
    Open(Sight),
}

/// Judges `term`, which has this `summary`, for `variable`, at a place that may mention `sight`.
#[inline(always)]
fn judge(variable: Cell, sight: Sight, term: Cell, summary: Summary) -> Verdict {
    let verdict = |is_admitted| if is_admitted { Verdict::Admitted } else { Verdict::Refused };
    if summary.is_ground_at(sight.solid()) {
        Verdict::Admitted
    } else if term.is_variable() {
        verdict(term != variable && sight.includes(term.sight()))
    } else if summary.is_ground() && !summary.is_ground_at(sight.top()) {
        Verdict::Refused
    } else if let Some(inside) = term.functor().deferred() {
        // The body mentions no more than it sees, which leaves only the occurs check.
        match sight.includes(inside.before(inside.top())) {
            true => Verdict::Open(Sight::ALL),
            false => Verdict::Refused,
        }
    } else {
        match term.functor().as_parameter().is_none_or(|level| sight.sees(level)) {
            true if !term.is_atom() => Verdict::Open(sight),
            is_admitted => verdict(is_admitted),
        }
    }
}

impl Heap {
    /// Whether `term` is closed by this many `binders`, and has neither `variable` in it nor anything
    /// that `variable` does not see.
    ///
    /// Redexes are not reduced, so after `false` a solution may still exist.
    #[inline(always)]
    pub(super) fn admits(
        &mut self,
        variable: Cell,
        term: Cell,
        binders: u32,
    ) -> Result<bool, Exceeded> {
        let summary = self.summary(term);
        match judge(variable, variable.sight(), term, summary) {
            _ if !summary.is_closed_by(binders) => Ok(false),
            Verdict::Admitted => Ok(true),
            Verdict::Refused => Ok(false),
            Verdict::Open(sight) => self.scan(variable, term, sight),
        }
    }

    fn scan(&mut self, variable: Cell, term: Cell, sight: Sight) -> Result<bool, Exceeded> {
        self.workspace.scanning.clear();
        let (mut work, mut passed) = (1, FxHashSet::default());
        let mut node = self.begin_scan(term, sight, 0);
        loop {
            while let Some(address) = node.rest.next() {
                let child = self.resolve(self.get(address));
                let summary = self.summary(child);
                match judge(variable, node.sight, child, summary) {
                    Verdict::Refused => return Ok(false),
                    Verdict::Open(sight)
                        if passed.is_empty() || !passed.contains(&(child, sight)) =>
                    {
                        self.tick()?;
                        self.workspace.scanning.push(node);
                        node = self.begin_scan(child, sight, work);
                        work += 1;
                    }
                    _ => node.found = node.found.join(summary),
                }
            }
            let found = self.end_scan(node);
            if found.is_ground_at(variable.sight().solid()) {
                work = node.work_before;
            } else if work - node.work_before >= WORTH_REMEMBERING {
                passed.insert((node.term, node.sight));
                work = node.work_before;
            }
            let Some(parent) = self.workspace.scanning.pop() else { return Ok(true) };
            node = Scanning { found: parent.found.join(found), ..parent };
        }
    }

    #[inline(always)]
    fn begin_scan(&self, term: Cell, sight: Sight, work_before: u32) -> Scanning {
        let found = Summary::of(term.functor());
        Scanning { term, rest: self.children(term), sight, found, work_before }
    }

    /// Gives what was found in a node, and records it there if that is news.
    #[inline(always)]
    fn end_scan(&mut self, Scanning { term, mut found, .. }: Scanning) -> Summary {
        if let Some(inside) = term.functor().deferred() {
            found = found.at_most(inside.before(inside.top()).top());
        }
        let Header { arity, summary } = self.header(term);
        if found.is_ground() && !summary.is_ground() {
            self.update(
                term.address(),
                Header { arity, summary: summary.with_level_of(found) }.pack(),
            );
        }
        found
    }
}
