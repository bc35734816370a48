"""The embedded Valkey. It keeps nothing on disk: whatever matters is in PostgreSQL."""

import socket

from api.hosting.embedded.folders import make_server_folder, server_account, write_private
from api.hosting.embedded.programs import valkey_program
from api.hosting.embedded.server import HOST, Endpoint, Launch, Report, Server


class Valkey(Server):
    title = "Valkey"
    name = "valkey"

    def install(self, report: Report) -> None:
        valkey_program(self.settings, report)

    def prepare(self, endpoint: Endpoint) -> Launch:
        configuration = make_server_folder(self.folder) / "valkey.conf"
        lines = [f"bind {HOST}", f"port {endpoint.port}", f"requirepass {endpoint.secret}", 'save ""']
        write_private(configuration, "\n".join(lines) + "\n", owner=server_account())
        return Launch([str(valkey_program(self.settings)), configuration.name], self.folder)

    def answers(self, endpoint: Endpoint) -> bool:
        try:
            with socket.create_connection((HOST, endpoint.port), timeout=5) as connection:
                connection.sendall(f"AUTH {endpoint.secret}\r\n".encode())
                return connection.recv(64).startswith(b"+OK")
        except OSError:
            return False

    def url(self, endpoint: Endpoint) -> str:
        return f"redis://:{endpoint.secret}@{HOST}:{endpoint.port}/0"
