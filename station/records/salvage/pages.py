"""The pages of a SQLite file and the rows on them, by sections 1.6 and 2.1 of sqlite.org/fileformat2.html.

SQLite gives up on a table at its first bad page, and on the whole file at a bad header. This goes on.
"""

import os
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from station.records.store.rows import Row
from station.records.store.wal import PAGE_BYTES, read_log

_MAGIC = b"SQLite format 3\0"
_FILE_HEADER_BYTES = 100
_PAGE_SIZES = [2**power for power in range(9, 16)]
_INDEX_INTERIOR, _TABLE_INTERIOR, _INDEX_LEAF, _TABLE_LEAF = 2, 5, 10, 13
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}
_CONSTANTS = {0: None, 8: 0, 9: 1}
_GARBLED = (ValueError, IndexError, struct.error)


class Cell(NamedTuple):
    rowid: int | None  # none in an index, or in a table without rowids
    values: Row


class Node(NamedTuple):
    """A page of a b-tree."""

    cells: list[Cell]
    children: list[int]
    is_whole: bool


class Pages:
    """Close it only when no connection of this process writes the file: closing drops SQLite's locks."""

    def __init__(self, path: Path) -> None:
        self._log = read_log(path)
        self._descriptor = os.open(path, os.O_RDONLY) if path.exists() else None
        self._size = PAGE_BYTES
        header = self._page(1)
        if header.startswith(_MAGIC) and (size := _number(header, 16, 2)) in _PAGE_SIZES:
            self._size = size
        file_bytes = 0 if self._descriptor is None else os.fstat(self._descriptor).st_size
        self.count = max([-(-file_bytes // self._size), *self._log.pages])

    @property
    def has_broken_log(self) -> bool:
        return self._log.is_broken

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)

    def has_rowids(self, number: int) -> bool | None:
        """None if it is no page of a b-tree."""
        kinds = {_TABLE_LEAF: True, _TABLE_INTERIOR: True, _INDEX_LEAF: False, _INDEX_INTERIOR: False}
        return kinds.get(self._page(number)[0])

    def node(self, number: int) -> Node:
        page, start = self._page(number), _FILE_HEADER_BYTES if number == 1 else 0
        kind, count = page[start], _number(page, start + 3, 2)
        is_interior = kind in (_INDEX_INTERIOR, _TABLE_INTERIOR)
        pointers = start + (12 if is_interior else 8)
        if not (is_interior or kind in (_INDEX_LEAF, _TABLE_LEAF)) or pointers + 2 * count > self._size:
            return Node([], [], is_whole=False)
        # Only an empty page has no cell, and then its content begins at its end.
        is_whole = count > 0 or _number(page, start + 5, 2) == self._size
        cells, children = [], []
        for at in struct.unpack_from(f">{count}H", page, pointers):
            try:
                if at < pointers + 2 * count:
                    raise ValueError
                if is_interior:
                    children.append(_number(page, at))
                if kind != _TABLE_INTERIOR:
                    cells.append(self._cell(page, at + 4 * is_interior, kind == _TABLE_LEAF))
            except _GARBLED:
                is_whole = False
        return Node(cells, [*children, _number(page, start + 8)] if is_interior else [], is_whole)

    def _page(self, number: int) -> bytes:
        page = self._log.pages.get(number, b"")
        if not page and number > 0 and self._descriptor is not None:
            with suppress(OSError):  # a sector that the card cannot read
                page = os.pread(self._descriptor, self._size, (number - 1) * self._size)
        return page.ljust(self._size, b"\0")

    def _cell(self, page: bytes, at: int, has_rowid: bool) -> Cell:
        length, at = _varint(page, at)
        rowid, at = _varint(page, at) if has_rowid else (None, at)
        room = self._size - 4  # on an overflow page
        most = self._size - 35 if has_rowid else (self._size - 12) * 64 // 255 - 23
        least = (self._size - 12) * 32 // 255 - 23
        local = length if length <= most else least + (length - least) % room
        local = local if local <= most else least
        parts, seen = [page[at : at + local]], set()
        following = _number(page, at + local)
        for _ in range(local, length, room):
            if following in seen or not 1 < following <= self.count:
                raise ValueError
            seen.add(following)
            overflow = self._page(following)
            parts.append(overflow[4:])
            following = _number(overflow, 0)
        return Cell(rowid, tuple(_values(b"".join(parts)[:length], length)))


def _values(payload: bytes, length: int) -> Iterator[Any]:
    header_end, at = _varint(payload, 0)
    begins = header_end
    while at < header_end:
        code, at = _varint(payload, at)
        size = (code - 12) // 2 if code >= 12 else 8 if code == 7 else _INTEGER_BYTES.get(code, 0)
        data, begins = payload[begins : begins + size], begins + size
        if code >= 12:
            yield data.decode() if code % 2 else data
        elif code == 7:
            yield struct.unpack(">d", data)[0]
        elif code in _CONSTANTS:
            yield _CONSTANTS[code]
        elif size:
            yield int.from_bytes(data, signed=True)
        else:
            raise ValueError
    if not (at == header_end and begins == length == len(payload)):
        raise ValueError


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """Its value, and where the next thing begins. The store has no number that needs all nine bytes."""
    value = 0
    for end in range(at, at + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    raise ValueError


def _number(data: bytes, at: int, size: int = 4) -> int:
    return int.from_bytes(data[at : at + size])
