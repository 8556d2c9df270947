//! Tests of the translations and of their inverse, without a machine.

mod inverse;
mod strictness;
mod typing;

use lf_compiler::lf::{Goal, Scratch, Signature};
use lf_compiler::load::{self, Host, Input, Solution, Unsolved};
use lf_compiler::source::Source;
use lp_bytecode::Budget;

struct NoSolver;

impl Host for NoSolver {
    fn solve(&mut self, _: &mut Scratch<'_>, _: &Goal, _: &Budget) -> Result<Solution, Unsolved> {
        Err(Unsolved::Exhausted)
    }
}

fn signature(text: &str) -> Signature {
    let loaded = load::load([Input::Source(Source::new("test.elf", text).unwrap())], &mut NoSolver);
    assert!(!loaded.has_errors(), "{:?}", loaded.diagnostics);
    loaded.signature
}
