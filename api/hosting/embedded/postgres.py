"""The embedded PostgreSQL."""

import os
import secrets
import shutil
import tempfile
from pathlib import Path

from api.hosting.embedded.folders import (
    PASSABLE,
    make_folder,
    make_server_folder,
    run_as_server,
    server_account,
    write_private,
)
from api.hosting.embedded.programs import postgres_programs
from api.hosting.embedded.server import HOST, Endpoint, Launch, Report, Server, utf8_locale
from core.platform.errors import Unavailable

NAME = "stacklane"
"""The name of both the role and its database. The role is not a superuser, just as on a managed server."""

TUNING = {
    "max_connections": "200",
    "shared_buffers": "128MB",
    "work_mem": "16MB",
    "maintenance_work_mem": "128MB",
    "temp_buffers": "32MB",
    "effective_cache_size": "1GB",
    "random_page_cost": "1.1",
    "max_wal_size": "2GB",  # a large import should not stall on checkpoints
    "wal_buffers": "16MB",
    "jit": "off",  # compiling costs more than our statements take
    "timezone": "UTC",
    "log_timezone": "UTC",
    "log_checkpoints": "off",
    "log_parameter_max_length": "0",  # parameters can be patrons' data
}

NO_SUCH_PROCESS = 2**31 - 1


class Postgres(Server):
    title = "PostgreSQL"
    name = "postgres"

    @property
    def _cluster(self) -> Path:
        return self.folder / "data"

    @property
    def _password_file(self) -> Path:
        return self.folder / "password"

    def install(self, report: Report) -> None:
        postgres_programs(self.settings, report)

    def prepare(self, endpoint: Endpoint) -> Launch:
        make_folder(self.folder, PASSABLE)
        if not self._cluster.exists():
            self._create_cluster()
        self._clear_stale_pid()
        if not (self._password_file.exists() and self._password_file.stat().st_size):
            self._set_password()
        options = TUNING | {
            "listen_addresses": HOST,
            "port": str(endpoint.port),
            "unix_socket_directories": "",
        }
        flags = [f"--{name}={value}" for name, value in options.items()]
        command = [self._program("postgres"), "-D", str(self._cluster), *flags]
        return Launch(command, self.folder, stop_signal="INT")  # TERM would wait for every client to leave

    def answers(self, endpoint: Endpoint) -> bool:
        target = f"host={HOST} port={endpoint.port} user={NAME} dbname={NAME} sslmode=disable"
        probe = [self._program("pg_isready"), "--quiet", "--dbname", target]
        return run_as_server(probe, folder=self.folder).returncode == 0

    def url(self, endpoint: Endpoint) -> str:
        return f"postgresql://{NAME}:{self._password_file.read_text()}@{HOST}:{endpoint.port}/{NAME}"

    def _program(self, name: str) -> str:
        return str(postgres_programs(self.settings) / name)

    def _create_cluster(self) -> None:
        """Create the cluster under another name and rename it, so that an interrupted start leaves no partial one."""
        for abandoned in self.folder.glob("new-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        self._password_file.unlink(missing_ok=True)
        draft = make_server_folder(Path(tempfile.mkdtemp(prefix="new-", dir=self.folder)))
        # Without a UTF-8 character type, pg_trgm finds no words outside ASCII.
        ctype = f"--lc-ctype={utf8_locale()}"
        text = ["-E", "UTF8", "--locale-provider=builtin", "--builtin-locale=C.UTF-8", "--locale=C"]
        self._run("initdb", "-D", str(draft), "-U", "postgres", "--auth=reject", "--no-sync", *text, ctype)
        write_private(draft / "pg_hba.conf", f"host all {NAME} {HOST}/32 scram-sha-256\n", owner=server_account())
        self._sql(
            draft,
            f"CREATE ROLE {NAME} LOGIN CREATEDB IN ROLE pg_monitor, pg_checkpoint",
            f"CREATE DATABASE {NAME} OWNER {NAME}",
        )
        self._run("initdb", "-D", str(draft), "--sync-only")
        draft.rename(self._cluster)

    def _set_password(self) -> None:
        password = secrets.token_hex(24)
        self._sql(self._cluster, f"ALTER ROLE {NAME} PASSWORD '{password}'")
        write_private(self._password_file, password)

    def _clear_stale_pid(self) -> None:
        """Clear the process id in the pid file. After a crash it may be another's, and PostgreSQL would not start.

        The rest of the file stays: it lets PostgreSQL see that no old backend still uses the data.
        """
        path = self._cluster / "postmaster.pid"
        try:
            with os.fdopen(os.open(path, os.O_RDONLY | os.O_NOFOLLOW), encoding="utf-8", errors="replace") as file:
                rest = file.read().partition("\n")[2]
        except FileNotFoundError:
            return
        write_private(path, f"{NO_SUCH_PROCESS}\n{rest}", owner=server_account())

    def _sql(self, cluster: Path, *statements: str) -> None:
        options = ["--exit_on_error=on", "--log_min_error_statement=panic"]
        self._run("postgres", "--single", "-D", str(cluster), *options, "postgres", text="\n".join(statements))

    def _run(self, program: str, *arguments: str, text: str = "") -> None:
        result = run_as_server([self._program(program), *arguments], folder=self.folder, text=text + "\n")
        if result.returncode:
            output = "\n".join(result.stdout.strip().splitlines()[-5:])
            raise Unavailable(f"The embedded PostgreSQL could not be set up in {self.folder}:\n{output}")
