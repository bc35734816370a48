"""A collection of public-domain classics to look around in."""
