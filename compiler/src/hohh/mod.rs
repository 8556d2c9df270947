//! Higher-order hereditary Harrop formulas over simply typed λ-terms.
//!
//! This is what translation produces, and all that code generation sees.

mod formula;
mod term;
mod types;

pub use formula::{Atom, Clause, ClauseId, Formula, Goal, Hypothesis, Query, Variable};
pub use term::{Head, Term, Terms};
pub use types::Type;
