//! The names and numbers that bytecode and terms are made of, each with a type of its own.

use cranelift_entity::entity_impl;
use serde::{Deserialize, Serialize};

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident $prefix:literal;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
        pub struct $name(pub(crate) u32);
        entity_impl!($name, $prefix);
    )*};
}

ids! {
    /// A constant that builds terms. It is always applied to all of its arguments.
    Symbol "symbol";
    /// A constant that builds goals.
    Predicate "predicate";
    /// The code of one clause, assumption or goal.
    Block "block";
    /// A node of a [`Terms`](crate::Terms).
    Term "term";
    /// A logic variable that an answer leaves unsolved.
    Unknown "unknown";
    /// One of the machine's registers. A goal's arguments are in the first ones.
    Register "x";
    /// A place in a clause's frame, which keeps a value while the clause's premises are solved.
    Slot "y";
    /// The address of an instruction in a linked [`Image`](crate::Image).
    Label "@";
}

/// A de Bruijn index: how many λs lie between a variable and the λ that binds it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Index(pub u32);

/// How many universal goals are open.
///
/// The parameter of the outermost one has level 1. A logic variable may mention the parameters up
/// to its own level, so one of level 0 may mention none.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Level(pub u32);

/// How many assumptions are in force. The outermost one has depth 1.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Depth(pub u32);

/// Where a clause stands in its program. A query sees the clauses before some position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Position(pub u32);

impl Position {
    /// The position after every clause.
    pub const END: Self = Self(u32::MAX);
}
