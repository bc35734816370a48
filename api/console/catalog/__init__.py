"""The console's section on the catalog."""
