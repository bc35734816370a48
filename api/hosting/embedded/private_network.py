"""Guarding an HTTP server that has no sign-in of its own, as OpenSearch has none without its security plugin.

The keeper moves into a Linux network namespace, where no other user can reach the server that it then starts. Its one
socket outside passes on the connections that bring the password. It is run by the keeper, so it imports only the
standard library.
"""

import ctypes
import fcntl
import hmac
import os
import socket
import struct
import threading
from contextlib import suppress
from pathlib import Path

_NEW_USER_NAMESPACE, _NEW_NETWORK_NAMESPACE = 0x1000_0000, 0x4000_0000
_SET_INTERFACE_FLAGS, _UP = 0x8914, 1
_CHUNK = 256 * 1024
_LONGEST_HEAD, _HEAD_SECONDS = 16 * 1024, 30
_REFUSAL = b'HTTP/1.1 401 Unauthorized\r\nWWW-Authenticate: Basic realm="Stacklane"\r\nContent-Length: 0\r\n\r\n'


def guard(host: str, port: int, authorization: str) -> None:
    """Move into a private network and relay the port to it. Do nothing on a system that allows no such network.

    The process must have no other thread yet.
    """
    # There is no way back out of a namespace that turns out to be unusable, so a child tries first.
    if (child := os.fork()) == 0:
        try:
            _enter_private_network()
            os._exit(0)
        finally:
            os._exit(1)
    if os.waitpid(child, 0)[1] == 0:
        listener = socket.create_server((host, port), backlog=1024)
        _enter_private_network()
        threading.Thread(target=_accept, args=(listener, authorization.encode()), daemon=True).start()


def _enter_private_network() -> None:
    user, group = os.geteuid(), os.getegid()
    if ctypes.CDLL(None).unshare(_NEW_NETWORK_NAMESPACE | (_NEW_USER_NAMESPACE if user else 0)):
        raise PermissionError
    if user:
        for name, text in {"setgroups": "deny", "uid_map": f"{user} {user} 1", "gid_map": f"{group} {group} 1"}.items():
            Path("/proc/self", name).write_text(text)
    with socket.socket() as control:
        fcntl.ioctl(control, _SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", _UP))


def _accept(listener: socket.socket, authorization: bytes) -> None:
    while True:
        try:
            threading.Thread(target=_relay, args=(listener.accept()[0], authorization), daemon=True).start()
        except (OSError, RuntimeError):
            threading.Event().wait(0.1)  # out of descriptors or threads, until some connection ends


def _relay(client: socket.socket, authorization: bytes) -> None:
    """Pass a connection on if its first request has the password, which shows whose connection it is."""
    with suppress(OSError), client:
        client.settimeout(_HEAD_SECONDS)
        start = b""
        while b"\r\n\r\n" not in start and len(start) < _LONGEST_HEAD and (more := client.recv(_LONGEST_HEAD)):
            start += more
        headers = (line.partition(b":") for line in start.partition(b"\r\n\r\n")[0].split(b"\r\n"))
        given = next((value.strip() for name, _, value in headers if name.lower() == b"authorization"), b"")
        if not hmac.compare_digest(given, authorization):
            client.sendall(_REFUSAL)
            return
        client.settimeout(None)
        with socket.create_connection(client.getsockname()) as server:
            for link in (client, server):
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            server.sendall(start)
            replies = threading.Thread(target=_copy, args=(server, client), daemon=True)
            replies.start()
            _copy(client, server)
            replies.join()


def _copy(source: socket.socket, target: socket.socket) -> None:
    """Copy until either side leaves, and then end both."""
    with suppress(OSError):
        while data := source.recv(_CHUNK):
            target.sendall(data)
    for link in (source, target):
        with suppress(OSError):
            link.shutdown(socket.SHUT_RDWR)
