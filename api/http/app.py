"""The Flask application: the routes, the page, and one shape for every error."""

import mimetypes
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, cast

from apiflask import APIFlask, HTTPError
from flask import Response, has_request_context, request
from werkzeug.exceptions import RequestEntityTooLarge

from ...base.cancellation import Cancelled
from ...base.errors import HumseekError, NotFound
from . import limits
from .guard import Access, with_safe_headers
from .routes import BLUEPRINTS
from .schemas import refuse_unknown_parameters
from .studio import Studio
from .uploads import SpoolingRequest

_WEB_FOLDER = Path(__file__).parents[1] / "web"
_PAGES = (
    "/",
    "/library",
    "/songs/<int:song_id>",
    "/songs/<int:song_id>/<any(sing,edit,harmony,instrument):tab>",
)
_ERROR_SCHEMA = {"type": "object", "properties": {"message": {"type": "string"}}, "required": ["message"]}
_MESSAGES = {
    404: "There is no such route; /api/openapi.json lists them.",
    500: "humseek met a fault of its own; its log has the details.",
}

Answer = tuple[dict[str, str], int, Any]


def create_app(studio: Studio, access: Access) -> APIFlask:
    # Windows' registry may call scripts plain text, which browsers refuse to run as modules.
    mimetypes.add_type("text/javascript", ".js")
    mimetypes.add_type("application/manifest+json", ".webmanifest")
    app = APIFlask(
        __name__,
        title="humseek",
        version=version("humseek"),
        spec_path="/api/openapi.json",
        docs_path=None,  # The viewers that APIFlask offers load from a CDN.
        static_folder=str(_WEB_FOLDER),
        static_url_path="/static",
    )
    app.request_class = SpoolingRequest
    app.extensions["humseek"] = studio
    app.extensions["humseek.access"] = access
    app.config.update(
        DESCRIPTION="Times are seconds from the start of the song, and pitches are fractional MIDI numbers.",
        HTTP_ERROR_SCHEMA=_ERROR_SCHEMA,
        VALIDATION_ERROR_SCHEMA=_ERROR_SCHEMA,
        SECURITY_SCHEMES={"token": {"type": "http", "scheme": "bearer"}},
        AUTO_SERVERS=False,
    )
    app.spec_processor(lambda spec: _with_access(cast(dict[str, Any], spec), access))
    app.before_request(access.check_request)
    app.after_request(with_safe_headers)

    @app.before_request
    def limit_size() -> None:
        view = app.view_functions.get(request.endpoint or "")
        request.max_content_length = getattr(view, "most_bytes", limits.JSON_BYTES)

    app.before_request(refuse_unknown_parameters)  # It reads the form, so the limit comes first.

    @app.doc(hide=True)
    def page(**place: object) -> Response:
        text = (_WEB_FOLDER / "index.html").read_text("utf-8")
        return Response(text.replace('<base href="/"', f'<base href="{request.script_root}/"'))

    for rule in _PAGES:
        app.add_url_rule(rule, view_func=page, strict_slashes=rule != "/")
    for blueprint in BLUEPRINTS:
        app.register_blueprint(blueprint, url_prefix="/api")

    app.error_processor(_http_error)
    app.register_error_handler(HumseekError, _user_error)
    app.register_error_handler(Cancelled, lambda error: ({"message": "The request was abandoned."}, 499))
    app.register_error_handler(RequestEntityTooLarge, _too_large)
    app.register_error_handler(
        RecursionError, lambda error: ({"message": "The JSON is nested too deep."}, 400)
    )
    return app


def _with_access(spec: dict[str, Any], access: Access) -> dict[str, Any]:
    spec["paths"]["/api/health"]["get"]["security"] = []
    base_path = request.script_root if has_request_context() else ""
    return spec | {
        "security": [{"token": []}] if access.token() else [],
        "servers": [{"url": base_path or "/"}],
    }


def _user_error(error: HumseekError) -> Answer:
    return {"message": str(error)}, 404 if isinstance(error, NotFound) else 422, {}


def _too_large(error: RequestEntityTooLarge) -> Answer:
    return {"message": limits.too_large(request.max_content_length or 0)}, 413, {}


def _http_error(error: HTTPError) -> Answer:
    # The outermost keys only say which part of the request was read.
    details = error.detail.values() if isinstance(error.detail, dict) else ()
    complaints = " ".join(line for detail in details for line in _complaints(detail, ()))
    message = complaints[:1000] or _MESSAGES.get(error.status_code, str(error.message))
    return {"message": message}, error.status_code, error.headers


def _complaints(detail: object, names: tuple[str, ...]) -> Iterator[str]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from _complaints(inner, names if name == "_schema" else (*names, str(name)))
    else:
        text = " ".join(map(str, detail)) if isinstance(detail, list) else str(detail)
        yield f"{'.'.join(names)}: {text}" if names else text
