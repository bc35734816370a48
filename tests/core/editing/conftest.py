from inspect import signature

import pytest

from core.editing.report import report_on
from core.libraries.staff.actor import PERMISSIONS
from tests.support.actors import call


class Staff:
    """Calls a service in a transaction of its own, as a command does."""

    def __init__(self, site):
        self.site = site

    async def __call__(self, function, *arguments, **options):
        if function in PERMISSIONS:
            return await call(self.site, function, *arguments, **options)
        if "now" in signature(function).parameters:
            options["now"] = self.site.clock()
        async with self.site.database.transaction() as db:
            return await function(db, *arguments, **options)

    async def shown(self, name, *fields):
        report = await self(report_on, name)
        return [(found := report.fields.get(field)) and (found.value, found.source) for field in fields]


@pytest.fixture
def staff(records):
    return Staff(records)
