"""The staff console, at `/admin` and `/{library}/admin`."""
