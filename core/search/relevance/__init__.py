"""The search box: from what a patron typed to the works that were meant."""
