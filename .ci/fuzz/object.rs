//! Fuzzes `exercise::object`.

#![no_main]

#[allow(dead_code, reason = "each target uses half of it")]
#[path = "../../tests/fuzzing/exercise.rs"]
mod exercise;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    exercise::object(input);
});
