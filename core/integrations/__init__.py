"""One module or folder for each outside system. `core.libraries.configuration.protocols` lists them."""
