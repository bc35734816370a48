"""The database, files, the HTTP client, migrations, keys, jobs' state, errors, the clock and settings."""
