"""The file that a user names for a report or an export."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from station.standard.errors import UserError
from station.whole_files import whole_file


@contextmanager
def output_file(path: Path, synced: bool = True) -> Iterator[BinaryIO]:
    """An earlier file stays until the new one is whole. A pipe or a device is written as it is."""
    if path == Path("/dev/stdout") or path.is_char_device() or path.is_fifo():
        with path.open("ab") as stream:
            yield stream
        return
    try:
        with whole_file(path, synced) as stream:
            yield stream
    except OSError as error:
        raise UserError(
            "{path} could not be written ({cause}), and is as it was. Choose another place, or make room.",
            path=path,
            cause=error.strerror,
        ) from error


def write_page(path: Path, page: str) -> None:
    require_page(path)
    with output_file(path) as stream:
        stream.write(page.encode())
    print(f"Wrote {path}", file=sys.stderr)


def require_page(path: Path) -> None:
    """A long command asks this before it begins."""
    if not path.parent.is_dir():
        raise UserError("{path} could not be written, since its folder does not exist.", path=path)
    if not (path.is_char_device() or path.is_fifo() or os.access(path.parent, os.W_OK)):
        raise UserError(
            "{path} could not be written, since this user may not write in its folder.", path=path
        )
    if path.is_file() and path.suffix.lower() not in (".html", ".htm"):
        raise UserError(
            "{path} exists and is not a page, so it is left as it is. Name an .html file.", path=path
        )
