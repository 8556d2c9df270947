//! Compile time, on a signature with implicit arguments and binders that is copied many times over.

use lfc::{Compiler, Options, Program};

use crate::peers::{Peers, cell};
use crate::timing::timed;
use crate::workloads::source;
use crate::{Result, figure, mebibytes, print_header, print_row};

/// Twelf holds at most 20,000 constants.
const MOST_FOR_TWELF: usize = 19_000;

const GOAL: &str = "plus 1 1 R";

pub(crate) fn sizes(peers: &Peers) -> Result<()> {
    print_header(&[
        "Constants",
        "Compiling, ms",
        "Object file, MiB",
        "Opening and a goal, ms",
        "Twelf loading, ms",
    ]);
    let query = format!("%query 1 1 {GOAL}.");
    for copies in [20, 200, 2000] {
        // Each copy shadows the one before.
        let text = source("typed")?.repeat(copies);
        let (object, compiling) =
            timed(|| Compiler::new().compile_text("copies.elf", &text)?.to_bytes());
        let object = object?;
        let (answer, opening) = timed(|| {
            Program::from_bytes(&object)?.solve(GOAL, &Options::new())?.next().transpose()
        });
        if answer?.as_ref().and_then(|solution| solution.get("R")) != Some("s (s z)") {
            return Err("the object file gives the wrong answer".into());
        }
        let constants =
            Compiler::new().compile_text("typed.elf", &source("typed")?)?.constants().count()
                * copies;
        let twelf = if constants <= MOST_FOR_TWELF {
            peers.twelf(&text, &query, ("R =", 1))
        } else {
            Ok(None)
        };
        let ours = [
            constants.to_string(),
            figure(compiling * 1e3),
            mebibytes(object.len()),
            figure(opening * 1e3),
        ];
        print_row(ours.into_iter().chain([cell(&twelf, 1e3)]));
    }
    Ok(())
}
