"""Speaks HTTPS in front of waitress, which cannot.

cheroot can, but it shakes hands in the thread that accepts connections, so one silent phone stalls everyone.
"""

import asyncio
import socket
import ssl
import threading
from contextlib import closing, suppress
from pathlib import Path

from ...base.errors import HumseekError
from ...base.files import reason_of

_CHUNK_BYTES = 1 << 16
_HANDSHAKE_SECONDS = 20


def context_of(certificate: Path, key: Path | None = None) -> ssl.SSLContext:
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    try:
        context.load_cert_chain(certificate, key, password="")
    except OSError as error:
        is_content = isinstance(error, ssl.SSLError)
        reason = "give PEM files that belong together, with no password" if is_content else reason_of(error)
        raise HumseekError(f"Cannot use {certificate} and its key: {reason}.") from error
    return context


def relay_in_background(listener: socket.socket, context: ssl.SSLContext, plain: socket.socket) -> None:
    """Decrypts what comes to `listener` and passes it on to `plain`, for as long as the process runs."""
    address = plain.getsockname()

    async def relay(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with closing(writer), suppress(OSError):
            plain_reader, plain_writer = await asyncio.open_connection(*address)
            await asyncio.gather(_copy(reader, plain_writer), _copy(plain_reader, writer))

    async def serve() -> None:
        server = await asyncio.start_server(
            relay, sock=listener, ssl=context, ssl_handshake_timeout=_HANDSHAKE_SECONDS
        )
        await server.serve_forever()

    threading.Thread(target=asyncio.run, args=(serve(),), name="humseek-tls", daemon=True).start()


async def _copy(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with closing(writer), suppress(OSError):
        while chunk := await reader.read(_CHUNK_BYTES):
            writer.write(chunk)
            await writer.drain()
