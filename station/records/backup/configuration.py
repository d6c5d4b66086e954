"""Copying the configuration into a backup or out of one, without giving a secret away."""

import re
import shutil
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

# No copy holds their entries, since yesterday's would let in someone who has been removed since.
# An empty list takes their place: without one, the web view would need no login.
LOGINS = ("supervisors.toml", "viewers.toml")
_NOBODY = "format = 1\n"
_PASSWORD = re.compile(rb"""(://[^:/@\s]*):[^/\s]*(?=@)|password *= *(?:'[^'\n]*'|[^\s&"']+)&?""")


def copy_configuration(files: Iterable[Path], source: Path, target: Path) -> None:
    """`target` must be closed to others until this returns."""
    for file in files:
        name = file.relative_to(source)
        copy = target / name
        copy.parent.mkdir(parents=True, exist_ok=True)
        if str(name) in LOGINS:
            copy.write_text(_NOBODY)
        else:
            shutil.copyfile(file, copy)
        make_private(copy, like=file)
        if str(name) == "station.toml" and copy.stat().st_mode & stat.S_IROTH:
            copy.write_bytes(_PASSWORD.sub(rb"\1", file.read_bytes()))


def make_private(file: Path, like: Path) -> None:
    """For its owner and group at most."""
    with suppress(OSError):  # a FAT disk has no permissions
        file.chmod(like.stat().st_mode & 0o660)
