"""Distributors that publish an OPDS feed: OPDS for Distributors, and ODL, which adds licenses to it."""
