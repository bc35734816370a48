"""How a library and the site are set up."""
