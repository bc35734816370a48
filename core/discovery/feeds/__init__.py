"""The neutral feed model, and its Atom and OPDS 2 writers. No I/O."""
