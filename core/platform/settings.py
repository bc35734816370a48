"""Every setting, each read from the environment variable STACKLANE_<NAME>."""

import os
from pathlib import Path

import platformdirs
from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

MEGABYTE = 1024 * 1024


def _data_folder() -> Path:
    return Path("/var/lib/stacklane") if os.geteuid() == 0 else platformdirs.user_data_path("stacklane")


def _cache_folder() -> Path:
    return Path("/var/cache/stacklane") if os.geteuid() == 0 else platformdirs.user_cache_path("stacklane")


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="STACKLANE_", env_ignore_empty=True, frozen=True, use_attribute_docstrings=True
    )

    data: Path = Field(default_factory=_data_folder)
    """The data folder: stored books and covers, and the files of the embedded services."""
    cache: Path = Field(default_factory=_cache_folder)
    """Where the programs of the embedded services are kept. It can be deleted when none is running."""

    database_url: str | None = Field(default=None, pattern=r"^postgres(ql)?(\+psycopg)?://")
    """PostgreSQL, as `postgresql://user:password@host/database`. Embedded when not set."""
    redis_url: str | None = Field(default=None, pattern=r"^(rediss?|unix)://")
    """Valkey or Redis, as `redis://:password@host:6379/0`. Embedded when not set."""
    search_url: str | None = Field(default=None, pattern=r"^https?://")
    """OpenSearch, as `https://user:password@host:9200`; several nodes are split by commas. Embedded when not set."""
    files_url: str | None = Field(default=None, pattern=r"^s3://[^/\s]+")
    """Where books and covers are stored, as `s3://bucket/prefix`. By default, `files` in the data folder."""
    files_endpoint: str | None = Field(default=None, pattern=r"^https?://\S+$")
    """The URL of an S3 service other than Amazon's."""
    cover_url: str | None = Field(default=None, pattern=r"^https?://\S*\{(isbn|oclc|lccn|olid|value)\}\S*$")
    """A cover service for books with no cover, such as `https://covers.example/{key}/{value}-{S}.jpg`."""
    fetch_from: str = ""
    """Private servers that covers and books may be fetched from, as `http://host:port`, split by commas."""
    conda_mirror: str | None = Field(default=None, pattern=r"^https?://\S+$", repr=False)
    """A mirror of conda-forge from which to download the embedded PostgreSQL, Valkey and Java."""
    maven_repository: str | None = None
    """A Maven mirror from which to download the embedded OpenSearch."""
    search_heap_megabytes: int = Field(default=1024, ge=256)
    """The most heap that the embedded OpenSearch may use."""

    database_connections: int = Field(default=10, ge=4)
    """The most connections that one process opens to PostgreSQL."""
    search_index: str = Field(default="stacklane", pattern=r"^[a-z0-9][a-z0-9_-]*$")
    """The alias that is searched, and the start of each index's name. Sites that share a cluster need their own."""
    search_shards: int = Field(default=1, ge=1)
    """Shards of the index. A change takes effect at the next `reindex`."""
    search_replicas: int = Field(default=0, ge=0)
    """Replicas of each shard. A change takes effect at the next `reindex`."""
    search_timeout_seconds: float = Field(default=8, gt=0)
    """How long a patron's request waits for OpenSearch."""

    public_url: str | None = Field(default=None, pattern=r"^https?://[^\s?#<>\"]+$")
    """The URL that patrons use, such as `https://books.example/lib`. By default, the one each request came to."""
    trusted_proxies: str = "127.0.0.1"
    """IP addresses or networks, split by commas, whose `X-Forwarded-For` and `X-Forwarded-Proto` are believed."""
    max_requests_at_once: int = Field(default=200, ge=1)
    """The requests that one API process works on at once. More are answered with 503 and `Retry-After`."""
    log_requests: bool = False
    """Log each request's route, status and time. Paths, queries and IP addresses are never logged."""
    metrics_token: str | None = Field(default=None, min_length=16, repr=False)
    """A bearer token that may read `/metrics`. Without one, only a system administrator's API token may."""
    feed_cache_seconds: int = Field(default=30, ge=0)
    """How long public feeds are cached, here and by clients. 0 turns it off."""

    secret_keys: str | None = Field(default=None, repr=False)
    """The keys that encrypt stored secrets, the newest first, split by commas. By default, those in `secret.keys`."""
    demo: bool = False
    """The demo's accounts work. `serve` sets it, by `--demo`."""

    max_failed_sign_ins: int = Field(default=10, ge=1)
    """How many sign-ins to one account may fail in five minutes."""
    max_failed_sign_ins_per_address: int = Field(default=100, ge=1)
    """How many sign-ins from one IP address may fail in five minutes."""
    max_body_megabytes: int = Field(default=1, ge=1)
    """The largest JSON or form body of a request."""
    max_query_characters: int = Field(default=2_000, ge=1)
    """The longest query in the search box."""
    max_saved_query_characters: int = Field(default=20_000, ge=1)
    """The longest query of a lane, a list or an export."""
    max_page_size: int = Field(default=100, ge=1)
    """The most entries on a page. A larger `size` is cut to it."""
    max_download_megabytes: int = Field(default=4096, ge=1)
    """The largest file that is uploaded or downloaded. A file named on the command line has no limit."""
    max_record_megabytes: int = Field(default=4, ge=1)
    """The largest single record in an imported file."""
    max_unpacked_megabytes: int = Field(default=50, ge=1)
    """The largest file that is unpacked from an EPUB."""
    max_image_megapixels: int = Field(default=50, ge=1)
    """The largest image that is opened."""

    @field_validator("data", "cache")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return folder.expanduser().resolve()

    @property
    def allowed_servers(self) -> list[str]:
        return self.fetch_from.replace(",", " ").split()

    def as_environment(self) -> dict[str, str]:
        """Return these settings as environment variables, for a child process."""
        values = self.model_dump(exclude_none=True)
        return {f"STACKLANE_{name.upper()}": str(value) for name, value in values.items()}
