"""Makes and keeps the certificate for `serve --https`.

Phones trust only certificates that an authority has signed, so each gets an authority of its own. That may
sign for this server's names alone, and its key is thrown away once it has done so.
"""

import ipaddress
import secrets
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from .keyring import Keyring

# The key, the certificate and its authority, in one file so that they are replaced together.
_FILE_NAME = "certificate.pem"
# Apple's systems refuse a certificate that lasts longer than 825 days.
_LIFETIME = timedelta(days=820)
_RENEWED_BEFORE = timedelta(days=90)
_USAGES = (
    "digital_signature content_commitment key_encipherment data_encipherment key_agreement key_cert_sign "
    "crl_sign encipher_only decipher_only"
).split()


def kept_certificate(keyring: Keyring, *, needed: Iterable[str], others: Iterable[str]) -> Path:
    """A new one must be trusted anew, so it is made only if a `needed` name is lacking or the end is near."""
    needed_names = set(map(_general_name, needed))
    with keyring.lock():
        if not _still_serves(keyring.read(_FILE_NAME) or "", needed_names):
            names = {*needed_names, *map(_general_name, others)}
            keyring.write(_FILE_NAME, _issued(sorted(names, key=lambda name: str(name.value))))
    return keyring.folder / _FILE_NAME


def authority_of(certificate: Path) -> bytes:
    """In the form that phones install."""
    return x509.load_pem_x509_certificates(certificate.read_bytes())[-1].public_bytes(Encoding.DER)


def _still_serves(pem: str, names: set[x509.GeneralName]) -> bool:
    with suppress(ValueError):
        certificate, _ = x509.load_pem_x509_certificates(pem.encode())
        covered = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
        return names <= set(covered) and certificate.not_valid_after_utc > datetime.now(UTC) + _RENEWED_BEFORE
    return False


def _issued(names: list[x509.GeneralName]) -> str:
    authority_key, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    issuer = _named(f"humseek authority {secrets.token_hex(3)}")
    start = datetime.now(UTC) - timedelta(days=1)  # A phone's clock may be behind.

    def signed(
        subject: x509.Name,
        its_key: ec.EllipticCurvePrivateKey,
        usage: str,
        *extensions: tuple[x509.ExtensionType, bool],
    ) -> x509.Certificate:
        builder = x509.CertificateBuilder(
            issuer, subject, its_key.public_key(), x509.random_serial_number(), start, start + _LIFETIME
        )
        for extension, is_critical in (
            (x509.KeyUsage(**{name: name == usage for name in _USAGES}), True),
            (x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), False),
            (x509.SubjectKeyIdentifier.from_public_key(its_key.public_key()), False),
            (x509.AuthorityKeyIdentifier.from_issuer_public_key(authority_key.public_key()), False),
            *extensions,
        ):
            builder = builder.add_extension(extension, is_critical)
        return builder.sign(authority_key, SHA256())

    permitted = [
        x509.IPAddress(ipaddress.ip_network(name.value)) if isinstance(name, x509.IPAddress) else name
        for name in names
    ]
    authority = signed(
        issuer,
        authority_key,
        "key_cert_sign",
        (x509.BasicConstraints(ca=True, path_length=0), True),
        (x509.NameConstraints(permitted, None), True),
    )
    certificate = signed(
        _named("humseek server"),
        key,
        "digital_signature",
        (x509.BasicConstraints(ca=False, path_length=None), True),
        (x509.SubjectAlternativeName(names), False),
    )
    private = key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    return (private + certificate.public_bytes(Encoding.PEM) + authority.public_bytes(Encoding.PEM)).decode()


def _named(common_name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common_name)])


def _general_name(name: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ipaddress.ip_address(name))
    except ValueError:
        return x509.DNSName(name.encode("idna").decode())
