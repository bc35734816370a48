"""What every route shares: the server's state, address prefixes, replies and problem documents."""
