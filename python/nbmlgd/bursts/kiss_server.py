"""Serves KISS over TCP: any client's frames are transmitted, and received ones go to all."""

import queue
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress

from . import kiss
from .modem import MAX_BURST_BYTES
from .transmit_queue import Outgoing, TransmitQueue

MAX_CLIENTS = 32
#: How many received frames wait for one client. Further ones are dropped for that client.
MAX_BACKLOG = 2000
#: How long the clients have to take their last frames.
_CLOSING_SECONDS = 2.0


class _Client:
    def __init__(self, connection: socket.socket, name: str) -> None:
        self.connection, self.name, self.is_behind = connection, name, False
        self.backlog: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self.writer = threading.Thread(target=self._write, daemon=True)
        self.writer.start()

    def _write(self) -> None:
        with suppress(OSError):
            for frame in iter(self.backlog.get, None):
                self.connection.sendall(frame)
            self.connection.shutdown(socket.SHUT_WR)

    def chunks(self) -> Iterator[bytes]:
        with suppress(OSError):
            yield from iter(lambda: self.connection.recv(1 << 16), b"")


class KissServer:
    """It listens as soon as it is made. `note` and `warn` get a line for each event and loss."""

    def __init__(
        self,
        host: str,
        port: int,
        tx_queue: TransmitQueue,
        note: Callable[[str], None],
        warn: Callable[[str], None],
    ) -> None:
        self._tx_queue, self._note, self._warn = tx_queue, note, warn
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        self._listener = socket.create_server((host, port), family=family)
        self.port: int = self._listener.getsockname()[1]
        self._clients: set[_Client] = set()
        self._lead_in: float | None = None
        self._closed = False
        #: Set once a client has connected.
        self.client_connected = threading.Event()

    def serve(self) -> None:
        """Accepts clients until `close`."""
        while True:
            try:
                connection, address = self._listener.accept()
            except ConnectionError:  # the client left while it waited
                continue
            except OSError:
                if self._closed:
                    return
                raise
            name = f"{address[0]}:{address[1]}"
            if len(self._clients) >= MAX_CLIENTS:
                self._warn(f"{name} is turned away: {MAX_CLIENTS} clients are the limit")
                connection.close()
                continue
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, True)
            self._clients.add(client := _Client(connection, name))
            self._note(f"{name} has connected")
            self.client_connected.set()
            threading.Thread(target=self._read, args=(client,), daemon=True).start()

    def _read(self, client: _Client) -> None:
        with client.connection:
            for frame in kiss.decode(client.chunks(), MAX_BURST_BYTES):
                self._take(frame, client.name)
            client.backlog.put(None)
            client.writer.join(_CLOSING_SECONDS)
            with suppress(OSError):  # frees a writer whose client does not read
                client.connection.shutdown(socket.SHUT_RDWR)
        self._clients.discard(client)
        self._note(f"{client.name} has left")

    def _take(self, frame: kiss.Frame, sender: str) -> None:
        if frame.command == kiss.TXDELAY and frame.port == 0 and frame.data:
            self._lead_in = frame.data[0] * kiss.TXDELAY_SECONDS
        elif frame.command not in (kiss.DATA, kiss.ACKMODE) or frame.data == b"":
            return
        elif frame.command == kiss.ACKMODE:
            self._warn(f"a frame from {sender} is dropped: switch ACKMODE off there")
        elif frame.port != 0:
            self._warn(f"a frame from {sender} is dropped: its KISS port is {frame.port}, not 0")
        elif frame.data is None:
            self._warn(f"a frame from {sender} is dropped: it has over {MAX_BURST_BYTES} bytes")
        else:
            self._tx_queue.put(Outgoing(frame.data, self._lead_in))

    def broadcast(self, payload: bytes) -> None:
        """Never waits for a client."""
        frame = kiss.encode(payload)
        for client in list(self._clients):
            if (waiting := client.backlog.qsize()) < MAX_BACKLOG:
                client.backlog.put(frame)
                client.is_behind &= waiting > 0
            elif not client.is_behind:
                client.is_behind = True
                self._warn(f"{client.name} reads too slowly, and misses frames until it catches up")

    def close(self) -> None:
        self._closed = True
        with self._listener, suppress(OSError):
            self._listener.shutdown(socket.SHUT_RDWR)  # which wakes `serve`
        clients = list(self._clients)
        for client in clients:
            client.backlog.put(None)
        for client in clients:
            client.writer.join(_CLOSING_SECONDS / len(clients))
