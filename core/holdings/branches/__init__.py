"""Where print copies live: branches, their opening hours, and the copies themselves."""
