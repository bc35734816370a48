"""What readers report as wrong with a book."""
