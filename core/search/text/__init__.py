"""How titles, names and what patrons type are put into the same form. No I/O."""
