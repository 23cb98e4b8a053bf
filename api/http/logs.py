"""The server's log: a line for each event on standard error, with its time and level."""

import logging
from collections.abc import Callable

from ...base.text import printable


class _Formatter(logging.Formatter):
    def __init__(self, token: Callable[[], str | None]) -> None:
        super().__init__("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%S%z")
        self._token = token

    def formatMessage(self, record: logging.LogRecord) -> str:
        return printable(super().formatMessage(record))  # A file's name must not pass for a line of the log.

    def format(self, record: logging.LogRecord) -> str:
        """The token is taken out of what libraries and tracebacks quote."""
        text, token = super().format(record), self._token()
        return text.replace(token, "[token]") if token else text


def start_logging(token: Callable[[], str | None]) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Formatter(token))
    logging.basicConfig(handlers=[handler], force=True)
    logging.captureWarnings(True)
    logging.getLogger("humseek").setLevel(logging.INFO)
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
