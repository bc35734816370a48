"""Lists as they are stored. `core.discovery.lists` fills and shows them."""
