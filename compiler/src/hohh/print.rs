//! hohh in the paper's notation.
//!
//! Premises are written so that the one nearest the head is solved first, as in LF. Each variable
//! of a formula gets a name that no other variable and no constant has.

use std::io::{Result, Write};

use cranelift_entity::SecondaryMap;
use lp_bytecode::{Index, Predicate, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{
    Atom, ClauseId, Form, Formula, Goal, Head, Hypothesis, Query, Role, Term, Terms, Type,
    Variable, Vocabulary,
};
use crate::stack;

/// Writes the declarations and formulas of one vocabulary, a line each.
pub struct Printer<'a> {
    vocabulary: &'a Vocabulary,
    reserved: FxHashSet<&'a str>,
}

impl<'a> Printer<'a> {
    /// A printer for formulas over `vocabulary`.
    pub fn new(vocabulary: &'a Vocabulary) -> Self {
        let constants = vocabulary.constants.values().map(|constant| &*constant.name);
        let predicates = vocabulary.predicates.values().map(|relation| &*relation.name);
        Self { vocabulary, reserved: constants.chain(predicates).collect() }
    }

    /// Writes `c : τ.`, or `c : τ = t.` given a body, unless the program has no use for `symbol`.
    pub fn constant(
        &self,
        out: &mut dyn Write,
        symbol: Symbol,
        body: Option<(&Terms, Term)>,
    ) -> Result<()> {
        let constant = &self.vocabulary.constants[symbol];
        let Some(ty) = constant.ty else { return Ok(()) };
        write!(out, "{} : ", constant.name)?;
        self.ty(out, ty, false)?;
        if let Some((terms, body)) = body {
            write!(out, " = ")?;
            Line::new(self, out, terms).term(body, false)?;
        }
        writeln!(out, ".")
    }

    /// Writes `p : τ₁ -> … -> o.`
    pub fn predicate(&self, out: &mut dyn Write, predicate: Predicate) -> Result<()> {
        let relation = &self.vocabulary.predicates[predicate];
        write!(out, "{} : ", relation.name)?;
        for &argument in &relation.arguments {
            self.ty(out, argument, true)?;
            write!(out, " -> ")?;
        }
        writeln!(out, "o.")
    }

    /// Writes `clause`, and under it the roles of its variables and of its assumptions' variables.
    pub fn clause(&self, out: &mut dyn Write, formula: &Formula, clause: ClauseId) -> Result<()> {
        let mut line = Line::naming(self, out, formula);
        line.clause(formula, clause)?;
        line.finish(formula)
    }

    /// Writes `?- G₁, …, Gₙ.`
    pub fn query(&self, out: &mut dyn Write, formula: &Formula, query: &Query) -> Result<()> {
        let mut line = Line::naming(self, out, formula);
        for (number, goal) in query.goals.iter().enumerate() {
            write!(line.out, "{}", if number == 0 { "?- " } else { ", " })?;
            line.goal(formula, goal, query.goals.len() > 1)?;
        }
        line.finish(formula)
    }

    fn ty(&self, out: &mut dyn Write, ty: Type, nested: bool) -> Result<()> {
        match self.vocabulary.types.form(ty) {
            Form::Sort(sort) => write!(out, "{}", self.vocabulary.sorts[sort]),
            Form::Arrow(domain, range) => stack::grow(|| {
                write!(out, "{}", if nested { "(" } else { "" })?;
                self.ty(out, domain, true)?;
                write!(out, " -> ")?;
                self.ty(out, range, false)?;
                write!(out, "{}", if nested { ")" } else { "" })
            }),
        }
    }
}

/// The state of writing one formula.
struct Line<'a> {
    printer: &'a Printer<'a>,
    out: &'a mut dyn Write,
    terms: &'a Terms,
    taken: FxHashSet<String>,
    /// The last number that was put after each stem.
    suffixes: FxHashMap<String, u32>,
    variables: SecondaryMap<Variable, String>,
    /// The name of the λ at each depth, and how many of them are open.
    lambdas: Vec<String>,
    depth: usize,
}

impl<'a> Line<'a> {
    fn new(printer: &'a Printer, out: &'a mut dyn Write, terms: &'a Terms) -> Self {
        let (taken, suffixes, variables, lambdas) = Default::default();
        Self { printer, out, terms, taken, suffixes, variables, lambdas, depth: 0 }
    }

    /// A line whose variables are named, those with a name of their own first.
    fn naming(printer: &'a Printer, out: &'a mut dyn Write, formula: &'a Formula) -> Self {
        let mut line = Self::new(printer, out, &formula.terms);
        let (named, unnamed): (Vec<_>, Vec<_>) =
            formula.variables.iter().partition(|(_, quantified)| quantified.name.is_some());
        for (variable, quantified) in named.into_iter().chain(unnamed) {
            let stem = match quantified.role {
                Role::Parameter => "u",
                Role::Unknown => "M",
                Role::Premise | Role::Strict | Role::Residual => "a",
            };
            line.variables[variable] = line.fresh(quantified.name.as_deref().unwrap_or(stem));
        }
        line
    }

    fn fresh(&mut self, stem: &str) -> String {
        let suffix = self.suffixes.entry(stem.to_owned()).or_default();
        let mut name = stem.to_owned();
        while self.printer.reserved.contains(&*name) || !self.taken.insert(name.clone()) {
            *suffix += 1;
            name = format!("{stem}{suffix}");
        }
        name
    }

    fn finish(self, formula: &Formula) -> Result<()> {
        let roles =
            [(Role::Strict, "strict"), (Role::Residual, "residual"), (Role::Premise, "premise")];
        let groups = roles.into_iter().filter_map(|(role, label)| {
            let members = formula.variables.iter().filter(|(_, found)| found.role == role);
            let names: Vec<&str> = members.map(|(member, _)| &*self.variables[member]).collect();
            (!names.is_empty()).then(|| format!("{label}: {}", names.join(" ")))
        });
        let groups: Vec<String> = groups.collect();
        writeln!(self.out, ".")?;
        if groups.is_empty() { Ok(()) } else { writeln!(self.out, "  % {}", groups.join("; ")) }
    }

    fn parenthesised(
        &mut self,
        needed: bool,
        inside: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        write!(self.out, "{}", if needed { "(" } else { "" })?;
        stack::grow(|| inside(self))?;
        write!(self.out, "{}", if needed { ")" } else { "" })
    }

    fn clause(&mut self, formula: &Formula, clause: ClauseId) -> Result<()> {
        let clause = &formula.clauses[clause];
        for &variable in &clause.variables {
            write!(self.out, "∀{}. ", self.variables[variable])?;
        }
        for goal in clause.body.iter().rev() {
            self.goal(formula, goal, true)?;
            write!(self.out, " ⊃ ")?;
        }
        self.atom(&clause.head)
    }

    fn goal(&mut self, formula: &Formula, goal: &Goal, nested: bool) -> Result<()> {
        self.parenthesised(nested && !goal.hypotheses.is_empty(), |line| {
            for &hypothesis in &goal.hypotheses {
                match hypothesis {
                    Hypothesis::Parameter(x) => write!(line.out, "∀{}. ", line.variables[x])?,
                    Hypothesis::Assumption(clause) => {
                        let compound = !formula.clauses[clause].variables.is_empty();
                        line.parenthesised(compound, |line| line.clause(formula, clause))?;
                        write!(line.out, " ⊃ ")?;
                    }
                }
            }
            line.atom(&goal.atom)
        })
    }

    fn atom(&mut self, atom: &Atom) -> Result<()> {
        write!(self.out, "{}", self.printer.vocabulary.predicates[atom.predicate].name)?;
        self.arguments(atom.terms())
    }

    fn arguments(&mut self, arguments: impl IntoIterator<Item = Term>) -> Result<()> {
        arguments.into_iter().try_for_each(|argument| {
            write!(self.out, " ")?;
            self.term(argument, true)
        })
    }

    fn term(&mut self, term: Term, nested: bool) -> Result<()> {
        let arguments = self.terms.arguments(term);
        self.parenthesised(nested && !arguments.is_empty(), |line| {
            let name = match line.terms.head(term) {
                Head::Constant(symbol) => &line.printer.vocabulary.constants[symbol].name,
                Head::Variable(variable) => &line.variables[variable],
                Head::Bound(Index(index)) => &line.lambdas[line.depth - 1 - index as usize],
                Head::Lambda(_) => return line.lambda(arguments[0]),
            };
            write!(line.out, "{name}")?;
            line.arguments(arguments.iter().copied())
        })
    }

    fn lambda(&mut self, body: Term) -> Result<()> {
        if self.depth == self.lambdas.len() {
            let name = self.fresh("x");
            self.lambdas.push(name);
        }
        write!(self.out, "λ{}. ", self.lambdas[self.depth])?;
        self.depth += 1;
        self.term(body, false)?;
        self.depth -= 1;
        Ok(())
    }
}
