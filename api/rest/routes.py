from api.rest import (
    branches,
    complaints,
    configuration,
    coverage,
    desk,
    distribution,
    figures,
    items,
    lanes,
    lending,
    libraries,
    lists,
    loans,
    me,
    me_searches,
    me_shelf,
    operations,
    patrons,
    search,
    staff,
)
from api.rest.acquisitions import borrowing, orders, providers, requests
from api.rest.catalog import books, contributors, imports, series, sources, vocabularies, works

_SUBJECTS = (
    *(search, staff, patrons, loans, lending, configuration, libraries, coverage, operations, branches, items, desk),
    *(me, me_searches, me_shelf, lanes, lists, books, works, contributors, series, vocabularies, sources, imports),
    *(complaints, figures, distribution, providers, orders, borrowing, requests),
)
ROUTERS = [each.router for each in _SUBJECTS]
