"""What spans subjects: set-up, the demo, backups, and removing a patron, branch, source or library."""
