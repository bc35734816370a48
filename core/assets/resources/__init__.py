"""Our copies of covers and books: fetching them, their thumbnails, and deleting those that nothing needs."""
