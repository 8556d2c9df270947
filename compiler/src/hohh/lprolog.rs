//! hohh in the part of λProlog's syntax that Teyjus and Elpi share.

use std::io::{Result, Write};

use cranelift_entity::SecondaryMap;
use lp_bytecode::{Goals, Predicate, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::line::{Line, Spelling};
use super::{Atom, ClauseId, Formula, Goal, Head, Hypothesis, Printer, Query, Term, Vocabulary};

/// `name` with only ASCII letters, digits and underscores.
fn plain(name: &str) -> String {
    name.chars().map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect()
}

fn capitalised(name: &str) -> String {
    let mut name = plain(name);
    if !name.starts_with(|c: char| c.is_ascii_alphabetic()) {
        name.insert(0, 'X');
    }
    name[..1].make_ascii_uppercase();
    name
}

/// Gives every sort, constant and predicate a valid name of its own. All start with `lf_`, which
/// keeps them apart from keywords, from built-in names and from variables.
pub(crate) fn respell(vocabulary: &mut Vocabulary) {
    let Vocabulary { sorts, constants, predicates, .. } = vocabulary;
    let predicates = predicates.values_mut().map(|relation| &mut relation.name);
    let constants = constants.values_mut().filter(|constant| constant.ty.is_some());
    let constants = constants.map(|constant| &mut constant.name);
    let (mut taken, mut suffixes) = (FxHashSet::default(), FxHashMap::<String, u32>::default());
    for name in predicates.chain(constants).chain(sorts.values_mut()) {
        let stem = format!("lf_{}", plain(name));
        let suffix = suffixes.entry(stem.clone()).or_insert(1);
        name.clone_from(&stem);
        while !taken.insert(name.clone()) {
            *suffix += 1;
            *name = format!("{stem}_{suffix}");
        }
    }
}

/// Writes the declarations and formulas of a vocabulary that has been through [`respell`].
pub(crate) struct LambdaProlog<'a> {
    printer: Printer<'a>,
    /// The goals that commit to their first solution. Each of their clauses ends in a cut.
    deterministic: SecondaryMap<Predicate, Vec<Option<Symbol>>>,
}

impl<'a> LambdaProlog<'a> {
    pub(crate) fn new(vocabulary: &'a Vocabulary, committing: impl Iterator<Item = Goals>) -> Self {
        let spelling = Spelling { variable: capitalised, lambda: ["", "\\ "] };
        let mut deterministic = SecondaryMap::<_, Vec<_>>::new();
        committing.for_each(|goals| deterministic[goals.predicate].push(goals.last_argument));
        Self { printer: Printer { spelling, ..Printer::new(vocabulary) }, deterministic }
    }

    pub(crate) fn declarations(&self, out: &mut dyn Write) -> Result<()> {
        let Vocabulary { sorts, constants, predicates, .. } = self.printer.vocabulary;
        sorts.values().try_for_each(|sort| writeln!(out, "kind {sort} type."))?;
        for constant in constants.values() {
            let Some(ty) = constant.ty else { continue };
            write!(out, "type {} ", constant.name)?;
            self.printer.ty(out, ty, false)?;
            writeln!(out, ".")?;
        }
        predicates.values().try_for_each(|p| self.predicate(out, &p.name, &p.arguments))
    }

    pub(crate) fn predicate(
        &self,
        out: &mut dyn Write,
        name: &str,
        arguments: &[super::Type],
    ) -> Result<()> {
        write!(out, "type {name} ")?;
        self.printer.relation(out, arguments)
    }

    /// Writes a clause of the program, with `guard` as its first premise.
    pub(crate) fn clause(
        &self,
        out: &mut dyn Write,
        formula: &Formula,
        clause: ClauseId,
        guard: Option<&str>,
    ) -> Result<()> {
        let mut line = Line::naming(&self.printer, out, formula);
        self.rule(&mut line, formula, clause, guard)?;
        writeln!(out, ".")
    }

    /// Writes a clause for the predicate `name`, which holds of `results` when `query` is solved
    /// with the proposition `assumed`.
    pub(crate) fn query(
        &self,
        out: &mut dyn Write,
        (name, results): (&str, &[Term]),
        (formula, query): (&Formula, &Query),
        assumed: Option<&str>,
    ) -> Result<()> {
        let mut line = Line::naming(&self.printer, out, formula);
        write!(line.out, "{name}")?;
        line.arguments(results.iter().copied())?;
        for (number, goal) in query.goals.iter().enumerate() {
            write!(line.out, "{}", if number == 0 { " :- " } else { ", " })?;
            line.parenthesised(assumed.is_some(), |line| {
                assumed.map_or(Ok(()), |assumed| write!(line.out, "{assumed} => "))?;
                self.goal(line, formula, goal)
            })?;
        }
        writeln!(out, ".")
    }

    /// Writes a clause without its quantifiers.
    fn rule(
        &self,
        line: &mut Line,
        formula: &Formula,
        clause: ClauseId,
        guard: Option<&str>,
    ) -> Result<()> {
        let clause = &formula.clauses[clause];
        line.atom(&clause.head)?;
        let mut separator = " :- ";
        let mut next = || std::mem::replace(&mut separator, ", ");
        if let Some(guard) = guard {
            write!(line.out, "{}{guard}", next())?;
        }
        for goal in &clause.body {
            write!(line.out, "{}", next())?;
            self.goal(line, formula, goal)?;
        }
        if self.commits(formula, &clause.head) { write!(line.out, "{}!", next()) } else { Ok(()) }
    }

    fn goal(&self, line: &mut Line, formula: &Formula, goal: &Goal) -> Result<()> {
        // Each hypothesis opens a bracket, as the two systems disagree on what `=>` takes in.
        for &hypothesis in &goal.hypotheses {
            match hypothesis {
                Hypothesis::Parameter(x) => write!(line.out, "(pi {}\\ ", line.variables[x])?,
                Hypothesis::Assumption(clause) => {
                    write!(line.out, "(")?;
                    line.parenthesised(true, |line| self.assumption(line, formula, clause))?;
                    write!(line.out, " => ")?;
                }
            }
        }
        line.atom(&goal.atom)?;
        write!(line.out, "{}", ")".repeat(goal.hypotheses.len()))
    }

    fn assumption(&self, line: &mut Line, formula: &Formula, clause: ClauseId) -> Result<()> {
        let variables = &formula.clauses[clause].variables;
        variables.iter().try_for_each(|&x| write!(line.out, "pi {}\\ ", line.variables[x]))?;
        line.parenthesised(!variables.is_empty(), |line| self.rule(line, formula, clause, None))
    }

    fn commits(&self, formula: &Formula, head: &Atom) -> bool {
        let last = head.terms().last().map(|term| formula.terms.head(term));
        let applies =
            |symbol: &Option<Symbol>| symbol.is_none_or(|s| last == Some(Head::Constant(s)));
        self.deterministic[head.predicate].iter().any(applies)
    }
}
