//! Assumed clauses, and the index that finds those which may match a goal.
//!
//! An assumption is a node on the heap that points at the one before it, so making one is a push,
//! and dropping some is restoring the [`Context`]. The index mirrors one such list in hash tables.
//! It catches up with the context only when it is asked, by dropping and adding the entries in which
//! the two differ; so it needs no trail, and a lookup takes constant time on average.

use cranelift_entity::{EntityRef, SecondaryMap};
use lp_bytecode::{Block, Exceeded, Image, KEYS, Key, Label, MAX_ARITY, Predicate};
use rustc_hash::FxHashMap;

use crate::cell::{Address, Cell, Functor, Tag};
use crate::control::Context;
use crate::heap::{Heap, Span};

/// An assumption's node: `[previous, stamp, depth and block, key…, capture…]`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Assumption(Address);

impl Assumption {
    const FIXED_FIELDS: u32 = 3 + KEYS as u32;

    pub(crate) fn newest(context: Context) -> Option<Self> {
        Some(Self(context.assumption())).filter(|node| node.0 != Address::EMPTY)
    }

    pub(crate) fn previous(self, heap: &Heap) -> Option<Self> {
        Self::newest(Context(heap.get(self.0 + 1)))
    }

    /// A number that no other assumption of this query has, even after its address is reused.
    fn stamp(self, heap: &Heap) -> Cell {
        heap.get(self.0 + 2)
    }

    pub(crate) fn depth(self, heap: &Heap) -> Depth {
        (heap.get(self.0 + 3).as_raw() >> 32) as Depth
    }

    pub(crate) fn block(self, heap: &Heap) -> Block {
        Block::from_u32(heap.get(self.0 + 3).as_raw() as u32)
    }

    fn key(self, heap: &Heap, lane: usize) -> Option<Functor> {
        let key = if lane < KEYS { heap.get(self.0 + 4 + lane as u32) } else { Cell::NONE };
        (key != Cell::NONE).then(|| key.functor())
    }

    pub(crate) fn captures(self, heap: &Heap) -> Span {
        heap.fields(Functor::TUPLE.at(self.0)).after(Self::FIXED_FIELDS)
    }
}

/// The place of an assumption in its list, from 1 for the oldest. 0 is none.
type Depth = u32;

const MAX_DEPTH: Depth = (1 << 27) - 1;

/// The index has a lane for each key, and one more in which nothing has a key.
const LANES: usize = KEYS + 1;

struct Entry {
    assumption: Assumption,
    stamp: Cell,
    predicate: Predicate,
    start: Label,
    keys: [Option<Functor>; LANES],
    /// In each lane, the next older assumption with the same predicate and key.
    older: [Depth; LANES],
}

/// The assumptions that a goal has still to try: two chains of one lane, merged by age.
#[derive(Clone, Copy)]
pub(crate) struct Candidates {
    lane: usize,
    keyed: Depth,
    unkeyed: Depth,
}

impl Candidates {
    pub(crate) fn is_empty(self) -> bool {
        self.keyed == 0 && self.unkeyed == 0
    }

    /// As a word for a choice point to keep.
    pub(crate) fn pack(self) -> Cell {
        Cell::raw((self.lane as u64) << 56 | u64::from(self.keyed) << 28 | u64::from(self.unkeyed))
    }

    pub(crate) fn unpack(cell: Cell) -> Self {
        let bits = cell.as_raw();
        let depth = |shift: u32| (bits >> shift) as Depth & MAX_DEPTH;
        Self { lane: (bits >> 56) as usize, keyed: depth(28), unkeyed: depth(0) }
    }
}

#[derive(Default)]
pub(crate) struct Assumptions {
    entries: Vec<Entry>,
    /// The newest assumption with each lane, predicate and key.
    keyed: FxHashMap<(u32, Predicate, Functor), Depth>,
    /// For each predicate and lane, the newest assumption without a key.
    unkeyed: SecondaryMap<Predicate, [Depth; LANES]>,
    stamps: u64,
    missing: Vec<Assumption>,
}

/// The head of `term`, if no binding can change it.
#[inline(always)]
pub(crate) fn rigid_head(heap: &mut Heap, term: Cell) -> Result<Option<Functor>, Exceeded> {
    let mut term = heap.normalise(term)?;
    if term.tag() == Tag::Defined {
        term = heap.expose(term)?;
    }
    Ok(matches!(term.tag(), Tag::Constant | Tag::Parameter).then(|| term.functor()))
}

impl Assumptions {
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.entries[..]) + self.keyed.capacity() * 17
    }

    /// Adds the clause compiled as `block` to `context`.
    pub(crate) fn assume(
        &mut self,
        heap: &mut Heap,
        image: &Image,
        context: &mut Context,
        block: Block,
        (count, capture): (usize, impl Fn(usize) -> Cell),
    ) -> Result<(), Exceeded> {
        let depth = Assumption::newest(*context).map_or(0, |previous| previous.depth(heap)) + 1;
        let arity = Assumption::FIXED_FIELDS as usize + count;
        if depth > MAX_DEPTH || arity > MAX_ARITY as usize {
            return Err(Exceeded::Memory);
        }
        self.stamps += 1;
        let mut fixed = [Cell::NONE; Assumption::FIXED_FIELDS as usize];
        fixed[0] = context.0;
        fixed[1] = Cell::raw(self.stamps);
        fixed[2] = Cell::raw(u64::from(depth) << 32 | block.index() as u64);
        let keys = image.assumable(block).map(|assumable| assumable.keys).unwrap_or_default();
        for (field, key) in fixed[3..].iter_mut().zip(keys) {
            let head = match key {
                Key::None => None,
                Key::Symbol(symbol) => Some(Functor::constant(symbol)),
                Key::Capture(number) => rigid_head(heap, capture(number as usize))?,
            };
            *field = head.map_or(Cell::NONE, Functor::atom);
        }
        let field = |i: usize, _| fixed.get(i).copied().unwrap_or_else(|| capture(i - fixed.len()));
        let node = heap.structure(Functor::TUPLE, 0..arity, field)?;
        *context = Context::new(context.level(), node.address());
        Ok(())
    }

    /// Empties the index, as when the nodes that it mirrors are about to move.
    pub(crate) fn forget(&mut self) {
        self.truncate(0);
    }

    /// Makes the index mirror the list that starts at `newest`.
    #[inline(always)]
    pub(crate) fn catch_up(&mut self, heap: &Heap, image: &Image, newest: Assumption) {
        if self.entries.last().is_none_or(|last| last.stamp != newest.stamp(heap)) {
            self.rebuild(heap, image, newest);
        }
    }

    fn rebuild(&mut self, heap: &Heap, image: &Image, newest: Assumption) {
        let mut shared = Some(newest);
        while let Some(node) = shared
            && self
                .entries
                .get(node.depth(heap) as usize - 1)
                .is_none_or(|e| e.stamp != node.stamp(heap))
        {
            self.missing.push(node);
            shared = node.previous(heap);
        }
        self.truncate(shared.map_or(0, |node| node.depth(heap)));
        while let Some(assumption) = self.missing.pop() {
            let linked = image.assumable(assumption.block(heap));
            let linked = linked.expect("an image has the assumptions that its code makes");
            let (predicate, depth) = (linked.predicate, self.entries.len() as Depth + 1);
            let keys = std::array::from_fn(|lane| assumption.key(heap, lane));
            let older =
                std::array::from_fn(|lane| self.replace(lane, predicate, keys[lane], depth));
            let (stamp, start) = (assumption.stamp(heap), linked.start);
            self.entries.push(Entry { assumption, stamp, predicate, start, keys, older });
        }
    }

    fn truncate(&mut self, depth: Depth) {
        while self.entries.len() > depth as usize
            && let Some(Entry { predicate, keys, older, .. }) = self.entries.pop()
        {
            for lane in 0..LANES {
                self.replace(lane, predicate, keys[lane], older[lane]);
            }
        }
    }

    /// Makes `depth` the newest of its chain, and gives the one that was.
    #[inline(always)]
    fn replace(
        &mut self,
        lane: usize,
        predicate: Predicate,
        key: Option<Functor>,
        depth: Depth,
    ) -> Depth {
        match key.map(|key| (lane as u32, predicate, key)) {
            None => std::mem::replace(&mut self.unkeyed[predicate][lane], depth),
            Some(chain) if depth == 0 => self.keyed.remove(&chain).unwrap_or(0),
            Some(chain) => self.keyed.insert(chain, depth).unwrap_or(0),
        }
    }

    /// The assumptions for a goal of `predicate` whose indexed arguments are `arguments`.
    #[inline(always)]
    pub(crate) fn candidates(
        &self,
        heap: &mut Heap,
        predicate: Predicate,
        arguments: impl Iterator<Item = Cell>,
    ) -> Result<Candidates, Exceeded> {
        let unkeyed = self.unkeyed[predicate];
        if unkeyed[KEYS] != 0 {
            for (lane, argument) in (0..KEYS).zip(arguments) {
                if let Some(key) = rigid_head(heap, argument)? {
                    let keyed =
                        self.keyed.get(&(lane as u32, predicate, key)).copied().unwrap_or(0);
                    return Ok(Candidates { lane, keyed, unkeyed: unkeyed[lane] });
                }
            }
        }
        Ok(Candidates { lane: KEYS, keyed: 0, unkeyed: unkeyed[KEYS] })
    }

    /// Takes the newest of the `candidates`, and gives it with the start of its code.
    #[inline(always)]
    pub(crate) fn take(&self, candidates: &mut Candidates) -> Option<(Assumption, Label)> {
        let Candidates { lane, keyed, unkeyed } = candidates;
        let newest = if keyed > unkeyed { keyed } else { unkeyed };
        let entry = &self.entries[newest.checked_sub(1)? as usize];
        *newest = entry.older[*lane];
        Some((entry.assumption, entry.start))
    }
}
