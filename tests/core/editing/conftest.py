from inspect import signature

import pytest

from core.editing.finding import get_work
from core.editing.report import report_on


class Staff:
    """Calls a rule in a transaction of its own, as a command does."""

    def __init__(self, site):
        self.site = site

    async def __call__(self, rule, *arguments, **options):
        if "now" in signature(rule).parameters:
            options["now"] = self.site.clock()
        async with self.site.database.transaction() as db:
            return await rule(db, *arguments, **options)

    async def shown(self, name, *fields):
        report = await self(report_on, await self(get_work, name))
        return [(found := report.fields.get(field)) and (found.value, found.source) for field in fields]


@pytest.fixture
def staff(records):
    return Staff(records)
