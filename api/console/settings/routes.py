from api.console.settings import branches, collections, integrations, libraries, logo, notices, policies, staff

ROUTERS = (
    libraries.router,
    logo.router,
    collections.router,
    branches.router,
    policies.router,
    notices.router,
    staff.router,
    integrations.router,
)
