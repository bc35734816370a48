"""EPUB 2 and 3 books, one at a time or by the folder."""
