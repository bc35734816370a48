"""From subjects to genre, fiction, audience and age. The rules are the files in `data/`."""
