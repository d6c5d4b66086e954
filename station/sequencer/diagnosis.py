"""Which ways a failed run of the golden unit speaks against, and which it clears."""

from station.measuring.bench import Bench
from station.measuring.equipment import ways
from station.measuring.equipment.ways import Evidence, RouteFault, Way
from station.methods.route_survey import way_of
from station.sequencer.decision import Results
from station.standard import table1
from station.standard.display import printed, worst
from station.standard.reading import Point
from station.standard.record import Measurement, PointVerdict
from station.standard.words import Words, say

# The others either do not depend on a route's loss, or move with all that a surveyed level does.
_WAYS = {
    table1.IF_FREQUENCY: ways.TONE,
    table1.CONVERSION_GAIN: ways.TONE,
    table1.GAIN_FLATNESS: ways.TONE,
    table1.CHANNEL_FLATNESS: ways.TONE,
    table1.NOISE_FIGURE: ways.NOISE_TO_INPUT,
    table1.COMPRESSION_POINT: ways.SECOND_TO_INPUT,
    table1.OUTPUT_RETURN_LOSS: ways.NETWORK,
}
_STEADY_SHARE = 0.5  # of the way from the stored value to its window's edge


def diagnosis(bench: Bench, results: Results, fault: RouteFault | None, reason: Words | None) -> RouteFault:
    """A fault that ended the run stands, unless the survey had been made by then: that tells more."""
    evidence = _evidence(results)
    if fault and not (evidence.moved and evidence.steady):
        return fault
    point = worst(results.values())
    what = say(
        "{name} reads {value} {unit}.",
        name=point.point if point.name == table1.ROUTE.name else point.name,
        value=printed(point, 1),
        unit=point.unit,
    )
    found = bench.fault(reason if reason and not fault else what, evidence)
    return RouteFault(found.words, list(dict.fromkeys([*found.routes, *(fault.routes if fault else ())])))


def _evidence(results: Results) -> Evidence:
    by_way: dict[Way, list[Measurement]] = {}
    for point, result in results.items():
        if way := _way_of(point):
            by_way.setdefault(way, []).append(result)
    moved = [way for way, its in by_way.items() if any(each.verdict is PointVerdict.FAIL for each in its)]
    return Evidence(moved, [way for way, its in by_way.items() if all(map(_is_steady, its))])


def _way_of(point: Point) -> Way | None:
    return way_of(point) if point.quantity is table1.ROUTE else _WAYS.get(point.quantity)


def _is_steady(result: Measurement) -> bool:
    if result.value is None or result.low is None or result.high is None:
        return False
    return result.limit.clearance(result.value) > (1 - _STEADY_SHARE) * (result.high - result.low) / 2
