from api.rest.catalog import books, contributors, imports, series, sources, vocabularies, works

ROUTERS = (
    books.router,
    works.router,
    contributors.router,
    series.router,
    vocabularies.router,
    sources.router,
    imports.router,
)
