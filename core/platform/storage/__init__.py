"""PostgreSQL, and the files kept beside it."""
