"""The routes that reading apps use."""
