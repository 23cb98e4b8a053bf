"""Where the server can be reached, and with what token and certificate."""

import re
import socket
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from ...base.errors import HumseekError
from . import certificates, network, server, tls
from .guard import Access, is_loopback, name_in
from .keyring import Keyring

_LOOPBACK_OF = {"0.0.0.0": "127.0.0.1", "::": "::1"}


@dataclass(frozen=True)
class SiteSettings:
    """The options of `humseek serve` by the same names."""

    host: str = "127.0.0.1"
    port: int | None = None
    allowed_hosts: Sequence[str] = ()
    base_path: str = ""
    https: bool = False
    certificate: Path | None = None
    key: Path | None = None

    @property
    def is_https(self) -> bool:
        return self.https or self.certificate is not None


@dataclass(frozen=True)
class Site:
    """`listener` speaks plain HTTP, and `local_address` leads to it. `address` is the one to print."""

    listener: socket.socket
    access: Access
    base_path: str
    address: str
    local_address: str


@contextmanager
def opened_site(settings: SiteSettings, keyring: Keyring, token: str | None) -> Iterator[Site]:
    """Under HTTPS there is a plain port on loopback too, where this machine's browser gets no warning."""
    host, is_https = settings.host.strip("[]"), settings.is_https
    if not host:
        raise HumseekError("Give --host an address, such as 127.0.0.1 or 0.0.0.0.")
    base_path = _checked_base_path(settings.base_path)
    allowed_hosts = [*settings.allowed_hosts, *(["localhost"] if is_https else [])]
    access = Access.of(host, keyring, allowed_hosts=allowed_hosts, token=token)
    with ExitStack() as stack:
        listener = stack.enter_context(server.listen(host, settings.port))
        port, own_name = listener.getsockname()[1], _LOOPBACK_OF.get(host, host)
        addresses = network.machine_addresses() if host == "0.0.0.0" else []
        best_name = next(iter(addresses), network.machine_names()[-1] if host == "::" else own_name)
        public = _address(is_https, best_name, port, base_path)
        if named := next(iter(settings.allowed_hosts), None):
            if is_loopback(host) and not is_https:  # Then it is a proxy's name, with any port of its own.
                public = f"https://{named}{base_path}/"
            else:
                best_name = name_in(named) or named
                public = _address(is_https, best_name, port, base_path)
        if access.names:
            keyring.write("address", public)
            access = replace(access, address=public, is_https=is_https)
        if is_https:
            certificate = settings.certificate or certificates.kept_certificate(
                keyring,
                needed=[best_name, *filter(None, map(name_in, allowed_hosts))],
                others=[*network.machine_names(), *addresses, own_name],
            )
            if certificate != settings.certificate:
                access = replace(access, authority=certificates.authority_of(certificate))
            context, secure, own_name = tls.context_of(certificate, settings.key), listener, "127.0.0.1"
            listener = stack.enter_context(server.listen(own_name, None, first_tried=port + 1))
            tls.relay_in_background(secure.dup(), context, listener)
        local = _address(False, own_name, listener.getsockname()[1], base_path)
        yield Site(listener, access, base_path, public if is_https else local, local)


def _address(is_https: bool, name: str, port: int, base_path: str) -> str:
    return f"{'https' if is_https else 'http'}://{f'[{name}]' if ':' in name else name}:{port}{base_path}/"


def _checked_base_path(text: str) -> str:
    path = f"/{text.strip('/')}".rstrip("/")
    if not re.fullmatch(r"(/[\w~-][\w.~-]*)*", path, re.ASCII):
        raise HumseekError(f"{text!r} is no base path; give one of letters and digits, such as /music.")
    return path
