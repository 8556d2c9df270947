//! From Twelf's syntax to bytecode, and from answers back to LF.

#![forbid(unsafe_code)]
pub mod codegen;
pub mod diagnostic;
pub mod hohh;
pub mod invert;
pub mod kernel;
pub mod lf;
pub mod load;
pub mod lower;
pub mod print;
mod reconstruct;
pub mod source;
mod stack;
pub mod stored;
pub mod syntax;
pub mod translate;
