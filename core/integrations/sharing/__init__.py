"""Supplying a collection to another system, as its distributor."""
