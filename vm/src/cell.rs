//! The layout of terms. No other module knows what the bits mean.
//!
//! A term is one word, a [`Cell`]: the address of a node in the high half, and in the low half a
//! [`Functor`], which is a tag and a number. So matching a constructor touches no memory. A node is
//! a [`Header`] followed by its arguments.
//!
//! | Tag | Number | Node |
//! |---|---|---|
//! | `Variable` | sight, and whether it is watched | no header: its value, then its watchers |
//! | `Constant`, `Defined` | symbol | arguments |
//! | `Parameter` | level | arguments |
//! | `Bound` | de Bruijn index | arguments |
//! | `Lambda` | how many binders | body |
//! | `Lambda` | 0, for a scope in a proof | parameter, body |
//! | `Apply` | 0 | reduct or `NONE`, function, arguments |
//! | `Apply` | the body's sight, for a deferred abstraction | its λ or `NONE`, body |
//! | `Raw` | | none: the word is a header or a number |
//!
//! A term without arguments points at address 0, where there is an empty node. An unbound variable
//! is a cell that holds itself.

use std::ops::Add;

use cranelift_entity::EntityRef;
use lp_bytecode::{Index, Level, MAX_ARITY, MAX_NAMES, Symbol};

use crate::sight::Sight;

/// The position of a word in the heap, or in the stack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Address(pub(crate) u32);

impl Address {
    /// The node that all terms without arguments share.
    pub(crate) const EMPTY: Self = Self(0);

    #[inline(always)]
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Add<u32> for Address {
    type Output = Self;

    #[inline(always)]
    fn add(self, words: u32) -> Self {
        Self(self.0 + words)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tag {
    Variable,
    Constant,
    Defined,
    Parameter,
    Bound,
    Lambda,
    Apply,
    Raw,
}

const TAG_BITS: u32 = 3;

/// A term without its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Functor(u32);

impl Functor {
    pub(crate) const APPLY: Self = Self::new(Tag::Apply, 0);
    pub(crate) const SCOPE: Self = Self::new(Tag::Lambda, 0);
    /// The constant of the machine's own records. No program has this symbol.
    pub(crate) const TUPLE: Self = Self::new(Tag::Constant, MAX_NAMES);

    #[inline(always)]
    const fn new(tag: Tag, number: u32) -> Self {
        Self(number << TAG_BITS | tag as u32)
    }

    #[inline(always)]
    pub(crate) fn constant(symbol: Symbol) -> Self {
        Self::new(Tag::Constant, symbol.as_u32())
    }

    pub(crate) fn defined(symbol: Symbol) -> Self {
        Self::new(Tag::Defined, symbol.as_u32())
    }

    #[inline(always)]
    pub(crate) fn parameter(level: Level) -> Self {
        Self::new(Tag::Parameter, level.0)
    }

    #[inline(always)]
    pub(crate) fn bound(index: Index) -> Self {
        Self::new(Tag::Bound, index.0)
    }

    #[inline(always)]
    pub(crate) fn lambda(binders: u32) -> Self {
        Self::new(Tag::Lambda, binders)
    }

    /// The deferred abstraction over the newest parameter of `sight`, which its body sees.
    #[inline(always)]
    pub(crate) fn defer(sight: Sight) -> Self {
        Self::new(Tag::Apply, sight.bits())
    }

    /// What the body sees, if this is a deferred abstraction.
    #[inline(always)]
    pub(crate) fn deferred(self) -> Option<Sight> {
        (self.tag() == Tag::Apply && self != Self::APPLY).then(|| Sight::from_bits(self.number()))
    }

    #[inline(always)]
    pub(crate) fn as_parameter(self) -> Option<Level> {
        (self.tag() == Tag::Parameter).then(|| self.level())
    }

    #[inline(always)]
    pub(crate) fn tag(self) -> Tag {
        match self.0 & ((1 << TAG_BITS) - 1) {
            0 => Tag::Variable,
            1 => Tag::Constant,
            2 => Tag::Defined,
            3 => Tag::Parameter,
            4 => Tag::Bound,
            5 => Tag::Lambda,
            6 => Tag::Apply,
            _ => Tag::Raw,
        }
    }

    #[inline(always)]
    fn number(self) -> u32 {
        self.0 >> TAG_BITS
    }

    /// The symbol of a constant, defined or not.
    #[inline(always)]
    pub(crate) fn symbol(self) -> Symbol {
        Symbol::new(self.number() as usize)
    }

    /// The level of a parameter.
    #[inline(always)]
    pub(crate) fn level(self) -> Level {
        Level(self.number())
    }

    /// The index of a bound variable.
    #[inline(always)]
    pub(crate) fn index(self) -> Index {
        Index(self.number())
    }

    /// How many indices this binds in its arguments.
    #[inline(always)]
    pub(crate) fn binders(self) -> u32 {
        if self.tag() == Tag::Lambda { self.number() } else { 0 }
    }

    /// The term with the arguments of `node`.
    #[inline(always)]
    pub(crate) const fn at(self, node: Address) -> Cell {
        Cell((node.0 as u64) << 32 | self.0 as u64)
    }

    /// The term with no arguments.
    #[inline(always)]
    pub(crate) const fn atom(self) -> Cell {
        self.at(Address::EMPTY)
    }
}

/// A term, or any other word of the machine's memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cell(u64);

impl Cell {
    /// No term.
    pub(crate) const NONE: Self = Self::raw(0);
    /// The empty record, which also ends lists.
    pub(crate) const UNIT: Self = Functor::TUPLE.atom();

    /// A number of up to 61 bits, which the collector leaves alone.
    #[inline(always)]
    pub(crate) const fn raw(number: u64) -> Self {
        Self(number << TAG_BITS | Tag::Raw as u64)
    }

    #[inline(always)]
    pub(crate) fn as_raw(self) -> u64 {
        self.0 >> TAG_BITS
    }

    /// Two numbers in a word that is not tagged, and so must be kept from the collector.
    #[inline(always)]
    pub(crate) fn pair(high: u32, low: u32) -> Self {
        Functor(low).at(Address(high))
    }

    #[inline(always)]
    pub(crate) fn as_pair(self) -> (u32, u32) {
        (self.address().0, self.functor().0)
    }

    /// The unbound variable that lives at `address`.
    #[inline(always)]
    pub(crate) fn variable(address: Address, sight: Sight) -> Self {
        Functor::new(Tag::Variable, sight.bits() << 1).at(address)
    }

    /// Likewise, for a variable whose next word lists the equations that wait for it.
    pub(crate) fn watched_variable(address: Address, sight: Sight) -> Self {
        Functor::new(Tag::Variable, sight.bits() << 1 | 1).at(address)
    }

    #[inline(always)]
    pub(crate) fn functor(self) -> Functor {
        Functor(self.0 as u32)
    }

    #[inline(always)]
    pub(crate) fn tag(self) -> Tag {
        self.functor().tag()
    }

    #[inline(always)]
    pub(crate) fn address(self) -> Address {
        Address((self.0 >> 32) as u32)
    }

    #[inline(always)]
    pub(crate) fn is_variable(self) -> bool {
        self.tag() == Tag::Variable
    }

    #[inline(always)]
    pub(crate) fn is_atom(self) -> bool {
        self.address() == Address::EMPTY
    }

    /// The parameters that a variable may mention.
    #[inline(always)]
    pub(crate) fn sight(self) -> Sight {
        Sight::from_bits(self.functor().number() >> 1)
    }

    /// Whether equations wait for this variable.
    #[inline(always)]
    pub(crate) fn is_watched(self) -> bool {
        self.functor().number() & 1 == 1
    }
}

/// What a term may contain, which lets substitution and the occurs check skip it.
///
/// Both numbers are upper bounds, and the greatest value of each means that nothing is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Summary {
    /// How many binders outside the term its indices reach.
    loose: u32,
    /// The highest level of its parameters, if it has no unbound variable.
    level: u32,
}

impl Summary {
    const LOOSE_BITS: u32 = 18;
    const ANY_LOOSE: u32 = (1 << Self::LOOSE_BITS) - 1;
    const ANY_LEVEL: u32 = (1 << 22) - 1;

    /// Of a term that has only constants.
    pub(crate) const CONSTANT: Self = Self { loose: 0, level: 0 };
    /// Of any closed term.
    pub(crate) const CLOSED: Self = Self { loose: 0, level: Self::ANY_LEVEL };

    /// What the head of a term adds to the summary of its arguments.
    #[inline(always)]
    pub(crate) fn of(functor: Functor) -> Self {
        match functor.tag() {
            Tag::Variable => Self::CLOSED,
            Tag::Parameter => Self { loose: 0, level: functor.number().min(Self::ANY_LEVEL) },
            Tag::Bound => Self { loose: (functor.number() + 1).min(Self::ANY_LOOSE), level: 0 },
            _ => Self::CONSTANT,
        }
    }

    #[inline(always)]
    pub(crate) fn join(self, other: Self) -> Self {
        Self { loose: self.loose.max(other.loose), level: self.level.max(other.level) }
    }

    /// Of the abstraction of such a term.
    #[inline(always)]
    pub(crate) fn under(self, binders: u32) -> Self {
        match self.loose {
            Self::ANY_LOOSE => self,
            loose => Self { loose: loose.saturating_sub(binders), ..self },
        }
    }

    /// Of a term that is known to have no parameter above `level`.
    #[inline(always)]
    pub(crate) fn at_most(self, level: Level) -> Self {
        if self.is_ground() { Self { level: self.level.min(level.0), ..self } } else { self }
    }

    /// This, with what `other` says of variables and parameters.
    #[inline(always)]
    pub(crate) fn with_level_of(self, other: Self) -> Self {
        Self { level: other.level, ..self }
    }

    /// Whether the term's indices are all bound by this many binders around it.
    #[inline(always)]
    pub(crate) fn is_closed_by(self, binders: u32) -> bool {
        self.loose <= binders.min(Self::ANY_LOOSE - 1)
    }

    /// Whether the term is known to have no unbound variable.
    #[inline(always)]
    pub(crate) fn is_ground(self) -> bool {
        self.level != Self::ANY_LEVEL
    }

    /// Whether it is known to be ground, with no parameter above `level`.
    #[inline(always)]
    pub(crate) fn is_ground_at(self, level: Level) -> bool {
        self.level <= level.0.min(Self::ANY_LEVEL - 1)
    }
}

/// The first word of a node.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Header {
    /// How many words follow. At most [`MAX_ARITY`].
    pub(crate) arity: u32,
    pub(crate) summary: Summary,
}

impl Header {
    const LOOSE_AT: u32 = MAX_ARITY.count_ones();
    const LEVEL_AT: u32 = Self::LOOSE_AT + Summary::LOOSE_BITS;

    #[inline(always)]
    pub(crate) fn pack(self) -> Cell {
        debug_assert!(self.arity <= MAX_ARITY);
        let Summary { loose, level } = self.summary;
        let summary = u64::from(level) << Self::LEVEL_AT | u64::from(loose) << Self::LOOSE_AT;
        Cell::raw(summary | u64::from(self.arity))
    }

    #[inline(always)]
    pub(crate) fn unpack(cell: Cell) -> Self {
        debug_assert_eq!(cell.tag(), Tag::Raw);
        let bits = cell.as_raw();
        let loose = (bits >> Self::LOOSE_AT) as u32 & Summary::ANY_LOOSE;
        let summary = Summary { loose, level: (bits >> Self::LEVEL_AT) as u32 };
        Self { arity: bits as u32 & MAX_ARITY, summary }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_header_keeps_its_greatest_values() {
        let summary = Summary { loose: Summary::ANY_LOOSE, level: Summary::ANY_LEVEL };
        for (arity, summary) in [(MAX_ARITY, Summary::CONSTANT), (0, summary), (MAX_ARITY, summary)]
        {
            let header = Header::unpack(Header { arity, summary }.pack());
            assert_eq!((header.arity, header.summary), (arity, summary));
        }
    }

    #[test]
    fn numbers_too_large_for_a_summary_claim_nothing() {
        let far = Summary::of(Functor::bound(Index(MAX_NAMES - 1)));
        assert!(!far.under(MAX_NAMES - 1).is_closed_by(0));
        assert!(!far.is_closed_by(Summary::ANY_LOOSE));
        let high = Summary::of(Functor::parameter(Level(MAX_NAMES)));
        assert!(!high.is_ground_at(Level(MAX_NAMES - 1)));
    }
}
