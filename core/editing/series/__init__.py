"""Serials and multipart monographs."""
