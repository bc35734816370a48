from api.console import accounts, desk, items, lanes, lists, overview, reports
from api.console.acquisitions import borrowing, orders, providers, requests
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
from api.console.patrons import cards, importing, loans, types
from api.console.settings import branches, collections, integrations, libraries, notices, policies, staff

_SUBJECTS = (
    *(accounts, overview, lanes, lists, desk, items, reports, importing, cards, loans, types),
    *(books, adding, works, grouping, contributors, series, vocabularies, complaints, sources, imports),
    *(orders, providers, borrowing, requests, libraries, collections, branches, policies, notices, staff, integrations),
)
ROUTERS = [*(each.router for each in _SUBJECTS), loans.at_desk]
