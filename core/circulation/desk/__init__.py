"""What staff and patrons do with print copies, on top of the one queue in `core.circulation`."""
