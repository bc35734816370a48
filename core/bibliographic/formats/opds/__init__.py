"""OPDS 1 and 2 feeds, read as catalogs of books."""
