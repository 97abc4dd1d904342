"""RO-Crate metadata."""
