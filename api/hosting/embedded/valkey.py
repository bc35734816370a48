"""The embedded Valkey. It keeps nothing on disk: whatever matters is in PostgreSQL."""

import socket

from api.hosting.embedded.folders import make_server_folder, server_account, write_private
from api.hosting.embedded.programs import valkey_program
from api.hosting.embedded.server import HOST, Address, Launch, Report, Server


class Valkey(Server):
    title = "Valkey"
    name = "valkey"

    def install(self, report: Report) -> None:
        valkey_program(self.settings, report)

    def prepare(self, address: Address) -> Launch:
        configuration = make_server_folder(self.folder) / "valkey.conf"
        lines = [f"bind {HOST}", f"port {address.port}", f"requirepass {address.secret}", 'save ""']
        write_private(configuration, "\n".join(lines) + "\n", owner=server_account())
        return Launch([str(valkey_program(self.settings)), configuration.name], self.folder)

    def answers(self, address: Address) -> bool:
        try:
            with socket.create_connection((HOST, address.port), timeout=5) as connection:
                connection.sendall(f"AUTH {address.secret}\r\n".encode())
                return connection.recv(64).startswith(b"+OK")
        except OSError:
            return False

    def url(self, address: Address) -> str:
        return f"redis://:{address.secret}@{HOST}:{address.port}/0"
