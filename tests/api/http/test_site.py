"""HTTPS, the kept token, the environment and the log, of a real server."""

import json
import re
import socket
import ssl
import stat
import urllib.error
from datetime import timedelta
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

import pytest
from cryptography import x509

from humseek.api import HumseekError
from humseek.api.http import certificates
from humseek.api.http.keyring import Keyring
from humseek.api.http.site import SiteSettings, opened_site
from tests.collection import start_humseek

LOG_LINE = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d[+-]\d{4} (INFO|WARNING|ERROR) \S.*")


def trusting(authority):
    context = ssl.create_default_context(cadata=authority)
    context.verify_flags |= ssl.VERIFY_X509_STRICT
    return context


def test_a_service_is_set_up_by_its_environment_and_logs_no_token(library, humseek, monkeypatch, tmp_path):
    def get(path, token=""):
        request = Request(address + path, headers={"Authorization": f"Bearer {token}"})
        with urlopen(request, context=context, timeout=60) as answer:
            return answer.read()

    settings = {
        "HTTPS": "1",
        "HOST": "127.0.0.1",
        "PORT": "0",
        "BASE_PATH": "/m",
        "BROWSER": "no",
        "LINK": "no",
    }
    for name, value in (settings | {"MUSIC": f"{tmp_path}/line\nbreak"}).items():
        monkeypatch.setenv(f"HUMSEEK_{name}", value)
    server = start_humseek("serve")
    try:
        log = [server.stderr.readline()]
        while "Serving" not in log[-1]:
            log.append(server.stderr.readline())
            assert log[-1], log
        address, _, token = humseek("link").stdout.strip().partition("?token=")
        authority = certificates.authority_of(library.directory / "secrets/certificate.pem")
        context = trusting(authority)

        # A client that connects and says nothing holds up no other.
        with socket.create_connection(("127.0.0.1", urlsplit(address).port)):
            assert json.loads(get("api/health")) == {"status": "ok"}
        assert get("api/certificate", token) == authority
        assert b'<base href="/m/"' in get("", token)

        new_token = humseek("link", "--new-token").stdout.strip().partition("?token=")[2]
        assert json.loads(get("api/link", new_token))["link"] == f"{address}?token={new_token}"
        with pytest.raises(urllib.error.HTTPError, match="401"):
            get("api/songs", token)
    finally:
        server.terminate()
        log += server.stderr.readlines()
    assert (server.communicate()[0], server.returncode) == ("", 0)
    assert [line for line in log if not LOG_LINE.fullmatch(line.strip()) or token in line] == []
    secrets = library.directory / "secrets"
    assert {stat.S_IMODE(path.stat().st_mode) for path in (secrets, *secrets.iterdir())} == {0o700, 0o600}


def test_the_token_outlasts_a_restart(tmp_path):
    def link():
        with opened_site(
            SiteSettings(port=0, allowed_hosts=["example.org:8443"]), Keyring(tmp_path), None
        ) as site:
            return site.access.link

    assert link() == link()
    assert re.fullmatch(r"https://example\.org:8443/\?token=[\w-]{32}", link())


def test_a_certificate_is_kept_until_it_lacks_a_name_or_nears_its_end(tmp_path, monkeypatch):
    def authority(*needed, others=()):
        path = certificates.kept_certificate(Keyring(tmp_path), needed=needed, others=others)
        assert path.read_text().count("PRIVATE KEY") == 2  # The two ends of one key, which is the server's.
        return x509.load_der_x509_certificate(certificates.authority_of(path))

    first = authority("192.168.1.5", others=["den.local"])
    limits = first.extensions.get_extension_for_class(x509.NameConstraints)
    assert limits.critical
    assert {str(name.value) for name in limits.value.permitted_subtrees} == {"192.168.1.5/32", "den.local"}
    assert authority("den.local", others=["172.17.0.1"]) == first

    second = authority("192.168.1.6")
    monkeypatch.setattr(certificates, "_RENEWED_BEFORE", timedelta(days=820))
    assert len({first, second, authority("192.168.1.6")}) == 3


def test_ones_own_certificate_is_used_and_a_bad_one_named(tmp_path):
    own = certificates.kept_certificate(Keyring(tmp_path), needed=["den.example"], others=[])
    (tmp_path / "library").mkdir()
    keyring = Keyring(tmp_path / "library")

    with opened_site(
        SiteSettings(port=0, allowed_hosts=["den.example"], certificate=own), keyring, None
    ) as site:
        assert site.access.authority is None
        with socket.create_connection(("127.0.0.1", urlsplit(site.address).port)) as connection:
            trusting(certificates.authority_of(own)).wrap_socket(
                connection, server_hostname="den.example"
            ).close()

    (tmp_path / "bad.pem").write_text("no certificate")
    with pytest.raises(HumseekError, match=r"bad\.pem .* PEM"):
        opened_site(SiteSettings(port=0, certificate=tmp_path / "bad.pem"), keyring, None).__enter__()
