"""Real PostgreSQL, Valkey and OpenSearch servers, for a site that names none of its own."""

from api.hosting.embedded.lifetime import Service, has_database, services
from api.hosting.embedded.serving import is_serving, serve_lock

__all__ = ["Service", "has_database", "is_serving", "serve_lock", "services"]
