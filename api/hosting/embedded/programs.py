"""The programs that the embedded servers run, and where each is."""

from pathlib import Path

from api.hosting.embedded.conda import Program, installed
from api.hosting.embedded.server import Report, say_nothing
from core.platform.settings import Settings

# Another major version cannot open the clusters that this one made: raising it needs an upgrade step.
POSTGRES = Program("PostgreSQL", "postgresql", 18)
VALKEY = Program("Valkey", "valkey-server", 9)
# A server loads none of the libraries for windows, sound and fonts.
JAVA = Program("Java", "openjdk", 25, only_with=("libcxx", "libgcc", "libstdcxx", "libzlib"))


def postgres_programs(settings: Settings, report: Report = say_nothing) -> Path:
    """Return the folder of `postgres`, `initdb`, `pg_dump`, `pg_restore` and the rest."""
    return installed(POSTGRES, settings, report) / "bin"


def valkey_program(settings: Settings, report: Report = say_nothing) -> Path:
    return installed(VALKEY, settings, report) / "bin" / "valkey-server"


def java_program(settings: Settings, report: Report = say_nothing) -> Path:
    return installed(JAVA, settings, report) / "lib" / "jvm" / "bin" / "java"
