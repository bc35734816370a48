"""Typed settings kept in the database, and the integrations that say how to reach outside systems."""
