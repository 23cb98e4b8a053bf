"""A connection to a client.

Waitress's own refusals, which never reach the application, get the JSON shape of every other error.
"""

import json
import socket
from typing import Any

from waitress.channel import HTTPChannel
from waitress.task import ErrorTask

from . import limits


class _JsonErrorTask(ErrorTask):
    def execute(self) -> None:
        request: Any = self.request
        error = request.error
        message = (
            limits.too_large(limits.SONGS_BYTES) if error.code == 413 else f"{error.reason}: {error.body}"
        )
        body = json.dumps({"message": message}).encode()
        self.status = f"{error.code} {error.reason}"
        self.response_headers = [("Content-Type", "application/json"), ("Connection", "close")]
        self.close_on_finish = True
        self.content_length = len(body)
        self.write(body)


class Channel(HTTPChannel):
    error_task_class = _JsonErrorTask

    def send_continue(self) -> None:
        # Waitress would invite a client that asks first, as curl does, to send what is already refused.
        if not (self.request and self.request.error):
            super().send_continue()

    def check_client_disconnected(self) -> bool:  # pyright: ignore[reportIncompatibleMethodOverride]
        # Waitress finds out only by reading ahead, and would then hang up on any client that half-closes.
        connection = self.socket
        try:
            return connection is None or not connection.recv(1, socket.MSG_PEEK)
        except OSError as error:
            return not isinstance(error, BlockingIOError)
