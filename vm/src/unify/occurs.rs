//! The occurs and scope checks, for a term that a variable can take as it is.
//!
//! A subterm that turns out to be ground says so in its header from then on, so a term that is
//! passed from one variable to the next is looked through only once.

use lp_bytecode::Exceeded;
use rustc_hash::FxHashSet;

use crate::cell::{Cell, Header, Summary, Tag};
use crate::heap::{Heap, Span};

/// A subterm that is not ground is remembered, in case it is shared, if it took this many nodes.
const WORTH_REMEMBERING: u32 = 64;

/// A node whose children are being checked.
#[derive(Clone, Copy)]
pub(super) struct Scanning {
    term: Cell,
    rest: Span,
    found: Summary,
    work_before: u32,
}

impl Heap {
    /// Whether `term` is closed, and has neither `variable` nor anything of a higher level in it.
    ///
    /// Redexes are not reduced, so after `false` a solution may still exist.
    #[inline(always)]
    pub(super) fn admits(&mut self, variable: Cell, term: Cell) -> Result<bool, Exceeded> {
        let summary = self.summary(term);
        if !summary.is_closed_by(0) {
            Ok(false)
        } else if summary.is_ground() {
            Ok(summary.is_ground_at(variable.level()))
        } else {
            self.scan(variable, term)
        }
    }

    fn scan(&mut self, variable: Cell, mut term: Cell) -> Result<bool, Exceeded> {
        self.workspace.scanning.clear();
        let level = variable.level();
        let (mut work, mut passed) = (0, FxHashSet::default());
        'descend: loop {
            if term.tag() == Tag::Parameter && term.functor().level() > level {
                return Ok(false);
            }
            let found = Summary::of(term.functor());
            let mut node = Scanning { term, rest: self.children(term), found, work_before: work };
            work += 1;
            loop {
                while let Some(address) = node.rest.next() {
                    let child = self.resolve(self.get(address));
                    let summary = self.summary(child);
                    if child.is_variable() {
                        if child == variable || child.level() > level {
                            return Ok(false);
                        }
                    } else if summary.is_ground() {
                        if !summary.is_ground_at(level) {
                            return Ok(false);
                        }
                    } else if passed.is_empty() || !passed.contains(&child) {
                        self.tick()?;
                        self.workspace.scanning.push(node);
                        term = child;
                        continue 'descend;
                    }
                    node.found = node.found.join(summary);
                }
                if node.found.is_ground() {
                    let Header { arity, summary } = self.header(node.term);
                    let exact = Header { arity, summary: summary.with_level_of(node.found) };
                    self.update(node.term.address(), exact.pack());
                    work = node.work_before;
                } else if work - node.work_before >= WORTH_REMEMBERING {
                    passed.insert(node.term);
                    work = node.work_before;
                }
                let Some(parent) = self.workspace.scanning.pop() else { return Ok(true) };
                node = Scanning { found: parent.found.join(node.found), ..parent };
            }
        }
    }
}
