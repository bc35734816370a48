"""MARC 21, in its binary form (ISO 2709) and as MARCXML."""
