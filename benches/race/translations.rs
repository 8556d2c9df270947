//! What the paper's optimization buys: the same goals under the three translations.

use lfc::{Compiler, Limits, Options, Translation};

use crate::peers::Peers;
use crate::timing::timed;
use crate::workloads::source;
use crate::{Result, figure, print_header, print_row};

fn list(length: usize) -> String {
    format!("{}nil{}", "(cons z ".repeat(length), ")".repeat(length))
}

fn numeral(number: usize) -> String {
    format!("{}z{}", "(s ".repeat(number), ")".repeat(number))
}

/// Each job's name, workload, goal and `R`.
fn jobs() -> Vec<(String, &'static str, String, String)> {
    let append = [10, 100, 1000].map(|n| {
        (format!("append {n}"), "nrev", format!("append {0} {0} R", list(n)), list(2 * n))
    });
    let reverse = [10, 30, 100]
        .map(|n| (format!("reverse {n}"), "nrev", format!("rev {} R", list(n)), list(n)));
    let fibonacci = [(3, 2), (6, 8), (9, 34)].map(|(n, r)| {
        (format!("Mini-ML fib {n}"), "miniml", format!("fib {} R", numeral(n)), numeral(r))
    });
    [append, reverse, fibonacci].concat()
}

pub(crate) fn compare(_: &Peers) -> Result<()> {
    print_header(&["Job", "naive, steps", "ms", "strict, steps", "ms", "twelf, steps", "ms"]);
    let options = Options::new().limits(Limits::new().steps(100_000_000));
    for (name, workload, goal, answer) in jobs() {
        let mut row = vec![name];
        for translation in [Translation::Naive, Translation::Strict, Translation::Twelf] {
            let mut program = Compiler::new()
                .translation(translation)
                .compile_text(workload, &source(workload)?)?;
            let (mut steps, mut best) = (0, f64::INFINITY);
            for _ in 0..3 {
                let mut solutions = program.solve(&*goal, &options)?;
                let (solution, seconds) = timed(|| solutions.next());
                if solution
                    .ok_or("there is no solution")??
                    .get("R")
                    .map(|r| format!("({r})"))
                    .as_ref()
                    != Some(&answer)
                {
                    return Err(
                        format!("{} has the wrong answer under {translation:?}", row[0]).into()
                    );
                }
                (steps, best) = (solutions.statistics().inferences(), best.min(seconds));
            }
            row.extend([steps.to_string(), figure(best * 1e3)]);
        }
        print_row(row);
    }
    Ok(())
}
