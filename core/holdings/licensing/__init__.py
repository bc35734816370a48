"""Collections, and what each may lend or give away digitally."""
