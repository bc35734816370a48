"""Authors and other contributors, and the forms of their names."""
