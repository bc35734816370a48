"""Staff's search of a library's books, and acting on all that it finds."""
