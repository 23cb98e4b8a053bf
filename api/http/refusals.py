"""Gives waitress's own refusals, which never reach the application, the JSON shape of every other error."""

import json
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


class JsonRefusingChannel(HTTPChannel):
    error_task_class = _JsonErrorTask

    def send_continue(self) -> None:
        # Waitress would invite a client that asks first, as curl does, to send what is already refused.
        if not (self.request and self.request.error):
            super().send_continue()
