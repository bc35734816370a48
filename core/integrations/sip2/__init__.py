"""Signing patrons in with the library's ILS, by SIP2."""
