"""The names by which DRM systems and distributors know a patron, in place of the card."""
