"""Patrons: their cards, loans and holds."""
