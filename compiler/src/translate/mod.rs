//! The paper's translations from LF to hohh.
//!
//! | In the paper | Here |
//! |---|---|
//! | flattening of types `φ`, and encoding of terms `⟨·⟩` | `encode` |
//! | strictly occurring variables | `strictness` |
//! | encoding of types as formulas, `⟦·⟧` and `⟦·⟧⁺`, `⟦·⟧⁻` | `formulas` |
//!
//! The symbol, and the position of the clause, of the LF constant number `n` both have the number
//! `n`. Object definitions stay folded; defined families are unfolded.

mod encode;
mod formulas;
mod listing;
mod lprolog;
mod strictness;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap};
use lp_bytecode::{Goals, Position, Predicate, Symbol};

use self::encode::Encoder;
pub use self::listing::write_hohh;
pub use self::lprolog::Module;
use crate::hohh::{self, ClauseId, Formula, Query, Sort, Types, Vocabulary};
use crate::lf::{Class, Constant, Definition, Goal, Scratch, Signature};

/// A way of reading a signature as a program.
///
/// In a clause `{x1:A1} ... {xn:An} B`, each variable has a [`Role`](hohh::Role), and the
/// translations differ in which of them get a goal `xi : Ai`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Translation {
    /// Twelf's reading: only premises get a goal, and a goal's `{x:A}` assumes nothing about `x`.
    #[default]
    Twelf,
    /// The paper's optimized translation: all but the strict variables get a goal.
    Strict,
    /// The paper's first translation: every variable gets a goal, of the one predicate `hastype`.
    Naive,
}

/// The symbol that stands for `constant`.
pub fn symbol(constant: Constant) -> Symbol {
    Symbol::from_u32(constant.as_u32())
}

/// The constant that `symbol` stands for.
pub fn constant(symbol: Symbol) -> Constant {
    Constant::from_u32(symbol.as_u32())
}

/// The position of the clause that `constant` gives rise to.
pub fn position(constant: Constant) -> Position {
    Position(constant.as_u32())
}

/// The constant whose clause stands at `position`.
pub fn clause_at(position: Position) -> Constant {
    Constant::from_u32(position.0)
}

/// The sorts and the predicate of [`Translation::Naive`].
const LF_OBJ: u32 = 0;
const LF_TYPE: u32 = 1;
const HASTYPE: u32 = 0;

/// Translates one signature, a piece at a time, as it grows.
///
/// Every method expects the signature that was last given to [`Translator::update`].
pub struct Translator {
    translation: Translation,
    /// Whether object definitions are unfolded too, for a target that has none.
    unfolds: bool,
    types: Types,
    /// How many constants have been seen.
    seen: usize,
    /// The undefined families. Each has a sort and a predicate of this number, unless naive.
    families: PrimaryMap<Predicate, Constant>,
    numbers: SecondaryMap<Constant, PackedOption<Predicate>>,
    clauses: SecondaryMap<Predicate, Vec<Constant>>,
}

impl Translator {
    /// A translator for the empty signature.
    pub fn new(translation: Translation) -> Self {
        let (types, families, numbers, clauses) = Default::default();
        Self { translation, unfolds: false, types, seen: 0, families, numbers, clauses }
    }

    /// Which translation this is.
    pub fn translation(&self) -> Translation {
        self.translation
    }

    /// Takes in the constants that `signature` has gained.
    pub fn update(&mut self, signature: &Signature) {
        let total = signature.constants().len();
        for constant in (std::mem::replace(&mut self.seen, total)..total).map(Constant::new) {
            match signature.class(constant) {
                Class::Family(family) if family == constant => {
                    self.numbers[family] = self.families.push(family).into();
                }
                Class::Object(family) if signature.declaration(constant).is_clause => {
                    let predicate = self.goals(family).predicate;
                    self.clauses[predicate].push(constant);
                }
                Class::Family(_) | Class::Object(_) => {}
            }
        }
    }

    /// The predicates, in order.
    pub fn predicates(&self) -> impl ExactSizeIterator<Item = Predicate> + use<> {
        let count = if self.is_naive() { 1 } else { self.families.len() };
        (0..count).map(Predicate::new)
    }

    /// The family of the goals of `predicate`, unless that is `hastype`.
    pub fn family(&self, predicate: Predicate) -> Option<Constant> {
        self.families.get(predicate).copied().filter(|_| !self.is_naive())
    }

    /// The goals that stand for types of the undefined `family`.
    pub fn goals(&self, family: Constant) -> Goals {
        if self.is_naive() {
            Goals { predicate: Predicate::from_u32(HASTYPE), last_argument: Some(symbol(family)) }
        } else {
            self.number(family).into()
        }
    }

    /// The constants that give `predicate` a clause, in order.
    pub fn clauses(&self, predicate: Predicate) -> &[Constant] {
        &self.clauses[predicate]
    }

    /// How many arguments the symbol of `constant` takes.
    pub fn symbol_arity(&self, signature: &Signature, constant: Constant) -> usize {
        if self.has_type(signature, constant) { arity(signature, constant) } else { 0 }
    }

    /// How many arguments `predicate` takes, apart from an [`Atom::proof`](hohh::Atom::proof).
    pub fn predicate_arity(&self, signature: &Signature, predicate: Predicate) -> usize {
        self.family(predicate).map_or(2, |family| arity(signature, family))
    }

    /// The clause `⟦A⟧⁺ c` for the object constant `c : A`.
    pub fn clause(&mut self, signature: &Signature, constant: Constant) -> (Formula, ClauseId) {
        let mut encoder = Encoder::new(self, Scratch::new(signature));
        let clause = encoder.declaration(constant);
        (encoder.formula, clause)
    }

    /// The query `⟦A⟧⁻ M` for a goal whose terms are in `scratch`.
    ///
    /// Its unknowns are the goal's variables, in the order of their quantifiers, and then `M`.
    pub fn query(&mut self, scratch: &Scratch<'_>, goal: &Goal) -> (Formula, Query) {
        let mut encoder = Encoder::new(self, scratch.nested());
        let query = encoder.query(goal);
        (encoder.formula, query)
    }

    /// The encoding of the body of `constant`, if that is a folded definition of an object.
    pub fn definition(
        &mut self,
        signature: &Signature,
        constant: Constant,
    ) -> Option<(hohh::Terms, hohh::Term)> {
        let (Definition::Folded(body), Class::Object(_)) =
            (signature.declaration(constant).definition, signature.class(constant))
        else {
            return None;
        };
        let mut encoder = Encoder::new(self, Scratch::new(signature));
        let body = encoder.term(body, 0);
        Some((encoder.formula.terms, body))
    }

    /// The hohh signature, with the types of every formula that has been translated so far.
    pub fn vocabulary(&mut self, signature: &Signature) -> Vocabulary {
        let name = |constant| match signature.is_shadowed(constant, signature.now()) {
            true => format!("%{}%", signature.name(constant)),
            false => signature.name(constant).to_owned(),
        };
        let mut vocabulary = Vocabulary::default();
        for constant in signature.constants() {
            let ty = self.has_type(signature, constant).then(|| {
                let classifier = signature.declaration(constant).classifier;
                Encoder::new(self, Scratch::new(signature)).flatten(classifier)
            });
            vocabulary.constants.push(hohh::Constant { name: name(constant), ty });
        }
        if self.is_naive() {
            vocabulary.sorts.extend(["lf-obj", "lf-type"].map(str::to_owned));
            let arguments = [LF_OBJ, LF_TYPE].map(|sort| self.sort(sort)).to_vec();
            vocabulary.predicates.push(hohh::Relation { name: "hastype".to_owned(), arguments });
        } else {
            for (number, &family) in self.families.clone().iter() {
                let mut encoder = Encoder::new(self, Scratch::new(signature));
                let mut arguments = encoder.domains(signature.declaration(family).classifier);
                arguments.push(self.sort(number.as_u32()));
                vocabulary.sorts.push(format!("{}-type", name(family)));
                vocabulary.predicates.push(hohh::Relation { name: name(family), arguments });
            }
        }
        Vocabulary { types: self.types.clone(), ..vocabulary }
    }

    /// Whether the symbol of `constant` can occur in a term.
    fn has_type(&self, signature: &Signature, constant: Constant) -> bool {
        let declaration = signature.declaration(constant);
        match (signature.class(constant), declaration.definition) {
            (Class::Family(_), definition) => self.is_naive() && definition == Definition::None,
            (Class::Object(_), definition) if self.unfolds => definition == Definition::None,
            (Class::Object(_), Definition::Abbreviation(_)) => {
                declaration.is_clause && self.translation == Translation::Twelf
            }
            (Class::Object(_), Definition::None | Definition::Folded(_)) => true,
        }
    }

    fn is_naive(&self) -> bool {
        self.translation == Translation::Naive
    }

    fn number(&self, family: Constant) -> Predicate {
        self.numbers[family].expect("the translator has seen every undefined family")
    }

    fn sort(&mut self, number: u32) -> hohh::Type {
        self.types.make(hohh::Form::Sort(Sort::from_u32(number)))
    }
}

fn arity(signature: &Signature, constant: Constant) -> usize {
    Scratch::new(signature).telescope(signature.declaration(constant).classifier).binders.len()
}
