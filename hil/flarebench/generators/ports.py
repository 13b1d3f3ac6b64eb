"""Puts a simulated generator on a loopback socket or a pseudo-terminal."""

import os
import socket
import socketserver
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress

from flarebench.generators.model import Model


def _serve(model: Model, lines: Iterable[bytes], send: Callable[[bytes], object]) -> None:
    with suppress(OSError):  # the other end has gone
        for line in lines:
            if (reply := model.hear(line.decode("latin-1").strip())) is not None:
                send(reply.encode("latin-1") + b"\n")


@contextmanager
def loopback(model: Model) -> Iterator[int]:
    """Gives the TCP port."""

    class Client(socketserver.StreamRequestHandler):
        def handle(self) -> None:
            _serve(model, self._lines(), self.wfile.write)

        def _lines(self) -> Iterator[bytes]:
            for line in self.rfile:
                if sys.platform == "linux":  # or a query waits 40 ms behind each command
                    self.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_QUICKACK, 1)
                yield line

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Client) as server:
        server.daemon_threads = True
        threading.Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()


@contextmanager
def terminal(model: Model) -> Iterator[str]:
    """Gives the name of the port."""
    if sys.platform == "win32":
        raise OSError("Windows has no pseudo-terminals")
    import tty

    ours, theirs = os.openpty()
    tty.setraw(theirs)

    def serve() -> None:
        with open(ours, "rb") as lines:
            _serve(model, lines, lambda reply: os.write(ours, reply))

    threading.Thread(target=serve, daemon=True).start()
    try:
        yield os.ttyname(theirs)
    finally:
        os.close(theirs)
