"""Covers, logos and our own copies of the files that records link to."""
