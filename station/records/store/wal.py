"""SQLite's write-ahead log, read by section 4 of sqlite.org/fileformat2.html.

SQLite takes the first bad frame for the log's end, and drops all later commits without a word.
"""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

PAGE_BYTES = 4096  # SQLite's default, which the station has never changed
_HEADER, _FRAME = struct.Struct(">4I8s2I"), struct.Struct(">2I8s2I")
_LITTLE_ENDIAN, _BIG_ENDIAN = 0x377F0682, 0x377F0683

_Sums = tuple[int, int]


class Log(NamedTuple):
    pages: dict[int, bytes]  # the newest committed content, by page number
    is_broken: bool  # it has commits that SQLite would not find


class _Frame(NamedTuple):
    page: int
    commits: bool
    salts: bytes
    sums: _Sums
    covered: bytes  # by its checksum: the first 8 bytes of its header, and the page


def read_log(store: Path) -> Log:
    try:
        with Path(f"{store.resolve()}-wal").open("rb", buffering=0) as stream:
            return _read(stream)
    except FileNotFoundError:
        return Log({}, is_broken=False)


def has_broken_log(store: Path) -> bool:
    """It looks twice, since a log that is written meanwhile can seem broken."""
    return read_log(store).is_broken and read_log(store).is_broken


def _read(stream: BinaryIO) -> Log:
    header = _chunk(stream, 0, _HEADER.size).ljust(_HEADER.size, b"\0")
    magic, _, page_bytes, _, salts, first, second = _HEADER.unpack(header)
    order = ">" if magic == _BIG_ENDIAN else "<"
    has_header = magic in (_LITTLE_ENDIAN, _BIG_ENDIAN) and _sums(header[:24], (0, 0), order) == (
        first,
        second,
    )
    before = _Frame(0, False, salts, (first, second), b"")
    intact, broken = has_header, False
    pages: dict[int, bytes] = {}
    past_the_break: dict[int, bytes] = {}
    pending: dict[int, bytes] = {}
    for frame in _frames(stream, page_bytes if has_header else PAGE_BYTES):
        is_ours = frame.page > 0 and (frame.salts == salts or not (has_header or broken))
        follows = is_ours and _sums(frame.covered, before.sums, order) == frame.sums
        # A power cut can tear only the last transaction, since each is synced before the next begins.
        if follows and not intact and (before.commits or not has_header):
            broken, salts = True, frame.salts
        intact = intact and follows
        if follows or (frame.salts == salts != before.salts):  # after a lost header it cannot be checked
            pending[frame.page] = frame.covered[8:]
        if frame.commits and frame.salts == salts:
            (pages if intact else past_the_break).update(pending)
            pending = {}
        before = frame
    return Log(pages | past_the_break if broken else pages, broken)


def _frames(stream: BinaryIO, page_bytes: int) -> Iterator[_Frame]:
    size, at = _FRAME.size + page_bytes, _HEADER.size
    end = stream.seek(0, 2)
    while at + size <= end and len(data := _chunk(stream, at, size)) == size:
        page, pages_after_commit, salts, first, second = _FRAME.unpack_from(data)
        yield _Frame(page, pages_after_commit > 0, salts, (first, second), data[:8] + data[_FRAME.size :])
        at += size


def _chunk(stream: BinaryIO, at: int, size: int) -> bytes:
    try:
        stream.seek(at)
        return stream.read(size)
    except OSError:  # a sector that the card cannot read
        return bytes(size)


def _sums(data: bytes, sums: _Sums, order: str) -> _Sums:
    first, second = sums
    for even, odd in struct.iter_unpack(f"{order}2I", data):
        first = (first + even + second) & 0xFFFFFFFF
        second = (second + odd + first) & 0xFFFFFFFF
    return first, second
