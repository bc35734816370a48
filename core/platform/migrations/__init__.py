"""The history of the schema, and bringing a database up to date."""
