//! Choosing the arguments by which a predicate's assumptions are looked up.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::pattern::{Demand, Paths, Step};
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

/// How a predicate's assumptions are looked up.
#[derive(Default)]
pub(super) struct Lookup {
    /// The arguments to index by.
    pub(super) arguments: Vec<Register>,
    /// The keys of each site for those arguments.
    pub(super) keys: Vec<[Key; KEYS]>,
    /// The arguments in which every site has a parameter.
    pub(super) parameters: Vec<Register>,
}

impl Lookup {
    /// A parameter is the best of keys, since few assumptions mention it; so the arguments that most
    /// often hold one are taken. If none does, the one that most often has any key is.
    pub(super) fn new(program: &Program, arity: u32, sites: &[Site]) -> Self {
        let keys: Vec<_> = sites.iter().map(|site| site.keys(program, arity)).collect();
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
        let with_parameters =
            |least: usize| ranked.iter().take_while(move |(_, (count, _))| *count >= least);
        let chosen = &ranked[..with_parameters(1).count().clamp(1, KEYS).min(ranked.len())];
        let key = |keys: &BTreeMap<u32, Key>, i: usize| keys.get(&chosen.get(i)?.0).copied();
        Self {
            arguments: chosen.iter().map(|&(argument, _)| Register(argument)).collect(),
            keys: keys
                .iter()
                .map(|keys| std::array::from_fn(|i| key(keys, i).unwrap_or_default()))
                .collect(),
            parameters: with_parameters(sites.len())
                .map(|&(argument, _)| Register(argument))
                .collect(),
        }
    }
}

impl Site {
    /// Its key for each argument that has one.
    fn keys(&self, program: &Program, arity: u32) -> BTreeMap<u32, Key> {
        let mut paths = Paths::default();
        let pattern = paths.pattern(program, self.block, arity, &[]);
        let symbols =
            pattern.demands.iter().filter_map(|&(path, demand)| match (paths.step(path), demand) {
                (Step { within: None, argument, .. }, Demand::Symbol(symbol)) => {
                    Some((argument, Key::Symbol(symbol)))
                }
                _ => None,
            });
        symbols.chain(pattern.captures.iter().map(|&(at, i)| (at, Key::Capture(i)))).collect()
    }
}
