"""What every route shares: the server's state, URL prefixes, replies and problem documents."""
