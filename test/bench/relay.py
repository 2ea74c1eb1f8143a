"""A relay that counts the bytes between postgres_fdw and a server on this machine."""

import contextlib
import os
import re
import socket
import threading
from collections import Counter
from pathlib import Path


class Relay:
    """Listens like the server's socket, in a private directory that is given to the server's user.

    Bytes count towards the table that their connection named last, in both directions.
    """

    def __init__(self, target: Path, directory: Path) -> None:
        self._target = target
        self._bytes: Counter[str] = Counter()
        self._lock = threading.Lock()
        self._listener = socket.socket(socket.AF_UNIX)
        self._listener.bind(str(directory / target.name))
        self._listener.listen()
        for path in (directory, directory / target.name):
            os.chown(path, target.stat().st_uid, -1)
        threading.Thread(target=self._accept, daemon=True).start()

    def take_counts(self) -> Counter[str]:
        """The bytes since the last call."""
        with self._lock:
            counts, self._bytes = self._bytes, Counter()
        return counts

    def close(self) -> None:
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                server = socket.socket(socket.AF_UNIX)
                server.connect(str(self._target))
                table = [""]
                for way in ((client, server, table, True), (server, client, table, False)):
                    threading.Thread(target=self._copy, args=way, daemon=True).start()

    def _copy(
        self, source: socket.socket, sink: socket.socket, table: list[str], requests: bool
    ) -> None:
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 20):
                if requests and (named := re.search(rb"(?:FROM|INTO) public\.(\w+)", data)):
                    table[0] = named[1].decode()
                with self._lock:
                    self._bytes[table[0]] += len(data)
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)
