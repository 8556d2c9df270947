//! What a clause's head demands of a goal, read off the clause's code.
//!
//! Reading the code itself leaves no separate description to store, or to disagree with it. λs
//! and definitions are looked through, by the switches too: the head of `[x] c x` is `c`.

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
    /// A parameter or a bound variable.
    Name,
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
    Literal(Term),
    /// A part of a definition's body, in which a bound variable may stand for anything.
    Template(Term),
    /// A constant, applied to the parts from `start` to `end`.
    Built {
        symbol: Symbol,
        start: usize,
        end: usize,
    },
    Bound,
    Other,
}

struct Contents {
    arity: u32,
    written: FxHashMap<Register, Content>,
    parts: Vec<Content>,
}

impl Contents {
    fn of(&self, In(register): In) -> Content {
        self.written.get(&register).copied().unwrap_or(match register.0.checked_sub(self.arity) {
            Some(capture) => Content::Capture(capture),
            None => Content::Place(Step { within: None, argument: register.0, depth: 0 }),
        })
    }

    /// What `instruction` builds.
    fn built_by(&mut self, instruction: Instruction) -> Content {
        match instruction {
            Instruction::PutLiteral { literal, .. } => Content::Literal(literal),
            Instruction::PutLambda { body, .. } => match self.of(body) {
                Content::Place(_) | Content::Capture(_) => Content::Other,
                built => built,
            },
            Instruction::PutBound { .. } => Content::Bound,
            Instruction::PutOpen { symbol, arguments, .. }
            | Instruction::PutStructure { symbol, arguments, .. } => {
                let start = self.parts.len();
                for argument in arguments.iter() {
                    self.parts.push(self.of(argument));
                }
                Content::Built { symbol, start, end: self.parts.len() }
            }
            _ => Content::Other,
        }
    }
}

impl Content {
    /// This, past the λs of a literal and the definitions at its head.
    fn exposed(mut self, program: &Program) -> Self {
        /// Only a faulty program has definitions that never end.
        const MAX_STEPS: usize = 256;

        let literals = program.literals();
        for _ in 0..MAX_STEPS {
            let symbol = match self {
                Self::Built { symbol, .. } => symbol,
                Self::Literal(term) | Self::Template(term) => match literals.head(term) {
                    Head::Constant(symbol) => symbol,
                    Head::Lambda => {
                        self = self.with_term(literals.arguments(term)[0]);
                        continue;
                    }
                    _ if matches!(self, Self::Literal(_)) => return Self::Bound,
                    _ => return Self::Other,
                },
                _ => return self,
            };
            match program.definition(symbol) {
                Some(body) => self = Self::Template(body),
                None => return self,
            }
        }
        Self::Other
    }

    /// Another part of the same literal or template.
    fn with_term(self, term: Term) -> Self {
        if matches!(self, Self::Literal(_)) { Self::Literal(term) } else { Self::Template(term) }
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
        let mut contents = Contents { arity, written: FxHashMap::default(), parts: Vec::new() };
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
                        self.demand_term(
                            program,
                            &[],
                            step,
                            Content::Literal(literal),
                            &mut pattern,
                        );
                    }
                }
                Instruction::GetValue { subject, value } => {
                    match (contents.of(subject), contents.of(value)) {
                        (Content::Place(step @ Step { within: None, .. }), Content::Capture(i)) => {
                            pattern.captures.push((step.argument, i));
                        }
                        (Content::Place(step), term) => {
                            self.demand_term(program, &contents.parts, step, term, &mut pattern);
                        }
                        _ => {}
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
                            pattern.demands.push((self.path(step), Demand::Name));
                        }
                    }
                    break;
                }
                // Beyond the head, there is nothing more to learn without guards.
                Instruction::Allocate { .. } if guards.is_empty() => break,
                _ => {}
            }
            let built = contents.built_by(instruction);
            instruction.fields(|field| {
                if let Field::Out(Out(register)) = field {
                    contents.written.insert(register, taken_apart.map_or(built, Content::Place));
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

    /// Notes that `term`, whose arguments are among the `parts`, must stand at `step`.
    fn demand_term(
        &mut self,
        program: &Program,
        parts: &[Content],
        step: Step,
        term: Content,
        pattern: &mut Pattern,
    ) {
        /// A term is a graph, which could be large as a tree even this near its root.
        const MAX_DEMANDS: usize = 64;

        if step.depth > 0 && pattern.demands.len() >= MAX_DEMANDS {
            return;
        }
        let (literals, term) = (program.literals(), term.exposed(program));
        let (symbol, built, stored) = match term {
            Content::Bound => return pattern.demands.push((self.path(step), Demand::Name)),
            Content::Built { symbol, start, end } => (symbol, &parts[start..end], &[][..]),
            Content::Literal(node) | Content::Template(node)
                if let Head::Constant(symbol) = literals.head(node) =>
            {
                (symbol, &[][..], literals.arguments(node))
            }
            _ => return,
        };
        let Some(first) = self.demand(step, symbol, pattern) else { return };
        let arguments =
            built.iter().copied().chain(stored.iter().map(|&node| term.with_term(node)));
        for (argument, inner) in (0..).zip(arguments) {
            self.demand_term(program, parts, Step { argument, ..first }, inner, pattern);
        }
    }
}
