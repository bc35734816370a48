"""Figures for staff. They are counted from loans and holds by identifier, so they outlast patrons and follow merges."""
