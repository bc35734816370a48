"""Importing records: opening files and URLs, previewing them, loading them, and staff's uploads."""
