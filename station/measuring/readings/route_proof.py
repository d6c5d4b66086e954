"""Telling the unit from the bench: a route that is open, stuck or unsteady must decide no verdict."""

from collections.abc import Collection
from contextlib import suppress
from math import comb, hypot, inf, sqrt
from operator import attrgetter
from statistics import NormalDist, median

from station.instruments.roles import Overload
from station.measuring.bench import Bench, NoOutput, Tone
from station.measuring.equipment import routes, ways
from station.measuring.equipment.crosstalk import crosstalk
from station.measuring.equipment.self_check import check_own_path
from station.measuring.equipment.ways import Evidence, Way
from station.measuring.readings import probes
from station.measuring.readings.settling import warming_sigma_db
from station.standard.table1 import LO_LEAKAGE, NOISE_FIGURE, OUTPUT_RETURN_LOSS, Quantity
from station.standard.words import say

_AT_REST_S = 0.6
_RECLOSINGS = 2
_FAINT_TONE_DBM = -25.0  # a route that suddenly works again does the bare analyzer no harm
_PILOT_AT_LEAST_DBM = -103.0  # at the analyzer; a weaker one is now and then lost in its noise
_UNCALIBRATED_DB = 2.0  # a stuck relay would drive the unit, and the loss is known only in its band
_OPEN_DB = 15.0  # the crosstalk changes less than this with frequency
_FALSE_ALARMS = 3e-5  # for each way and signal, however many closings are compared
_SOURCES_AGREE_DB = 0.35


def prove_input_route(bench: Bench) -> None:
    """A leak that is read through an open route looks small. So a pilot must come through it too."""
    seen_db, nest = bench.path.equipment.least_isolation_db, bench.path.nest
    isolation_db = bench.calibration.isolation_db or seen_db.get(nest)
    strongest = Tone(bench.product.band.middle_hz, bench.most_input_dbm - _UNCALIBRATED_DB)
    _, setting_dbm = bench.setting("generator_1", strongest)
    pilot, leak = crosstalk(bench.path, bench.lo_hz, setting_dbm)
    if leak.reading_dbm > (bench.product.limit(LO_LEAKAGE).high or 0.0):
        return
    if not pilot.in_noise:
        bench.learnt.witnesses["crosstalk"] = pilot.reading_dbm - setting_dbm - bench.drift_db
        seen_db[nest] = min(seen_db.get(nest, inf), setting_dbm - pilot.reading_dbm)
    expected_dbm = setting_dbm - isolation_db if isolation_db else None
    if expected_dbm and expected_dbm > _PILOT_AT_LEAST_DBM and pilot.reading_dbm < expected_dbm - _OPEN_DB:
        what = say("The pilot tone does not come through the route {route}.", route=routes.INPUT_LEAKAGE)
        raise bench.fault(what, Evidence([ways.CROSSTALK], [ways.TONE]))
    # The pilot jumps a stuck relay just as well. But then the unit is still driven, and its leak is cut off.
    if leak.in_noise and (pilot.in_noise or _is_heard(bench, routes.INPUT_LEAKAGE)):
        what = say("Nothing of the unit comes through the route {route}.", route=routes.INPUT_LEAKAGE)
        bench.doubt(what, Evidence([ways.FROM_INPUT], [ways.FROM_OUTPUT]))


def _is_heard(bench: Bench, route: str) -> bool:
    """Whether the unit converts a tone, though an open contact may lie on its way."""
    try:
        return not probes.faintest(bench, route, Tone(bench.product.band.middle_hz, _FAINT_TONE_DBM)).in_noise
    except Overload:
        return True


def comes_back(bench: Bench) -> bool:
    """Whether a lost output returns while no relay moves. Then it is the unit that comes and goes."""
    for route, probe in ((routes.DRIVE, probes.tone_db), (routes.NOISE, probes.noise_db)):
        until = bench.clock.now() + _AT_REST_S
        while bench.path.is_on(route) and bench.clock.now() < until:
            with suppress(NoOutput):
                probe(bench)
                return True
    return False


def silent_way(bench: Bench) -> Way:
    return next((way for way in (ways.NOISE, ways.NOISE_ANALYZER) if bench.path.is_on(way.route)), ways.TONE)


def doubt_silence(bench: Bench, way: Way) -> None:
    """A dead unit gives nothing at all. One that can just be heard may lie behind an open route."""
    if any(_shows_life(bench) for _ in range(1 + _RECLOSINGS)):
        check_own_path(bench.path, bench.calibration)
        what = say("The unit runs, but its output does not come through the route {route}.", route=way.route)
        heard = [ways.NETWORK] if "reflection" in bench.learnt.witnesses else []
        bench.doubt(what, Evidence([way], [ways.BYPASS, *heard]))


def _shows_life(bench: Bench) -> bool:
    with suppress(NoOutput):
        probes.tone_db(bench)
        return True
    if _is_heard(bench, routes.DRIVE):
        return True
    bench.path.reseat(routes.DRIVE)
    return False


def close_again(bench: Bench, refused: Collection[Quantity]) -> None:
    """Before a unit is refused, each route that this was read through must carry as much once more."""
    noise_hz = [hz for way, hz in bench.learnt.closings if way is ways.NOISE and isinstance(hz, float)]
    for _ in range(_RECLOSINGS):
        if OUTPUT_RETURN_LOSS in refused and (ways.NETWORK, None) in bench.learnt.closings:
            bench.path.select(routes.DRIVE)
            bench.carried(ways.NETWORK, None, probes.network_db(bench))
        if NOISE_FIGURE in refused and noise_hz:
            bench.path.select(routes.DRIVE)
            probes.noise_db(bench, noise_hz[-1])
        if {*refused} - {OUTPUT_RETURN_LOSS}:
            bench.path.reseat(routes.DRIVE)
            bench.carried(ways.TONE, bench.product.band.middle_hz, probes.tone_db(bench))


def require_steady(bench: Bench) -> None:
    """A worn contact may lose more at one closing than at the next."""
    relays_db = sqrt(2) * bench.uncertainty.moves_db
    for (way, _), read in bench.learnt.closings.items():
        least, most = (pick(read, key=attrgetter("db")) for pick in (min, max))
        warming_db = warming_sigma_db(bench.product.cold, least.powered_s, most.powered_s)
        sigma_db = hypot(relays_db, least.scatter_db, most.scatter_db, warming_db)
        sigmas = NormalDist().inv_cdf(1 - _FALSE_ALARMS / max(comb(len(read), 2), 1))
        if (apart_db := most.db - least.db) > sigmas * sigma_db:
            what = say(
                "The route {route} differs by {db} dB from one closing to the next.",
                route=way.route,
                db=f"{apart_db:.1f}",
            )
            raise bench.fault(what, Evidence([way]))


def require_agreement(bench: Bench) -> None:
    """Two sources should show the same gain. One that has weakened would flatter the unit."""
    for way, read in bench.learnt.differences.items():
        apart_db = median(each.value for each in read)
        if abs(apart_db) > _SOURCES_AGREE_DB + 2 * median(each.sigma for each in read):
            check_own_path(bench.path, bench.calibration)
            what = say("Two sources show gains that are {db} dB apart.", db=f"{abs(apart_db):.1f}")
            bench.doubt(what, Evidence([way]))
