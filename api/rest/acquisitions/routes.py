from api.rest.acquisitions import borrowing, orders, providers, requests

ROUTERS = (providers.router, orders.router, borrowing.router, requests.router)
