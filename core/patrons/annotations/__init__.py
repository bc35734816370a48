"""Reading positions, bookmarks and highlights, kept for patrons who have asked for that."""
