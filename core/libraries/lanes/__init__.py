"""Lanes: named, ordered, nested saved queries."""
