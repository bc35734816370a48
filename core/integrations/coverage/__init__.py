"""What each outside source has been asked about, so that nothing is asked twice and nothing is forgotten."""
