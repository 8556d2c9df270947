//! Compiles LF signatures and runs them as logic programs.

#![forbid(unsafe_code)]
