"""OverDrive: its catalog as collections, and our patrons' checkouts and holds there."""
