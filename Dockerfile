FROM python:3.11-slim

ENV PYTHONUNBUFFERED=1 \
    PYTHONPATH=/opt/stacklane \
    STACKLANE_DATA=/var/lib/stacklane \
    STACKLANE_CACHE=/var/cache/stacklane

# Pillow needs it to set Arabic, Hebrew and Indic titles on generated covers.
RUN apt-get update && apt-get install -y --no-install-recommends libfribidi0 && rm -rf /var/lib/apt/lists/*

WORKDIR /opt/stacklane
COPY requirements.txt ./
RUN pip install --no-cache-dir --disable-pip-version-check --require-hashes -r requirements.txt

# Run from source: building a wheel would fetch build tools that the requirements do not pin.
COPY LICENSE ./
COPY core core
COPY indexer indexer
COPY api api
RUN python -m compileall -q . \
    && chmod -R a+rX . \
    && printf '#!/bin/sh\nexec python -P -m api.cli "$@"\n' >/usr/local/bin/stacklane \
    && chmod 755 /usr/local/bin/stacklane \
    && useradd --uid 10001 --user-group --no-create-home --home-dir "$STACKLANE_DATA" stacklane \
    && install -d -o stacklane -g stacklane -m 700 "$STACKLANE_DATA" "$STACKLANE_CACHE"

USER 10001
# `backup` and `restore` would otherwise download pg_dump in every new container.
RUN python -c 'from api.hosting.embedded.programs import postgres_programs; from core.platform.settings import Settings; postgres_programs(Settings())'
WORKDIR /var/lib/stacklane
VOLUME /var/lib/stacklane
EXPOSE 8000
CMD ["stacklane", "serve", "--host", "0.0.0.0"]
