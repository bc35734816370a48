"""One module or folder for each outside system. `core.configuration.protocols` lists them."""
