"""Sources, identifiers, editions, contributors, works and their classification."""
