from api.console.catalog import (
    adding,
    books,
    complaints,
    contributors,
    grouping,
    imports,
    series,
    sources,
    vocabularies,
    works,
)

ROUTERS = tuple(
    each.router
    for each in (books, adding, works, grouping, contributors, series, vocabularies, complaints, sources, imports)
)
