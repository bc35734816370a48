"""Libraries and their collections, staff, settings, lanes and lists."""
