"""Every way in: OPDS, JSON, the command line, and the embedded services."""
