"""Who may use the server.

Any web page that the user visits can send requests to loopback. A foreign `Origin` gives away such a request,
and a foreign `Host` gives away a page that has pointed its own name at this machine. A proxy connects from
loopback too, on behalf of anyone who can reach it.
"""

import ipaddress
import re
import secrets
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Self
from urllib.parse import urlencode

from apiflask import HTTPError
from flask import current_app, redirect, request
from werkzeug.wrappers import Response

from ...base.errors import HumseekError
from .keyring import Keyring, with_token
from .network import machine_names

_TOKEN = re.compile(r"[\w.~+/=-]{16,256}", re.ASCII)
_HOST_HEADER = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+?)\.?)(?::\d{1,5})?", re.ASCII)
_PROXY_HEADER = re.compile(
    r"via|(x-)?forwarded(-.*)?|x-original-.*|.*-(real|client|connecting)-ip", re.IGNORECASE
)
_COOKIE = "humseek_token"
_COOKIE_SECONDS = 90 * 24 * 3600
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'self'; form-action 'self'; "
    "frame-ancestors 'none'; media-src 'self' blob:",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


@dataclass(frozen=True)
class Access:
    """`names` are what the server goes by besides loopback. With any, `token` always gives one.

    `address` is where other devices find the page, and `authority` a certificate that they can trust.
    """

    names: frozenset[str] = frozenset()
    token: Callable[[], str | None] = lambda: None
    address: str | None = None
    is_https: bool = False
    authority: bytes | None = None

    @classmethod
    def of(
        cls, host: str, keyring: Keyring, *, allowed_hosts: Iterable[str] = (), token: str | None = None
    ) -> Self:
        """For a server that listens on `host`. The keyring has the token if one is needed and none given."""
        if token is not None and not _TOKEN.fullmatch(token):
            raise HumseekError(
                "Give a token of 16 to 256 letters, digits and dashes, or none to have one made."
            )
        names = set()
        for allowed in allowed_hosts:
            if not (name := name_in(allowed)):
                raise HumseekError(f"{allowed!r} is not a host name; give one such as music.example.org.")
            names.add(name)
        if not is_loopback(host):
            names |= {host.lower(), *machine_names()}
        return cls(frozenset(names), keyring.token if names and not token else lambda: token)

    @property
    def link(self) -> str | None:
        return self.address and with_token(self.address, self.token())

    def check_request(self) -> Response | None:
        """Refuses the current request, or swaps the token in a link for a cookie."""
        if request.endpoint == "status.health":
            return None
        host = request.headers.get("Host", "").lower()
        if not self._goes_by(name_in(host)):
            raise HTTPError(403, "This server does not go by that name; start it with --allow-host NAME.")
        origin = request.headers.get("Origin")
        is_foreign = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
        # An <audio> or <img> on another site sends no Origin.
        is_embedded = request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and (
            request.path.startswith("/api") or request.headers.get("Sec-Fetch-Mode") != "navigate"
        )
        if is_foreign or is_embedded:
            raise HTTPError(403, "Requests from other sites are refused.")
        if token := self.token():
            return self._check_token(token, is_local=is_loopback(name_in(host) or ""))
        if _is_forwarded():
            raise _unauthorised(
                "A request through a proxy needs an access token; start the server with --allow-host NAME."
            )
        return None

    def _goes_by(self, name: str | None) -> bool:
        if name is None:
            return False
        # Only a name can be pointed here by a stranger, so an open server answers to all its addresses.
        return is_loopback(name) or name in self.names or bool(self.names and _address(name))

    def _check_token(self, token: str, *, is_local: bool) -> Response | None:
        def is_right(given: str | None) -> bool:
            return secrets.compare_digest((given or "").encode(errors="replace"), token.encode())

        if request.endpoint == "page" and is_right(request.args.get("token")):
            others = urlencode([pair for pair in request.args.items() if pair[0] != "token"])
            response = redirect(f"{request.script_root}{request.path}?{others}".removesuffix("?"))
            is_encrypted = self.is_https or request.headers.get("X-Forwarded-Proto") == "https"
            response.set_cookie(
                _COOKIE,
                token,
                _COOKIE_SECONDS,
                path=request.script_root or "/",
                secure=is_encrypted and not is_local,
                httponly=True,
                samesite="Lax",
            )
            return response
        bearer = request.authorization and request.authorization.token
        if is_right(bearer) or is_right(request.cookies.get(_COOKIE)):
            return None
        raise _unauthorised(
            "This server needs its access token: open the link that `humseek link` prints, "
            "or send the header `Authorization: Bearer TOKEN`."
        )


def access() -> Access:
    return current_app.extensions["humseek.access"]


def _is_forwarded() -> bool:
    """A bare `proxy_pass` in nginx adds no header, but speaks in a way that browsers and scripts don't."""
    manner = request.environ.get("SERVER_PROTOCOL"), request.headers.get("Connection")
    return manner == ("HTTP/1.0", "close") or any(map(_PROXY_HEADER.fullmatch, request.headers.keys()))


def _unauthorised(message: str) -> HTTPError:
    return HTTPError(401, message, headers={"WWW-Authenticate": "Bearer"})


def with_safe_headers(response: Response) -> Response:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-cache")
    return response


def is_loopback(host: str) -> bool:
    address = _address(host)
    return address.is_loopback if address else host.lower() == "localhost"


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def name_in(host_header: str) -> str | None:
    found = _HOST_HEADER.fullmatch(host_header.lower())
    return (found[1] or found[2]) if found else None
