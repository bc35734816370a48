from api.rest import (
    branches,
    complaints,
    configuration,
    coverage,
    desk,
    distribution,
    items,
    lanes,
    lending,
    libraries,
    lists,
    me,
    me_searches,
    me_shelf,
    operations,
    patrons,
    reports,
    search,
    staff,
)
from api.rest.acquisitions import borrowing, orders, requests
from api.rest.catalog import books, contributors, imports, series, sources, vocabularies, works

_SUBJECTS = (
    *(search, staff, patrons, lending, configuration, libraries, coverage, operations, branches, items, desk),
    *(me, me_searches, me_shelf, lanes, lists, books, works, contributors, series, vocabularies, sources, imports),
    *(complaints, reports, distribution, orders, borrowing, requests),
)
ROUTERS = [each.router for each in _SUBJECTS]
