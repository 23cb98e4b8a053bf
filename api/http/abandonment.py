"""Stops work on a request whose client has gone, if the client asked for that.

It must ask, since one that has only finished sending looks the same, and may still be reading.
"""

from typing import Any
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from werkzeug.http import parse_set_header

from ...base.cancellation import cancellable

_PREFERENCE = "stop-if-abandoned"


def stopping_if_abandoned(application: WSGIApplication) -> WSGIApplication:
    def respond(environ: WSGIEnvironment, start_response: StartResponse) -> Any:
        has_gone = environ.get("waitress.client_disconnected")
        if has_gone is None or _PREFERENCE not in parse_set_header(environ.get("HTTP_PREFER")):
            return application(environ, start_response)
        with cancellable(has_gone):
            return application(environ, start_response)

    return respond
