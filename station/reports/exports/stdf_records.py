"""The records of STDF V4 as bytes, little-endian. Field names are those of the specification."""

import struct
import zlib
from datetime import datetime
from functools import lru_cache

_LONGEST_TEXT = 255
_LARGEST_REAL = 3.4e38

# REC_TYP, REC_SUB, and the layout of the numbers and single letters with which the record begins.
_RECORDS = {
    "FAR": (0, 10, "BB"),
    "MIR": (1, 10, "IIBcccHc"),
    "MRR": (1, 20, "I"),
    "PCR": (1, 30, "BBIIII"),
    "HBR": (1, 40, "BBHIc"),
    "SBR": (1, 50, "BBHIc"),
    "SDR": (1, 80, "BB"),
    "PIR": (5, 10, "BB"),
    "PRR": (5, 20, "BBBHHHhhI"),
    "TSR": (10, 30, "BBcIIII"),
    "PTR": (15, 10, "IBBBBf"),
}


# Plain numbers: with `enum.Flag`, a file takes far longer to write.
class PartFlag:
    SUPERSEDES = 0x01  # earlier results with the same PART_ID
    ABNORMAL_END = 0x04
    FAILED = 0x08
    NO_VERDICT = 0x10


class TestFlag:
    NO_RESULT = 0x02
    UNRELIABLE = 0x04
    NOT_EXECUTED = 0x10
    NO_VERDICT = 0x40
    FAILED = 0x80


class ParmFlag:
    ABOVE = 0x08
    BELOW = 0x10
    ON_A_LIMIT_PASSES = 0xC0


class OptFlag:
    ALWAYS = 0x02
    NO_LOW = 0x44  # neither a test limit nor a specified one
    NO_HIGH = 0x88


def stdf(name: str, *fields: float | bytes, rest: bytes = b"") -> bytes:
    """Optional fields at a record's end may be left out."""
    kind, subkind, layout = _RECORDS[name]
    body = struct.pack(f"<{layout}", *fields) + rest
    return struct.pack("<HBB", len(body), kind, subkind) + body


@lru_cache(1024)  # each run names the same tests
def texts(*values: str) -> bytes:
    return b"".join(map(_text, values))


def _text(value: str) -> bytes:
    """STDF holds 255 ASCII characters. A text that is cut ends in its checksum, and so stays unique."""
    data = value.encode("unicode_escape")
    if len(data) > _LONGEST_TEXT:
        data = data[: _LONGEST_TEXT - 9] + b"~%08x" % zlib.crc32(data)
    return bytes([len(data)]) + data


def real(value: float | None) -> float:
    return max(-_LARGEST_REAL, min(value or 0.0, _LARGEST_REAL))


def reals(*values: float | None) -> bytes:
    return struct.pack(f"<{len(values)}f", *map(real, values))


def seconds(moment: datetime | None) -> int:
    return max(0, min(int(moment.timestamp()), 2**32 - 1)) if moment else 0
