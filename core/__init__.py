"""Records and rules. Nothing here knows the web framework or the job queue."""

__version__ = "0.1.0"
