"""Browsing and searching, and staff's work on lanes and lists. Patrons' feeds come from the index, with no SQL."""
