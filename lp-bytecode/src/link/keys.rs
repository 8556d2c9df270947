//! Choosing the arguments by which a predicate's assumptions are looked up.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::pattern::{Paths, Pattern};
use crate::{Block, Program, Register, Symbol};

/// How many arguments of a predicate its assumptions are indexed by.
pub const KEYS: usize = 2;

/// Where an assumption's key for one argument comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Key {
    /// It has none: any goal may match there.
    #[default]
    None,
    /// It is this constant.
    Symbol(Symbol),
    /// It is the head of the capture with this number, if that is rigid when the clause is assumed.
    Capture(u32),
}

/// An assumption's code, with the numbers of the captures that are new parameters.
pub(super) struct Site {
    pub(super) block: Block,
    pub(super) parameters: Vec<u32>,
}

/// The arguments to index by, and the keys for them of each of the `sites`.
///
/// A parameter is the best of keys, since few assumptions mention it; so the arguments that most
/// often hold one are taken. If none does, the one that most often has any key is.
pub(super) fn choose(
    program: &Program,
    arity: u32,
    sites: &[Site],
) -> (Vec<Register>, Vec<[Key; KEYS]>) {
    let mut paths = Paths::default();
    let patterns: Vec<Pattern> =
        sites.iter().map(|site| paths.pattern(program, site.block, arity)).collect();
    let keys: Vec<BTreeMap<u32, Key>> = patterns
        .iter()
        .map(|pattern| {
            let steps = pattern.symbols.iter().map(|&(path, symbol)| (paths.step(path), symbol));
            let symbols = steps
                .filter(|(step, _)| step.within.is_none())
                .map(|(step, symbol)| (step.argument, Key::Symbol(symbol)));
            let captures = pattern.captures.iter().map(|&(at, i)| (at, Key::Capture(i)));
            symbols.chain(captures).collect()
        })
        .collect();

    let mut scores = BTreeMap::<u32, (usize, usize)>::new();
    for (site, keys) in sites.iter().zip(&keys) {
        for (&argument, key) in keys {
            let (parameters, any) = scores.entry(argument).or_default();
            *parameters +=
                usize::from(matches!(key, Key::Capture(i) if site.parameters.contains(i)));
            *any += 1;
        }
    }
    let mut ranked: Vec<_> = scores.into_iter().collect();
    ranked.sort_by_key(|&(_, score)| Reverse(score));
    let with_parameters = ranked.iter().filter(|(_, (parameters, _))| *parameters > 0).count();
    ranked.truncate(with_parameters.clamp(1, KEYS));

    let chosen = |keys: &BTreeMap<u32, Key>| {
        std::array::from_fn(|i| {
            ranked.get(i).and_then(|(at, _)| keys.get(at)).copied().unwrap_or_default()
        })
    };
    (
        ranked.iter().map(|&(argument, _)| Register(argument)).collect(),
        keys.iter().map(chosen).collect(),
    )
}
