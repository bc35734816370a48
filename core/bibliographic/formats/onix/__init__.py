"""ONIX for Books 2.1, 3.0 and 3.1, in reference names or short tags."""
