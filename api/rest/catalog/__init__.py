"""The catalog, for staff."""
