"""The searches that patrons keep: each is a lane of their own."""
