//! Register allocation for a chunk: the code between two calls, across which no register lives.
//!
//! A chunk is straight-line code in which each virtual register is written once, so one scan
//! allocates it. A value that the closing call passes on is put straight into that argument's
//! register whenever it is free, and most calls then need no moves.

use cranelift_entity::{EntityRef, SecondaryMap};
use lp_bytecode::{Field, In, Instruction, ListBuffer, Out, Register};

/// A virtual register.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Value(Register);

impl Value {
    /// The value that is in register `number` when the chunk starts.
    pub(super) fn input(number: usize) -> Self {
        Self(Register::new(number))
    }

    pub(super) fn read(self) -> In {
        In(self.0)
    }

    pub(super) fn write(self) -> Out {
        Out(self.0)
    }
}

/// Instructions over virtual registers.
pub(super) struct Chunk {
    fields: Vec<Field>,
    inputs: usize,
    values: usize,
}

impl Chunk {
    pub(super) fn new(inputs: usize) -> Self {
        Self { fields: Vec::new(), inputs, values: inputs }
    }

    pub(super) fn value(&mut self) -> Value {
        self.values += 1;
        Value(Register::new(self.values - 1))
    }

    pub(super) fn emit(&mut self, instruction: Instruction) {
        instruction.fields(|field| self.fields.push(field));
    }

    /// Appends the chunk to `code`, with the moves that put `arguments` in place.
    pub(super) fn finish(self, arguments: &[Value], code: &mut Vec<u32>) {
        let mut last_read = vec![None; self.values];
        let mut wanted_in = vec![None; self.values];
        for (at, field) in self.fields.iter().enumerate() {
            if let Field::In(In(value)) = field {
                last_read[value.index()] = Some(at);
            }
        }
        for (register, Value(value)) in arguments.iter().enumerate().rev() {
            last_read[value.index()] = Some(usize::MAX);
            wanted_in[value.index()] = Some(register);
        }

        let mut registers = Registers::new(self.inputs.max(arguments.len()));
        let mut homes: Vec<usize> = (0..self.values).collect();
        (0..self.inputs).for_each(|input| registers.busy[input] = last_read[input].is_some());
        for (at, field) in self.fields.into_iter().enumerate() {
            let (value, is_dead) = match field {
                Field::In(In(value)) => (value.index(), last_read[value.index()] == Some(at)),
                Field::Out(Out(value)) => {
                    homes[value.index()] = registers.take(wanted_in[value.index()]);
                    (value.index(), last_read[value.index()].is_none())
                }
                _ => {
                    code.push(field.word());
                    continue;
                }
            };
            code.push(Field::In(In(Register::new(homes[value]))).word());
            if is_dead {
                registers.release(homes[value]);
            }
        }
        let sources = arguments.iter().map(|Value(value)| Register::new(homes[value.index()]));
        let moves = sequence(sources.collect(), Register::new(registers.take(None)));
        if !moves.list().is_empty() {
            Instruction::Move { moves: moves.list() }.encode(code);
        }
    }
}

/// Which real registers are in use.
struct Registers {
    /// For those that hold inputs or arguments. They are given out only on request.
    busy: Vec<bool>,
    spare: Vec<usize>,
    unused: usize,
}

impl Registers {
    fn new(reserved: usize) -> Self {
        Self { busy: vec![false; reserved], spare: Vec::new(), unused: reserved }
    }

    fn take(&mut self, wanted: Option<usize>) -> usize {
        if let Some(register) = wanted.filter(|&register| !self.busy[register]) {
            self.busy[register] = true;
            return register;
        }
        self.spare.pop().unwrap_or_else(|| {
            self.unused += 1;
            self.unused - 1
        })
    }

    fn release(&mut self, register: usize) {
        match self.busy.get_mut(register) {
            Some(busy) => *busy = false,
            None => self.spare.push(register),
        }
    }
}

/// Moves that, made one after another, give each register `i` what `sources[i]` had before.
fn sequence(mut sources: Vec<Register>, scratch: Register) -> ListBuffer<(In, Out)> {
    let targets = || (0..).map(Register::new);
    let mut readers = SecondaryMap::<Register, u32>::new();
    for (target, &source) in targets().zip(&sources) {
        readers[source] += u32::from(source != target);
    }
    let mut moves = Vec::new();
    // A register that nothing still needs can be overwritten, which may free its own source. What
    // remains after that are cycles, each of which is opened through the scratch register.
    for open_cycles in [false, true] {
        for first in targets().take(sources.len()) {
            if open_cycles && sources[first.index()] != first {
                moves.push((In(first), Out(scratch)));
                readers[first] = 0;
            }
            let mut target = first;
            while let Some(source) = sources.get_mut(target.index())
                && *source != target
                && readers[target] == 0
            {
                let source = std::mem::replace(source, target);
                moves.push((In(if source == first { scratch } else { source }), Out(target)));
                readers[source] = readers[source].saturating_sub(1);
                target = source;
            }
        }
    }
    moves.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moves_realise_every_assignment_of_four_registers() {
        const SOURCES: usize = 5;
        for code in 0..SOURCES.pow(4) {
            let wanted: Vec<usize> = (0..4).map(|i| code / SOURCES.pow(i) % SOURCES).collect();
            let sources = wanted.iter().copied().map(Register::new).collect();
            let mut registers: Vec<usize> = (0..=SOURCES).collect();
            for (In(from), Out(to)) in sequence(sources, Register::new(SOURCES)).list().iter() {
                registers[to.index()] = registers[from.index()];
            }
            assert_eq!(registers[..4], wanted);
        }
    }
}
