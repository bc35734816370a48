"""Custom lists: books picked by staff, or kept current by a query."""
