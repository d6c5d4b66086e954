"""Who may override the line's rules, and who may open the web view. Only salted hashes are kept."""

import fcntl
import hashlib
import hmac
import logging
import os
import secrets
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

import tomli_w
from pydantic import Field

from station.settings.base import Settings
from station.settings.files import load_toml
from station.settings.text import shown
from station.standard.errors import UserError

log = logging.getLogger(__name__)

MIN_SECRET_CHARACTERS = 6
MAX_NAME_CHARACTERS = 64

_SCRYPT = {"n": 2**14, "r": 8, "p": 1}  # 16 MB for each guess; a change needs a new `format`
_HEADER = "# Written by `station {role}`. It holds salted scrypt hashes, and no secrets.\n"


class _Credential(Settings):
    salt: str = Field(pattern="^[0-9a-f]{32}$", repr=False)
    scrypt: str = Field(pattern="^[0-9a-f]{64}$", repr=False)


class _File(Settings):
    format: Literal[1] = 1
    supervisors: dict[str, _Credential] = Field(default_factory=dict)
    viewers: dict[str, _Credential] = Field(default_factory=dict)


_NOBODY = _Credential(salt="0" * 32, scrypt="0" * 64)


class Supervisors:
    """The file is read at each call, so that a change holds at once in a running daemon."""

    role = "supervisor"

    def __init__(self, folder: Path) -> None:
        self._table = f"{self.role}s"
        self.path = folder / f"{self._table}.toml"

    def names(self) -> list[str]:
        return sorted(self._read())

    def known_as(self, name: str) -> str | None:
        return known if (known := _normal(name).strip()) in self._read() else None

    def marks(self) -> dict[str, str]:
        """By name, something that changes with the secret and tells nothing of it."""
        return {
            name: hashlib.sha256((each.salt + each.scrypt).encode()).hexdigest()[:16]
            for name, each in self._read().items()
        }

    def verify(self, name: str, secret: str, origin: str = "this station") -> bool:
        """A refusal is logged, without an unknown name: that may be a secret typed in the wrong field."""
        name = _normal(name).strip()
        credential = self._read().get(name, _NOBODY)  # an unknown name takes as long
        if hmac.compare_digest(_hash(secret, credential.salt), credential.scrypt):
            return True
        who = f"an unknown {self.role}" if credential is _NOBODY else f'the {self.role} "{name}"'
        log.warning("A wrong secret for %s came from %s.", who, origin)
        return False

    def add(self, name: str, secret: str) -> None:
        """Gives a new secret to a name that is there already."""
        name = _normal(name).strip()
        if not (name.isprintable() and 0 < len(name) <= MAX_NAME_CHARACTERS):
            raise UserError("A name needs 1 to {limit} printable characters.", limit=MAX_NAME_CHARACTERS)
        if len(secret.strip()) < MIN_SECRET_CHARACTERS or not _normal(secret).isprintable():
            raise UserError(
                "A secret needs at least {count} printable characters.", count=MIN_SECRET_CHARACTERS
            )
        salt = secrets.token_hex(16)
        with self._changing() as credentials:
            credentials[name] = _Credential(salt=salt, scrypt=_hash(secret, salt))

    def remove(self, name: str) -> None:
        with self._changing() as credentials:
            if credentials.pop(_normal(name).strip(), None) is None:
                raise UserError(
                    '{file} has no {role} "{name}". `station {role} list` gives the names.',
                    role=self.role,
                    file=self.path,
                    name=shown(name),
                )

    def _read(self) -> dict[str, _Credential]:
        return dict(getattr(load_toml(self.path, _File), self._table)) if self.path.exists() else {}

    @contextmanager
    def _changing(self) -> Iterator[dict[str, _Credential]]:
        folder = os.open(self.path.parent, os.O_RDONLY | os.O_DIRECTORY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)  # or one of two changes at once would be lost
            credentials = self._read()
            yield credentials
            self._replace(_File.model_validate({self._table: credentials}), os.fstat(folder))
            os.fsync(folder)
        finally:
            os.close(folder)

    def _replace(self, content: _File, folder: os.stat_result) -> None:
        descriptor, name = tempfile.mkstemp(dir=self.path.parent, prefix=f".{self._table}-")
        try:
            with os.fdopen(descriptor, "w", encoding="utf-8") as file:
                file.write(_HEADER.format(role=self.role))
                file.write(tomli_w.dumps(content.model_dump(include={"format", self._table})))
                file.flush()
                self._hand_over(descriptor, folder)
                os.fsync(descriptor)
            Path(name).replace(self.path)
        finally:
            Path(name).unlink(missing_ok=True)

    def _hand_over(self, descriptor: int, folder: os.stat_result) -> None:
        """The daemon runs as the folder's owner, and must be able to read what sudo wrote."""
        for owner in ((-1, folder.st_gid), (folder.st_uid, -1)):
            with suppress(PermissionError):
                os.fchown(descriptor, *owner)
        written = os.fstat(descriptor)
        if written.st_uid != folder.st_uid and written.st_gid != folder.st_gid:
            raise UserError(
                "The station could not read a {file} of yours. Run this as the folder's owner, or with sudo.",
                file=self.path,
            )
        os.fchmod(descriptor, 0o640)


class Viewers(Supervisors):
    """A list of their own, since a secret that crosses the network must not override the line."""

    role = "viewer"

    def add(self, name: str, secret: str) -> None:
        if ":" in _normal(name):
            raise UserError("A viewer's name cannot hold a colon, which ends the name in a browser's login.")
        super().add(name, secret)

    def edition(self) -> bytes | None:
        """It changes with every change of the list. None until the first viewer, but not after the last."""
        try:
            return self.path.read_bytes()
        except FileNotFoundError:
            return None


def _normal(text: str) -> str:
    """The same text, whether an input method typed it full-width or not."""
    return unicodedata.normalize("NFKC", text)


def _hash(secret: str, salt: str) -> str:
    key = _normal(secret).encode(errors="surrogatepass")
    return hashlib.scrypt(key, salt=bytes.fromhex(salt), dklen=32, **_SCRYPT).hex()
