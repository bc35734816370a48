"""Sources, identifiers, editions, contributors, resources and works."""
