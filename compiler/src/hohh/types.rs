//! Simple types.

use cranelift_entity::entity_impl;

/// A simple type.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Type(u32);
entity_impl!(Type, "type");
