# The production form of Stacklane. It needs two passwords in .env: see docs/deployment.md.
name: stacklane

x-stacklane: &stacklane
  build: .
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    STACKLANE_DATABASE_URL: postgresql://stacklane:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/stacklane
    STACKLANE_REDIS_URL: redis://:${VALKEY_PASSWORD:?set it in .env}@valkey:6379/0
    STACKLANE_SEARCH_URL: http://opensearch:9200
    STACKLANE_PUBLIC_URL: ${STACKLANE_PUBLIC_URL:-}
    STACKLANE_TRUSTED_PROXIES: ${STACKLANE_TRUSTED_PROXIES:-}
  volumes:
    - data:/var/lib/stacklane
  networks: [outside, inside]
  depends_on:
    postgres: {condition: service_healthy}
    valkey: {condition: service_healthy}
    opensearch: {condition: service_healthy}

x-often: &often
  interval: 10s
  timeout: 5s
  retries: 5
  start_period: 2m

services:
  api:
    <<: *stacklane
    command: [stacklane, serve, --host, 0.0.0.0, --no-worker]
    ports:
      - "${PUBLISH:-8000}:8000"
    healthcheck:
      <<: *often
      test: [CMD, python, -c, "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/readyz')"]

  worker:
    <<: *stacklane
    command: [stacklane, worker]
    stop_grace_period: 30s
    healthcheck:
      <<: *often
      test: [CMD, stacklane, status]
      interval: 1m
      timeout: 30s

  postgres:
    image: postgres:18
    restart: unless-stopped
    command: [postgres, --max_connections=200, --shared_buffers=512MB, --work_mem=16MB, --max_wal_size=2GB, --jit=off]
    shm_size: 256mb
    stop_grace_period: 1m
    environment:
      POSTGRES_USER: stacklane
      POSTGRES_DB: stacklane
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      POSTGRES_INITDB_ARGS: --encoding=UTF8 --locale-provider=builtin --locale=C.UTF-8
    volumes:
      - postgres:/var/lib/postgresql
    networks: [inside]
    healthcheck:
      <<: *often
      # Over TCP: the temporary server of the first start listens only on a socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=stacklane]

  # No volume: whatever matters is in PostgreSQL.
  valkey:
    image: valkey/valkey:9
    restart: unless-stopped
    command: [valkey-server, --requirepass, "${VALKEY_PASSWORD:?set it in .env}", --save, ""]
    environment:
      VALKEY_PASSWORD: ${VALKEY_PASSWORD:?set it in .env}
    networks: [inside]
    healthcheck:
      <<: *often
      test: [CMD-SHELL, 'valkey-cli --no-auth-warning -a "$$VALKEY_PASSWORD" ping | grep -q PONG']

  # It has no password, holds no patron data, and is on the inside network alone.
  opensearch:
    image: opensearchproject/opensearch:3.9.0
    restart: unless-stopped
    environment:
      discovery.type: single-node
      action.auto_create_index: "false"
      DISABLE_INSTALL_DEMO_CONFIG: "true"
      DISABLE_SECURITY_PLUGIN: "true"
      OPENSEARCH_JAVA_OPTS: -Xms${SEARCH_HEAP:-1g} -Xmx${SEARCH_HEAP:-1g}
    ulimits:
      nofile: {soft: 65536, hard: 65536}
    volumes:
      - opensearch:/usr/share/opensearch/data
    networks: [inside]
    healthcheck:
      <<: *often
      # Any colour will do: a damaged index must not keep down the worker that would rebuild it.
      test: [CMD, curl, --fail, --silent, "http://127.0.0.1:9200/_cluster/health"]

volumes:
  data:
  postgres:
  opensearch:

networks:
  outside:
  inside:
    internal: true
