//! What a clause's head demands of a goal, read off the clause's code.
//!
//! Reading the code itself leaves no separate description to store, or to disagree with it.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;

use crate::{
    Block, Field, Head, In, Instruction, Out, Program, Register, Symbol, Term, instructions,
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

/// What one head demands.
#[derive(Default)]
pub(super) struct Pattern {
    /// The places that must have a certain constant at their head.
    pub(super) symbols: Vec<(Path, Symbol)>,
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

impl Paths {
    pub(super) fn step(&self, path: Path) -> Step {
        self.steps[path]
    }

    /// The pattern of `block`, whose predicate takes `arity` arguments.
    pub(super) fn pattern(&mut self, program: &Program, block: Block, arity: u32) -> Pattern {
        let mut pattern = Pattern::default();
        let mut written = FxHashMap::<Register, Content>::default();
        for instruction in instructions(program.code(block)) {
            let content = |In(register)| {
                written.get(&register).copied().unwrap_or(match register.0.checked_sub(arity) {
                    Some(capture) => Content::Capture(capture),
                    None => Content::Place(Step { within: None, argument: register.0, depth: 0 }),
                })
            };
            let mut taken_apart = None;
            match instruction {
                Instruction::GetConstant { subject, symbol }
                | Instruction::GetStructure { subject, symbol, .. } => {
                    if let Content::Place(step) = content(subject) {
                        taken_apart = self.demand(step, symbol, &mut pattern);
                    }
                }
                Instruction::GetLiteral { subject, literal } => {
                    if let Content::Place(step) = content(subject) {
                        self.demand_literal(program, step, literal, &mut pattern);
                    }
                }
                Instruction::GetValue { subject, value } => {
                    if let (Content::Place(step @ Step { within: None, .. }), Content::Capture(i)) =
                        (content(subject), content(value))
                    {
                        pattern.captures.push((step.argument, i));
                    }
                }
                _ => break,
            }
            instruction.fields(|field| {
                if let Field::Out(Out(register)) = field {
                    written.insert(register, taken_apart.map_or(Content::Other, Content::Place));
                    taken_apart.iter_mut().for_each(|step| step.argument += 1);
                }
            });
        }
        pattern
    }

    /// Notes that `symbol` must stand at `step`. Gives its first argument, if that is in reach.
    fn demand(&mut self, step: Step, symbol: Symbol, pattern: &mut Pattern) -> Option<Step> {
        let path = *self.known.entry(step).or_insert_with(|| self.steps.push(step));
        pattern.symbols.push((path, symbol));
        let first = Step { within: Some((path, symbol)), argument: 0, depth: step.depth + 1 };
        (step.depth < MAX_DEPTH).then_some(first)
    }

    fn demand_literal(&mut self, program: &Program, step: Step, term: Term, pattern: &mut Pattern) {
        /// A literal is a graph, which could be large as a tree even this near its root.
        const MAX_SYMBOLS: usize = 64;

        if let Head::Constant(symbol) = program.literals().head(term)
            && program.definition(symbol).is_none()
            && (step.depth == 0 || pattern.symbols.len() < MAX_SYMBOLS)
            && let Some(first) = self.demand(step, symbol, pattern)
        {
            for (argument, &inner) in (0..).zip(program.literals().arguments(term)) {
                self.demand_literal(program, Step { argument, ..first }, inner, pattern);
            }
        }
    }
}
