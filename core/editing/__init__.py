"""What staff decide about works, contributors and series. It outranks every source, and survives re-import."""
