"""Requests to outside systems."""
