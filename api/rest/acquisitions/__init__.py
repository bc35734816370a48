"""Buying books, borrowing them from other libraries, and patrons' requests for them."""
