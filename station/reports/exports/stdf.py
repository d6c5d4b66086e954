"""STDF V4: a heading, a part for each run, and the totals."""

import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from itertools import chain
from typing import BinaryIO

from station.records.store.rows import Digest
from station.reports.exports.points import name_of_rule
from station.reports.exports.stdf_records import PartFlag, seconds, stdf, texts
from station.reports.exports.stdf_tests import ALL_SITES, HEAD, Tests
from station.standard.bins import BIN_NAMES, NOT_PRODUCTION_BIN, PASS_BIN, RETEST_BIN, bin_of, soft_bin_of
from station.standard.record import Record
from station.standard.words import Words, say

FIRST_BYTES = stdf("FAR", 2, 4)  # little-endian, version 4

_MIXED = "MIXED"
_SHARED = ("lot", "product", "station", "plan", "operator", "nest", "simulated")
_DESCRIBED = (
    "verdict", "unproved", "kind", "attempt", "id", "rule", "lot", "product", "plan", "station", "nest",
)  # fmt: skip
_NO_PLACE = (-32768, -32768)  # on a wafer
_NO_BURN_IN = 65535


def write_stdf(records: Iterable[Record], digests: Iterable[Digest], stream: BinaryIO) -> Words | None:
    """`digests` are of the same runs: the heading says what they share. It may return a warning."""
    heading, parts = _Heading(digests), _Parts()
    for data in chain(heading.records(), map(parts.part, records), parts.totals()):
        stream.write(data)
    if _MIXED in (heading.shared("lot"), heading.shared("product")):
        return say(
            "An STDF file is meant for one lot of one product, and this has more. See --lot and --product."
        )
    return None


class _Heading:
    def __init__(self, digests: Iterable[Digest]) -> None:
        self._found: defaultdict[str, set[object]] = defaultdict(set)
        self._began: datetime | None = None
        for run in digests:
            self._began = min(run.started_at, self._began or run.started_at)
            for name in _SHARED:
                if run.kind == "unit" or name in ("station", "nest", "simulated"):  # a golden run has no lot
                    self._found[name].add(getattr(run, name))

    def shared(self, name: str) -> str:
        values = self._found[name]
        return _MIXED if len(values) > 1 else str(next(iter(values), None) or "")

    def records(self) -> Iterator[bytes]:
        simulated = "SIMULATED" if True in self._found["simulated"] else ""
        fields = {
            "LOT_ID": self.shared("lot"),
            "PART_TYP": self.shared("product"),
            "NODE_NAM": self.shared("station"),
            "TSTR_TYP": "mmds-station",
            "JOB_NAM": self.shared("plan"),
            "JOB_REV": "",
            "SBLOT_ID": "",
            "OPER_NAM": self.shared("operator"),
            "EXEC_TYP": "mmds-station",
            "EXEC_VER": "",
            "TEST_COD": simulated,
            "TST_TEMP": "",
            "USER_TXT": simulated and "SIMULATED: no real unit was tested",
        }
        began, mode = seconds(self._began), b"D" if simulated else b"P"  # development, or production
        sites = sorted({_site(str(nest)) for nest in self._found["nest"]}) or [1]
        yield FIRST_BYTES
        yield stdf("MIR", began, began, 1, mode, b" ", b" ", _NO_BURN_IN, b" ", rest=texts(*fields.values()))
        yield stdf("SDR", HEAD, 1, rest=bytes([len(sites), *sites]))


class _Parts:
    def __init__(self) -> None:
        self._tests = Tests()
        self._bins: Counter[tuple[int, int, str]] = Counter()  # by hard bin, soft bin and the latter's name
        self._unjudged: set[str] = set()  # serials with runs, and as yet no attempt
        self._retests = self._aborts = 0
        self._ended: datetime | None = None

    def part(self, record: Record) -> bytes:
        site, hard, (soft, soft_name) = _site(record.nest), bin_of(record), soft_bin_of(record)
        flags = _verdict_flags(hard) | PartFlag.ABNORMAL_END * record.verdict.is_unfinished
        flags |= PartFlag.SUPERSEDES * self._supersedes(record)
        self._bins[hard, soft, soft_name] += 1
        self._retests += bool(flags & PartFlag.SUPERSEDES)
        self._aborts += record.verdict.is_unfinished
        ended = record.started_at + timedelta(seconds=record.duration_s)
        self._ended = max(ended, self._ended or ended)
        executed = sum(point.value is not None for point in record.measurements)
        time_ms = min(round(1000 * record.duration_s), 2**32 - 1)
        words = texts(record.serial, _description(record), "")
        return b"".join(
            [
                stdf("PIR", HEAD, site),
                *(self._tests.result(record, point, site) for point in record.measurements),
                stdf("PRR", HEAD, site, flags, executed, hard, soft, *_NO_PLACE, time_ms, rest=words),
            ]
        )

    def totals(self) -> Iterator[bytes]:
        yield from self._tests.totals()
        hard_bins: Counter[int] = Counter()
        for (hard, soft, name), count in sorted(self._bins.items()):
            hard_bins[hard] += count
            yield stdf("SBR", *ALL_SITES, soft, count, _letter(hard), rest=texts(name))
        for hard, count in hard_bins.items():
            yield stdf("HBR", *ALL_SITES, hard, count, _letter(hard), rest=texts(BIN_NAMES[hard]))
        yield stdf("PCR", *ALL_SITES, hard_bins.total(), self._retests, self._aborts, hard_bins[PASS_BIN])
        yield stdf("MRR", seconds(self._ended))

    def _supersedes(self, record: Record) -> bool:
        """As in the final yield, the last PASS or FAIL stands, and nothing else takes its place."""
        if record.kind != "unit":
            return False
        follows = record.serial in self._unjudged
        if record.verdict.is_judged:
            self._unjudged.discard(record.serial)
            return follows or record.attempt > 1
        if record.attempt == 1:
            self._unjudged.add(record.serial)
        return follows


def _verdict_flags(hard_bin: int) -> int:
    """FAILED is set beside NO_VERDICT, since a tool that reads it alone would find a good part."""
    if hard_bin in (RETEST_BIN, NOT_PRODUCTION_BIN):
        return PartFlag.NO_VERDICT | PartFlag.FAILED
    return 0 if hard_bin == PASS_BIN else PartFlag.FAILED


def _letter(hard_bin: int) -> bytes:
    return {PASS_BIN: b"P", RETEST_BIN: b" ", NOT_PRODUCTION_BIN: b" "}.get(hard_bin, b"F")


def _site(nest: str) -> int:
    """Nest A or 1 is site 1 in every file."""
    if len(nest) == 1 and nest.isascii() and nest.isalnum():
        return int(nest) if nest.isdigit() else ord(nest.upper()) - ord("A") + 1
    return 27 + zlib.crc32(nest.encode()) % 228


def _description(record: Record) -> str:
    """What the part's own fields have no place for. The most needed comes first, since it may be cut."""
    facts = vars(record) | {"rule": name_of_rule(record.rule)}
    words = [f"{name}={facts[name]}" for name in _DESCRIBED if facts[name] is not None]
    started = f"started={record.started_at.isoformat(timespec='seconds')}"
    return "; ".join(["SIMULATED"] * record.simulated + [*words, started])
