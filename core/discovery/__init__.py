"""What a patron browses: feeds drawn from the index and a snapshot of the lanes, with no SQL."""
