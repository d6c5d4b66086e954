"""Which chamber run one unit's type test needs next. The stored runs are the study's only state."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from station.standard.record import Chamber, Record
from station.standard.table1 import (
    LO_ERROR,
    OPERATING_HUMIDITY_PCT,
    OPERATING_TEMPERATURE_C,
    is_room_temperature,
)
from station.standard.type_tests import MONTH

ROOM = Chamber(temperature_c=23)


@dataclass(frozen=True)
class Step:
    chamber: Chamber
    not_before: datetime | None = None


def next_step(runs: Iterable[Record]) -> Step | None:
    """From one unit's type-test runs. A failure is an answer, so its step is not asked for again."""
    dated = sorted((run for run in runs if run.simulated or run.clock_synced), key=lambda run: run.started_at)
    with_lo = [run for run in dated if not run.verdict.is_unfinished and _has_lo(run)]
    first = next(
        (run for run in with_lo if run.chamber and is_room_temperature(run.chamber.temperature_c)), None
    )
    if first is None:
        return Step(ROOM)
    judged = [run.chamber for run in dated if run.chamber and run.verdict.is_judged]
    coldest_c, hottest_c = OPERATING_TEMPERATURE_C
    if not any(each.temperature_c <= coldest_c for each in judged):
        return Step(Chamber(temperature_c=coldest_c))
    if not any(each.temperature_c >= hottest_c for each in judged):
        return Step(Chamber(temperature_c=hottest_c))
    if not any((each.humidity_pct or 0) >= OPERATING_HUMIDITY_PCT for each in judged):
        return Step(Chamber(temperature_c=ROOM.temperature_c, humidity_pct=OPERATING_HUMIDITY_PCT))
    if with_lo[-1].started_at - first.started_at < MONTH:
        return Step(ROOM, first.started_at + MONTH)
    return None


def _has_lo(run: Record) -> bool:
    return any(point.name == LO_ERROR.name and point.value is not None for point in run.measurements)
