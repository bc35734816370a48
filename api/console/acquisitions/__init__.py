"""Orders, providers, inter-library loans and patrons' requests."""
