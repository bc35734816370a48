"""The catalog, for staff. The console calls these same functions."""
