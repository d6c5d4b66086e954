"""A run as it is stored, for a reader of many runs that needs only a little of each.

Making a `Record` checks every number of every curve, which takes ten times as long as skipping them.
"""

from typing import Any, NamedTuple

import msgspec
from isal import isal_zlib

from station.records.rows import inflate
from station.standard.record import Record
from station.standard.table1 import QUANTITIES


class Room(msgspec.Struct):
    temperature_c: float | None = None
    humidity_pct: float | None = None


class PointOutline(msgspec.Struct, gc=False):
    name: str
    unit: str
    marginal: bool = False


class Outline(msgspec.Struct):
    """The fields of `Record` that have the same names, with their defaults."""

    id: str
    serial: str
    plan: str
    verdict: str
    simulated: bool
    started_at: str
    station: str
    nest: str
    product: str
    software: str
    limits_id: str
    plan_id: str
    calibration_id: str
    kind: str = "unit"
    duration_s: float = 0.0
    measurements: list[PointOutline] = []
    reason: dict[str, Any] | None = None
    operator: str | None = None
    lot: str | None = None
    attempt: int = 1
    ambient: Room = msgspec.field(default_factory=Room)


_OUTLINE = msgspec.json.Decoder(Outline)
_WORST = msgspec.json.Decoder(dict[str, tuple[float | None, float | None, float | None, bool]])
_NAMES = msgspec.json.Decoder(dict[str, msgspec.Raw])


class StoredRun(NamedTuple):
    json: bytes
    failed: str  # this and the next are columns of its row
    worst: str

    def record(self) -> Record:
        return Record.model_validate_json(self.json)

    def outline(self) -> Outline:
        return _OUTLINE.decode(self.json)

    def worst_values(self) -> dict[str, tuple[float | None, float | None, float | None, bool]]:
        """As `Digest.values`."""
        return _WORST.decode(self.worst)


def stored_run(run_id: str, body: bytes, failed: str, worst: str) -> StoredRun:
    try:
        text = isal_zlib.decompress(body)  # twice as quick as zlib
    except isal_zlib.IsalError:  # type: ignore[misc]  # its stub calls the class an instance
        text = inflate(run_id, body).encode()  # which says what is wrong
    return StoredRun(text, failed, worst)


def names_own(worst: str) -> bool:
    """Whether a row's column `worst` has a measurement of the factory's own."""
    return not _NAMES.decode(worst).keys() <= QUANTITIES.keys()
