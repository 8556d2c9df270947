//! The bytecode that `lfc` writes and `lfvm` runs.

#![forbid(unsafe_code)]

mod budget;
mod ids;
mod term;

pub use budget::{Budget, Exceeded};
pub use ids::{
    Block, Index, Label, Level, Position, Predicate, Register, Slot, Symbol, Term, Unknown,
};
pub use term::{Answer, Head, Terms};
