from api.console import accounts, changes, desk, figures, items, lanes, lists, overview
from api.console.acquisitions import routes as acquisitions
from api.console.catalog import routes as catalog
from api.console.patrons import routes as patrons
from api.console.settings import routes as settings

ROUTERS = (
    accounts.router,
    overview.router,
    changes.router,
    lanes.router,
    lists.router,
    desk.router,
    items.router,
    figures.router,
    *patrons.ROUTERS,
    *catalog.ROUTERS,
    *acquisitions.ROUTERS,
    *settings.ROUTERS,
)
