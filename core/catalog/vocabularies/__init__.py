"""Controlled values that staff can extend."""
