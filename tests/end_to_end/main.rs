//! Tests of the two commands and the library, used as a user would use them.

mod answers;
mod command_line;
mod exploring;
mod limits;
mod object_files;
#[cfg(unix)]
mod prompt;
mod stages;
mod support;
