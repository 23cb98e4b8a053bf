"""The token and the certificate's key, kept in the library's folder where only their owner can read them."""

import secrets
from pathlib import Path
from urllib.parse import urlencode

from filelock import FileLock

from ...base.files import atomic_path


class Keyring:
    def __init__(self, library_directory: Path) -> None:
        self.folder = library_directory / "secrets"

    def token(self) -> str:
        """It is read each time, so that a running server follows `change_token`."""
        if not (token := self.read("token")):
            with self.lock():
                token = self.read("token") or self.change_token()
        return token

    def change_token(self) -> str:
        token = secrets.token_urlsafe(24)
        self.write("token", token)
        return token

    def lock(self) -> FileLock:
        """Held by whoever makes a secret, so that two servers which start together share it."""
        return FileLock(self._private_folder() / "lock", mode=0o600)

    def read(self, name: str) -> str | None:
        try:
            return (self.folder / name).read_text("ascii", "replace").strip()
        except FileNotFoundError:
            return None

    def write(self, name: str, text: str) -> None:
        with atomic_path(self._private_folder() / name) as partial:
            partial.chmod(0o600)
            partial.write_text(text, "ascii")

    def _private_folder(self) -> Path:
        self.folder.mkdir(0o700, exist_ok=True)
        return self.folder


def with_token(address: str, token: str | None) -> str:
    return f"{address}?{urlencode({'token': token})}" if token else address
