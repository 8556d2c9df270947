//! From Twelf's syntax to bytecode, and from answers back to LF.

#![forbid(unsafe_code)]
pub mod codegen;
pub mod hohh;
pub mod lf;
mod stack;
pub mod translate;
