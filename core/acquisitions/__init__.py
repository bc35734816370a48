"""Getting what the library lacks: by buying it, or by borrowing it from another library."""
