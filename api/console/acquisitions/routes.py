from api.console.acquisitions import borrowing, orders, providers, requests

ROUTERS = (orders.router, providers.router, borrowing.router, requests.router)
