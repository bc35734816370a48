"""Cataloguing rules for text, titles, names, dates, languages and identifiers. No I/O."""
