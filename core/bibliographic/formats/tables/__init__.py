"""Tables of books: CSV, TSV and XLSX, in the layouts that people have."""
