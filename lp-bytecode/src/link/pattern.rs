//! What a clause's head demands of a goal, read off the clause's code.
//!
//! Reading the code itself leaves no separate description to store, or to disagree with it.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::{
    Block, Field, Head, In, Instruction, Out, Predicate, Program, Register, Symbol, Term,
    instructions,
};

/// How far below a goal's arguments an index may look.
const MAX_DEPTH: u32 = 3;

/// A place in a goal.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Path(u32);
entity_impl!(Path);

/// The last step of a path.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Step {
    /// The structure that the place is an argument of, or `None` for the goal itself.
    pub(super) within: Option<(Path, Symbol)>,
    pub(super) argument: u32,
    pub(super) depth: u32,
}

/// The paths of one predicate's clauses.
#[derive(Default)]
pub(super) struct Paths {
    steps: PrimaryMap<Path, Step>,
    known: FxHashMap<Step, Path>,
}

/// The only rigid heads that a clause can succeed with at some place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Demand {
    Symbol(Symbol),
    Parameter,
}

/// A predicate that has no clauses, and all of whose assumptions have a parameter as this argument.
///
/// Programs tell variables from other terms by making it a clause's first premise, as in
/// `size X one <- var X`. Such a clause is indexed as if its head demanded a parameter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Guard {
    pub(super) predicate: Predicate,
    pub(super) argument: Register,
}

/// What one clause demands.
#[derive(Default)]
pub(super) struct Pattern {
    /// The places that cannot have just any rigid head.
    pub(super) demands: Vec<(Path, Demand)>,
    /// The goal's arguments that must equal one of an assumption's captures, with its number.
    pub(super) captures: Vec<(u32, u32)>,
}

/// What a register is known to hold.
#[derive(Clone, Copy)]
enum Content {
    Place(Step),
    Capture(u32),
    Other,
}

struct Contents {
    arity: u32,
    written: FxHashMap<Register, Content>,
}

impl Contents {
    fn of(&self, In(register): In) -> Content {
        self.written.get(&register).copied().unwrap_or(match register.0.checked_sub(self.arity) {
            Some(capture) => Content::Capture(capture),
            None => Content::Place(Step { within: None, argument: register.0, depth: 0 }),
        })
    }
}

impl Paths {
    pub(super) fn step(&self, path: Path) -> Step {
        self.steps[path]
    }

    /// The pattern of `block`, whose predicate takes `arity` arguments.
    pub(super) fn pattern(
        &mut self,
        program: &Program,
        block: Block,
        arity: u32,
        guards: &[Guard],
    ) -> Pattern {
        let mut pattern = Pattern::default();
        let mut contents = Contents { arity, written: FxHashMap::default() };
        for instruction in instructions(program.code(block)) {
            let mut taken_apart = None;
            match instruction {
                Instruction::GetConstant { subject, symbol }
                | Instruction::GetUnary { subject, symbol, .. }
                | Instruction::GetBinary { subject, symbol, .. }
                | Instruction::GetStructure { subject, symbol, .. } => {
                    if let Content::Place(step) = contents.of(subject) {
                        taken_apart = self.demand(step, symbol, &mut pattern);
                    }
                }
                Instruction::GetLiteral { subject, literal } => {
                    if let Content::Place(step) = contents.of(subject) {
                        self.demand_literal(program, step, literal, &mut pattern);
                    }
                }
                Instruction::GetValue { subject, value } => {
                    if let (Content::Place(step @ Step { within: None, .. }), Content::Capture(i)) =
                        (contents.of(subject), contents.of(value))
                    {
                        pattern.captures.push((step.argument, i));
                    }
                }
                Instruction::Move { moves } => {
                    moves.iter().for_each(|(from, Out(to))| {
                        _ = contents.written.insert(to, contents.of(from))
                    });
                    continue;
                }
                Instruction::Call { predicate } | Instruction::Execute { predicate } => {
                    for guard in guards.iter().filter(|guard| guard.predicate == predicate) {
                        if let Content::Place(step) = contents.of(In(guard.argument)) {
                            pattern.demands.push((self.path(step), Demand::Parameter));
                        }
                    }
                    break;
                }
                // Beyond the head, there is nothing more to learn without guards.
                Instruction::PutVariables { .. } | Instruction::Allocate { .. }
                    if guards.is_empty() =>
                {
                    break;
                }
                _ => {}
            }
            instruction.fields(|field| {
                if let Field::Out(Out(register)) = field {
                    contents
                        .written
                        .insert(register, taken_apart.map_or(Content::Other, Content::Place));
                    taken_apart.iter_mut().for_each(|step| step.argument += 1);
                }
            });
        }
        pattern
    }

    fn path(&mut self, step: Step) -> Path {
        *self.known.entry(step).or_insert_with(|| self.steps.push(step))
    }

    /// Notes that `symbol` must stand at `step`. Gives its first argument, if that is in reach.
    fn demand(&mut self, step: Step, symbol: Symbol, pattern: &mut Pattern) -> Option<Step> {
        let path = self.path(step);
        pattern.demands.push((path, Demand::Symbol(symbol)));
        let first = Step { within: Some((path, symbol)), argument: 0, depth: step.depth + 1 };
        (step.depth < MAX_DEPTH).then_some(first)
    }

    fn demand_literal(&mut self, program: &Program, step: Step, term: Term, pattern: &mut Pattern) {
        /// A literal is a graph, which could be large as a tree even this near its root.
        const MAX_SYMBOLS: usize = 64;

        if let Head::Constant(symbol) = program.literals().head(term)
            && program.definition(symbol).is_none()
            && (step.depth == 0 || pattern.demands.len() < MAX_SYMBOLS)
            && let Some(first) = self.demand(step, symbol, pattern)
        {
            for (argument, &inner) in (0..).zip(program.literals().arguments(term)) {
                self.demand_literal(program, Step { argument, ..first }, inner, pattern);
            }
        }
    }
}
