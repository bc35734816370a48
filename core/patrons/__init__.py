"""Patrons: their cards, their standing, and signing in."""
