"""Facts about books as values, the cataloguing rules for them, and file formats. No database."""
