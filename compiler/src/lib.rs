//! From Twelf's syntax to bytecode, and from answers back to LF.

#![forbid(unsafe_code)]
pub mod codegen;
pub mod hohh;
pub mod invert;
pub mod lf;
pub mod lower;
mod stack;
pub mod translate;
