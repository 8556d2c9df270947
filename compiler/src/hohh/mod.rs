//! Higher-order hereditary Harrop formulas over simply typed λ-terms.
//!
//! This is what translation produces, and all that code generation sees.

mod check;
mod formula;
mod line;
mod lprolog;
mod print;
mod term;
mod types;

pub use check::IllTyped;
pub use formula::{
    Atom, Clause, ClauseId, Formula, Goal, Hypothesis, Quantified, Query, Role, Variable,
};
pub(crate) use lprolog::{LambdaProlog, respell};
pub use print::Printer;
pub use term::{Head, Term, Terms};
pub use types::{Constant, Form, Relation, Sort, Type, Types, Vocabulary};
