"""Which records are in which collection."""
