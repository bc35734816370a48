"""Facts about books as values, the cataloging rules for them, and file formats. No database."""
