"""Staff accounts, their roles, and their API tokens."""
