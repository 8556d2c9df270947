//! Recursion on terms of any depth.

/// The least stack that a function may count on between two calls of [`grow`].
const RED_ZONE: usize = 128 << 10;

/// The size of each further piece of stack.
const SEGMENT: usize = 8 << 20;

/// Runs `body`, on a new piece of stack if this one is nearly used up.
#[inline]
pub(crate) fn grow<R>(body: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(RED_ZONE, SEGMENT, body)
}
