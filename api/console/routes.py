from api.console import accounts, desk, lanes, overview

ROUTERS = (accounts.router, overview.router, lanes.router, desk.router)
