"""Which units the benchmark calls bad, and which of their passes it excuses."""

from itertools import islice

import pytest

from station.proving.benchmark.escapes import bad_units, escape_of, escape_rows
from station.proving.benchmark.lots import Case, Lot, Run
from station.sim.downconverter import Downconverter
from station.sim.lots import population
from station.sim.model import FACTORY
from station.sim.units import LIMITS, Unit
from station.standard.record import Measurement
from station.standard.table1 import QUANTITIES, Limit
from tests.client.fake_daemon import record

USUAL = {"spurious": 0.5, "noise_figure": 0.2}


def run(unit, verdict="PASS", points=()):
    return Run(Case(unit, bad=True), record(serial=unit.serial, verdict=verdict, measurements=list(points)))


def point(name, rf_mhz, uncertainty, **fields):
    fields |= {"name": name, "rf_mhz": rf_mhz, "uncertainty": uncertainty}
    return Measurement(row=None, unit="", value=0, verdict="PASS", **fields)


@pytest.mark.slow
def test_the_lot_is_every_unit_of_the_population_that_truly_breaks_a_limit():
    limits = {name: QUANTITIES[name].limit for name in LIMITS} | {"supply_current": Limit(80, 250)}
    bad = [
        unit
        for unit in population(400, 2, model=FACTORY)
        for truth in [Downconverter(unit).truth()]
        if any(limit.clearance(value) < 0 for name, limit in limits.items() for _, value in truth[name])
    ]
    assert {unit.rough is None for unit in bad} == {True, False}
    assert list(islice(bad_units(2, FACTORY), len(bad))) == bad


@pytest.mark.parametrize(
    ("points", "in_us", "source"),
    [
        ([point("spurious", 2600, 0.25)], 4, "stated"),
        ([point("spurious", 2600, 3)], 2, "usual"),
        ([point("spurious", 2600, 0.25, bound=True)], 2, "usual"),
        ([], 2, "usual"),
    ],
)
def test_a_wide_uncertainty_a_bound_or_a_missing_point_excuses_no_escape(points, in_us, source):
    escape = escape_of(run(Unit("MD26000001", spurious=-64), points=points), USUAL)
    assert (escape.in_us, escape.source) == (pytest.approx(in_us), source)


def test_an_escape_is_measured_at_the_worst_point_of_the_worst_quantity():
    unit = Unit("MD26000001", noise_figure=2.8, spurious=-64.5, rough="noise_bump")
    true = Downconverter(unit).truth()["noise_figure"]
    worst_mhz, _ = max(true, key=lambda each: each[1])
    points = [point("noise_figure", mhz, 0.1 if mhz == worst_mhz else 0.01) for mhz, _ in true]
    escape = escape_of(run(unit, points=points), USUAL)
    assert (escape.fault, escape.in_us) == ("noise_bump in noise_figure", pytest.approx(3))


def test_only_an_escape_beyond_one_and_a_half_uncertainties_misses_the_target():
    near = [run(Unit("MD1", spurious=-64.9)), run(Unit("MD2", spurious=-64.3))]
    others = [run(Unit("MD3", spurious=-40), "FAIL"), run(Unit("MD4", spurious=-40), "ERROR")]

    def rows(*more):
        return list(escape_rows([Lot(1, 2033, [*near, *others, *more], usual_us=USUAL)]))

    judged, passed, beyond_u, far, nearer, listed, _, never = rows()
    assert (passed.measured, beyond_u.measured) == ("2 of 3; 66.7%", "1")
    assert (judged.measured[:2], far.met, nearer.measured, never.measured) == (
        "3,",
        True,
        "2",
        "1 (smooth 1)",
    )
    assert listed.measured.startswith("2; furthest 1.40 U")
    _, passed, beyond_u, far, listed, *_ = rows(run(Unit("MD5", spurious=-64.2)))
    assert (passed.measured, beyond_u.measured) == ("3 of 4; 75.0%", "2")
    assert not far.met and listed.measured.startswith("1.60 U") and "MD5" in listed.measured
