//! The bytecode that `lfc` writes and `lfvm` runs.

#![forbid(unsafe_code)]

mod budget;

pub use budget::{Budget, Exceeded};
