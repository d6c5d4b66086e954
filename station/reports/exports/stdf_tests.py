"""Points as STDF's parametric tests, and each test's totals."""

from collections import Counter
from collections.abc import Iterator

from station.reports.exports.points import name_of_test, number_of_test
from station.reports.exports.stdf_records import OptFlag, ParmFlag, TestFlag, real, reals, stdf, texts
from station.standard.record import Measurement, PointVerdict, Record
from station.standard.table1 import QUANTITIES, Limit

HEAD = 1
ALL_SITES = (255, 0)  # HEAD_NUM and SITE_NUM of a total

_VERDICTS = {PointVerdict.PASS: 0, PointVerdict.FAIL: TestFlag.FAILED}
_ASCII_UNITS = str.maketrans({"°": "deg", "µ": "u", "μ": "u", "Ω": "ohm", "\N{OHM SIGN}": "ohm"})
_UNSCALED = bytes(3)


class Tests:
    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}
        self._executed: Counter[str] = Counter()
        self._failed: Counter[str] = Counter()

    def result(self, record: Record, point: Measurement, site: int) -> bytes:
        """Each has its limits, since a guard band follows the reading's own uncertainty."""
        name, flags, limit = name_of_test(point, record.kind), _flags(record, point), point.acceptance
        if name not in self._numbers:
            self._numbers[name] = self._free_number(number_of_test(point, record.kind))
        self._executed[name] += not flags & TestFlag.NOT_EXECUTED
        self._failed[name] += bool(flags & TestFlag.FAILED)
        options = (
            OptFlag.ALWAYS | OptFlag.NO_LOW * (limit.low is None) | OptFlag.NO_HIGH * (limit.high is None)
        )
        quantity = point.own or QUANTITIES.get(point.name)
        style = f"%.{quantity.decimals + 2}f" if quantity else ""
        rest = (
            texts(name, "bound" if point.bound else "")
            + bytes([options])
            + _UNSCALED
            + reals(limit.low, limit.high)
            + texts(point.unit.translate(_ASCII_UNITS), style, style, style)
            + reals(point.low, point.high)
        )
        return stdf(
            "PTR", self._numbers[name], HEAD, site, flags, _side(point, limit), real(point.value), rest=rest
        )

    def totals(self) -> Iterator[bytes]:
        for name, number in self._numbers.items():
            counts = self._executed[name], self._failed[name], 0
            yield stdf("TSR", *ALL_SITES, b"P", number, *counts, rest=texts(name))

    def _free_number(self, number: int) -> int:
        """Two names may have one checksum, and a tool would pool their values."""
        while number in self._numbers.values():
            number += 1
        return number


def _flags(record: Record, point: Measurement) -> int:
    """The specification keeps an unreliable result out of statistics, as the station does a bound."""
    flags = _VERDICTS.get(point.verdict, TestFlag.NO_VERDICT)
    if record.verdict.is_unfinished:
        flags = TestFlag.NO_VERDICT | TestFlag.UNRELIABLE
    if point.bound:
        flags |= TestFlag.UNRELIABLE
    if point.value is None:
        flags |= TestFlag.NO_RESULT
        if point.verdict is PointVerdict.NOT_MEASURED:
            flags |= TestFlag.NOT_EXECUTED
    return flags


def _side(point: Measurement, limit: Limit) -> int:
    if point.value is None:
        return 0
    failed = point.verdict is PointVerdict.FAIL
    above = failed and limit.high is not None and point.value > limit.high
    below = failed and limit.low is not None and point.value < limit.low
    return ParmFlag.ON_A_LIMIT_PASSES | ParmFlag.ABOVE * above | ParmFlag.BELOW * below
