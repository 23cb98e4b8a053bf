"""Listens, and runs the application under waitress."""

import errno
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from waitress.server import create_server

from ...base.errors import HumseekError
from ...base.files import reason_of
from . import limits
from .abandonment import stopping_if_abandoned
from .app import create_app
from .channel import Channel
from .guard import Access
from .studio import Studio

DEFAULT_PORT = 4866  # HUMM on a telephone's keys.

_PORTS_TRIED = 20
# Enough that a few slow requests and a browser's audio streams leave room for searches.
_THREADS = 16
# How long the requests in hand may go on once the server is told to stop.
_LAST_REQUESTS_SECONDS = 1.5


def listen(host: str, port: int | None, *, first_tried: int = DEFAULT_PORT) -> socket.socket:
    """With no `port`, `first_tried` or the next that is free."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for tried in [*range(first_tried, 1 << 16)[:_PORTS_TRIED], 0] if port is None else [port]:
        try:
            return socket.create_server((host, tried), family=family)
        except OSError as error:
            if error.errno != errno.EADDRINUSE:
                reason = reason_of(error).partition(" (while")[0]
                raise HumseekError(f"Cannot listen on {host}: {reason}; check --host and --port.") from error
    raise HumseekError(f"Port {port} is in use; choose another, or leave --port out to have one found.")


@contextmanager
def serving(
    listener: socket.socket, studio: Studio, access: Access, base_path: str
) -> Iterator[threading.Thread]:
    """Answers requests in the thread that it yields. A proxy may pass `base_path` on, or take it off."""
    server: Any = create_server(
        stopping_if_abandoned(create_app(studio, access)),
        sockets=[listener],
        threads=_THREADS,
        ident="humseek",
        url_prefix=base_path,
        asyncore_use_poll=True,
        clear_untrusted_proxy_headers=False,  # The guard must see them. Nothing believes what they say.
        # A little over the routes' own limits: a client that is cut off while sending may miss the answer.
        max_request_body_size=limits.SONGS_BYTES + 100 * limits.MEGABYTE,
    )
    server.channel_class = Channel
    thread = threading.Thread(target=server.run, name="humseek-http", daemon=True)
    thread.start()
    try:
        yield thread
    finally:
        server.accepting = False
        server.task_dispatcher.shutdown(timeout=_LAST_REQUESTS_SECONDS)
