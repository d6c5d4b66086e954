"""The mirror's files. They are only ever added to, and each entry can be read without any other.

They are no database, since a call that hangs inside SQLite can hold a lock that the store needs too.
An entry is `MMDS`, its content's length and CRC-32, and the content: a line of JSON with a table's name and
a row, and then the compressed record if it is a run's.
"""

import json
import os
import re
import struct
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from station.records.store.files import sync
from station.records.store.rows import Row

Entry = tuple[str, Row]  # a table's name, and a row of it

FILE_BYTES = 16 * 2**20
_MAGIC = b"MMDS"
_HEAD = struct.Struct(">4sII")
_BLOCK_BYTES = 4096


def files_in(folder: Path) -> list[Path]:
    """Oldest first. It raises if there is no such folder."""
    return sorted(path for path in folder.iterdir() if re.fullmatch(r"[0-9]{6}\.runs", path.name))


def entries_in(file: Path) -> Iterator[Entry]:
    """It passes over whatever is torn or damaged."""
    data, at = _readable_bytes(file), 0
    while 0 <= (at := data.find(_MAGIC, at)) <= len(data) - _HEAD.size:
        if content := _content(data, at):
            yield _unpacked(content)
        at += _HEAD.size + len(content) if content else 1


def last_row_in(file: Path, table: str) -> Row | None:
    """It looks from the end, since a mirror that cannot be written is asked again every few seconds."""
    data, beginning = _readable_bytes(file), json.dumps([table]).encode()[:-1]
    at = len(data)
    while (at := data.rfind(beginning, _HEAD.size, at)) > 0:
        if content := _content(data, at - _HEAD.size):
            return _unpacked(content)[1]
    return None


def append(file: Path, entries: Iterable[Entry]) -> int:
    """Returns the file's size, once the entries are on the disk."""
    with file.open("ab") as stream:
        is_new = not stream.tell()
        stream.write(b"".join(_packed(*entry) for entry in entries))
        stream.flush()
        os.fsync(stream.fileno())
        if is_new:
            with suppress(OSError):  # not every network share can sync a folder
                sync(file.parent)
        return stream.tell()


def file_after(file: Path | None, folder: Path) -> Path:
    return folder / f"{int(file.stem) + 1 if file else 1:06}.runs"


def _packed(table: str, row: Row) -> bytes:
    *plain, body = row if table == "records" else (*row, b"")
    content = json.dumps([table, *plain]).encode() + b"\n" + body
    return _HEAD.pack(_MAGIC, len(content), zlib.crc32(content)) + content


def _content(data: bytes, at: int) -> bytes:
    """Of the entry that begins here. It is empty if no sound one does."""
    magic, length, checksum = _HEAD.unpack_from(data, at)
    content = data[at + _HEAD.size : at + _HEAD.size + length]
    return content if magic == _MAGIC and zlib.crc32(content) == checksum else b""


def _unpacked(content: bytes) -> Entry:
    line, _, body = content.partition(b"\n")
    table, *row = json.loads(line)
    return table, (*row, body) if body else row


def _readable_bytes(file: Path) -> bytes:
    with file.open("rb", buffering=0) as stream:
        try:
            return stream.read()
        except OSError:
            return b"".join(_block(stream.fileno(), at) for at in range(0, file.stat().st_size, _BLOCK_BYTES))


def _block(descriptor: int, at: int) -> bytes:
    try:
        return os.pread(descriptor, _BLOCK_BYTES, at)
    except OSError:
        return bytes(_BLOCK_BYTES)
