"""Across the through, a step of the generator's level must be read in full, and at once."""

from collections.abc import Iterator
from math import hypot

from station.engineering.prove.finding import Checked, Finding
from station.instruments.roles import Sweep
from station.measuring.bench import Bench
from station.measuring.equipment import routes
from station.measuring.equipment.equipment import GENERATORS
from station.measuring.readings.spectrum import Level, Spectrum
from station.standard.words import Words, say

_HIGH_DBM, _LOW_DBM = 0.0, -40.0  # from the calibration's setting to below that of any gain
_QUICK_S, _SLOW_S = 0.001, 1.0
_SETTLED_S = 2.0


def check_steps(bench: Bench) -> Iterator[Finding]:
    path, known = bench.path, bench.uncertainty
    if_hz = bench.conversion.if_of(bench.product.band.middle_hz)

    def read(dbm: float, time_s: float) -> Level:
        sweep = Sweep(if_hz, 0, 10e3, 10, time_s=time_s, points=11)
        trace = path.sweep(routes.DRIVE, {GENERATORS[0]: (if_hz, dbm)}, sweep, dbm)
        return Spectrum(trace, sweep).tone(if_hz, 0)

    def at_once_and_later(dbm: float, time_s: float) -> tuple[Level, Level]:
        at_once = read(dbm, time_s)
        path.pause(_SETTLED_S)
        return at_once, read(dbm, time_s)

    def apart(what: Words, one: Level, other: Level, expected_db: float, cause: Words) -> Checked:
        scatters_db = (hypot(each.scatter_db, known.budget.reading_db) for each in (one, other))
        sigma_db = hypot(known.linearity_db, *scatters_db)
        return Checked(what, expected_db, one.reading_dbm - other.reading_dbm, sigma_db, "dB", [cause])

    read(_HIGH_DBM, _SLOW_S)
    low_at_once, low = at_once_and_later(_LOW_DBM, _SLOW_S)
    read(_LOW_DBM, _QUICK_S)  # so that only the generator has to settle next
    high_at_once, high = at_once_and_later(_HIGH_DBM, _QUICK_S)
    early = say("A level is read before the generator has settled. Raise the dwell_s of generator_1.")
    yield apart(say("A level straight after a step, less later"), high_at_once, high, 0, early)
    stale = say("The analyzer hands over a trace before its sweep has ended. Raise its dwell_s.")
    yield apart(say("A slow sweep straight after a step, less later"), low_at_once, low, 0, stale)
    bent = say(
        "The generator or the analyzer is less linear than its data sheet says. "
        "Have it serviced, or state its error as uncertainty.linearity_db."
    )
    yield apart(say("A step of the generator's level"), high, low, _HIGH_DBM - _LOW_DBM, bent)
