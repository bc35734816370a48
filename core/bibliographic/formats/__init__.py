"""Bytes to Metadata and back. No database, and no network."""
