"""What quality tools are told of a point: its test's number and name, and the rule that judged it."""

import zlib

from station.standard.bins import FAILURE_BINS
from station.standard.record import Measurement, Rule

_OWN_TESTS = range(2_000_000_000, 2_100_000_000)
_OTHER_KINDS_TESTS = range(2_100_000_000, 2**31)  # some tools take the number as signed


def name_of_rule(rule: Rule | None) -> str | None:
    """As in "guarded 95%", "guarded 1U" or "simple". Earlier records name none."""
    if rule is None:
        return None
    if rule.name == "simple":
        return "simple"
    return f"guarded {100 * rule.confidence:g}%" if rule.confidence else f"guarded {rule.guard_band:g}U"


def name_of_test(point: Measurement, kind: str) -> str:
    frequency = point.rf_mhz is not None and f"{point.rf_mhz:.10g} MHz"
    return " ".join(
        part for part in (kind != "unit" and f"{kind}:", point.name, frequency, point.point) if part
    )


def number_of_test(point: Measurement, kind: str) -> int:
    """From the point alone, so that it is the same in every plan, file and release.

    For Table 1 it reads as the quantity's bin, four digits of MHz, and four that tell such points apart.
    A golden run or a study has other limits or conditions, so its tests are not production's.
    """
    checksum = zlib.crc32(name_of_test(point, kind).encode())
    if kind != "unit" or point.name not in FAILURE_BINS:
        numbers = _OWN_TESTS if kind == "unit" else _OTHER_KINDS_TESTS
        return numbers[checksum % len(numbers)]
    whole_mhz, fraction = divmod(point.rf_mhz or 0, 1)
    variant = 1 + checksum % 9999 if fraction or point.point else 0
    return (FAILURE_BINS[point.name] * 10_000 + int(whole_mhz) % 10_000) * 10_000 + variant
