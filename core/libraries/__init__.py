"""The libraries on a server, and the collections that each may show."""
