"""Across the through, each source must reach the analyzer on just the routes that are wired so."""

from collections.abc import Iterator
from itertools import combinations

from station.engineering.prove.finding import Checked, Finding, Unchecked
from station.instruments.roles import Sweep
from station.measuring.bench import Bench
from station.measuring.equipment.equipment import GENERATORS
from station.measuring.equipment.ways import Evidence, Way
from station.measuring.equipment.wiring import hops
from station.measuring.readings.spectrum import Spectrum
from station.settings.fixture import Fixture
from station.standard.words import Words, say

Heard = dict[tuple[str, str], bool]  # by route and source

_TONE_DBM = -10.0
_OPEN_DB = 20.0  # beyond the calibrated loss across the through
_MOST_NAMED = 3


def check_cables(bench: Bench) -> Iterator[Finding]:
    what, fixture = say("Signals that do not follow the wiring"), bench.path.equipment.setup.fixture
    if not fixture.wiring:
        yield Unchecked(what, say("fixture.toml lists no wiring"))
        return
    heard, nest = _listen(bench), bench.path.nest
    wrong = sum(is_heard != _arrives(fixture, nest, *signal) for signal, is_heard in heard.items())
    yield Checked(what, 0, wrong, 0, "", list(causes(fixture, nest, heard)) if wrong else [])


def causes(fixture: Fixture, nest: str, heard: Heard) -> Iterator[Words]:
    """Each swap of two cables that would give just this pattern; then any single place that is open."""
    ports = dict.fromkeys(end for link in fixture.wiring for end in link.ends)
    named = 0
    for one, other in sorted(combinations(ports, 2), key=_unlikeness):
        swapped = _swapped(fixture, one, other)
        if named < _MOST_NAMED and heard == {signal: _arrives(swapped, nest, *signal) for signal in heard}:
            named += 1
            yield say("The cables at {one} and {other} are swapped.", one=one, other=other)
    ways: dict[bool, list[Way]] = {True: [], False: []}
    for (route, source), is_heard in heard.items():
        if ends := _ends(fixture, nest, route, source):
            ways[is_heard].append(Way(route, (source, *ends[1:-1])))
    open_place = say("The through or a cable is loose, or a relay does not follow its pin.")
    yield Evidence(ways[False], ways[True]).explained(open_place, fixture, nest)


def _listen(bench: Bench) -> Heard:
    path, calibration = bench.path, bench.calibration
    if_hz = bench.conversion.if_of(bench.product.band.middle_hz)
    least_dbm = (
        _TONE_DBM - calibration.drive[GENERATORS[0]].at(if_hz) - calibration.output.at(if_hz) - _OPEN_DB
    )
    sweep, heard = Sweep(if_hz, 0, 100e3, 10, time_s=0.001, points=11), {}
    for route in path.equipment.setup.fixture.routes:
        for role in path.equipment.generator_roles:
            trace = path.sweep(route, {role: (if_hz, _TONE_DBM)}, sweep, _TONE_DBM)
            heard[route, str(role)] = Spectrum(trace, sweep).tone(if_hz, 0).reading_dbm > least_dbm
        if noise := calibration.noise:
            cold, hot = (path.noise_dbm_hz(route, if_hz, 3e6, 0.1, on) for on in (False, True))
            calibrated_db = noise.receiver_hot.at(if_hz) - noise.receiver_cold.at(if_hz)
            heard[route, "noise_source"] = hot - cold > calibrated_db / 2
    return heard


def _arrives(fixture: Fixture, nest: str, route: str, source: str) -> bool:
    return bool(_ends(fixture, nest, route, source))


def _ends(fixture: Fixture, nest: str, route: str, source: str) -> list[str]:
    """Of each stretch from the source to the analyzer, on either side of the through. None if it is cut."""
    across = {f"{nest}.input": f"{nest}.output", f"{nest}.output": f"{nest}.input"}

    def far_end(port: str) -> str:
        return [port, *(hop.far_end for hop in hops(fixture, fixture.positions(route, nest), port))][-1]

    ends = [far_end(source)]
    if ends[0] in across:
        ends += [across[ends[0]], far_end(across[ends[0]])]
    return ends if ends[-1] == "analyzer" else []


def _swapped(fixture: Fixture, one: str, other: str) -> Fixture:
    moved = {one: other, other: one}
    wiring = [
        link.model_copy(update={"ends": tuple(moved.get(end, end) for end in link.ends)})
        for link in fixture.wiring
    ]
    return fixture.model_copy(update={"wiring": wiring})


def _unlikeness(ports: tuple[str, str]) -> tuple[bool, bool, bool]:
    """Two throws of one switch are the easiest to mix up; then sockets of one name, or two instruments."""
    (part, _, socket), (other_part, _, other_socket) = (port.partition(".") for port in ports)
    return (socket == "common") != (other_socket == "common"), part != other_part, socket != other_socket
