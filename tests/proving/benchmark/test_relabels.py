from dataclasses import replace
from types import SimpleNamespace

from station.proving.benchmark.lots import Case, Lot, Run
from station.proving.benchmark.relabels import relabel_rows
from station.sim.units import Unit
from station.standard.record import Verdict


def run(unit, identity, matches=(), label=None, nest="A"):
    serial = label or unit.serial
    record = SimpleNamespace(
        id=serial + nest,
        serial=serial,
        nest=nest,
        identity=identity,
        matches=list(matches),
        verdict=Verdict.ERROR if matches else Verdict.PASS,
    )
    return Run(Case(replace(unit, scan=label.encode()) if label else unit), record)


def test_relabelled_units_count_apart_where_the_check_abstained_and_honest_ones_count_from_the_first():
    one, two, three = Unit("1"), Unit("2", batch="b"), Unit("3", batch="b")
    runs = [
        run(one, "learning"),
        run(one, "learning", label="early"),
        run(two, "checked"),
        run(three, "checked", ["2"]),
        run(one, "checked", ["1"], label="caught"),
        run(one, "checked", label="missed"),
        run(two, "alike", label="in a batch"),
        run(one, "checked", label="moved", nest="B"),
    ]
    caught, passed, *abstained, moved, questioned = relabel_rows([Lot(1, 2033, runs)])
    assert (caught.measured, caught.met, passed.measured, moved.measured) == (
        "1 of 2; 50.0%",
        False,
        "1",
        "1",
    )
    assert [row.measured for row in abstained] == [
        "1 (alike 1) of 1",
        "1 (learning 1) of 3",
        "0 of 2",
        "1 (learning 1) of 1",
    ]
    assert questioned.measured.startswith("1 of 3;") and not questioned.met
