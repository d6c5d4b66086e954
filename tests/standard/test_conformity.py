"""One function says what a run shows of Table 1, and the label claims no more."""

import pytest

from station.line.links.labels.fields import fields_of
from station.line.links.labels.template import PASS_LABEL, Template
from station.settings.shipped import SHIPPED
from station.standard.conformity import conformity_of, findings
from station.standard.table1 import Limit
from station.standard.words import say
from tests.reports.samples import THREE, bad_run, full_points, point, reseat_run, run, with_points
from tests.support import RELEASED

LENIENT = Limit(high=5)
COARSE = {"rf_mhz": [2600, 2604, 2608], "gain_db": [30, 30.1, 30.2]}
SMA = {"input_ohm": 50, "input_socket": "SMA", "output_ohm": 75, "output_socket": "F"}


def having(*points, **changes):
    return run(measurements=with_points(*points, **changes))


RUNS = {
    "every point by its method": (run(), "shown"),
    "a loose limit that was not needed": (having(point("noise_figure", 2, 2600.0, limit=LENIENT)), "shown"),
    "a quick look": (having(point("noise_figure", 2, 2600.0, decided_by="look")), "screened"),
    "the supply alone": (run(measurements=full_points()[:2]), "not-shown"),
    "no IM3": (having(without=["im3"]), "not-shown"),
    "three gains of twenty": (
        run(measurements=[at for at in full_points() if at.name != "conversion_gain" or at.rf_mhz in THREE]),
        "not-shown",
    ),
    "a channel in coarse steps": (having(point("channel_flatness", 0.1, 2600.0, series=COARSE)), "not-shown"),
    "4.5 dB under a loose limit": (having(point("noise_figure", 4.5, 2600.0, limit=LENIENT)), "not-shown"),
    "inside Table 1 by less than its guard band": (
        having(point("noise_figure", 2.4, 2600.0, limit=LENIENT, guard_band=0.25)),
        "not-shown",
    ),
    "a rejection that passes only with its gain": (
        having(point("if_rejection", 70, 2500.0, raw={"clause_db": 40})),
        "not-shown",
    ),
    "a 12 V supply": (having(point("supply_voltage", 12, limit=Limit(11.5, 12.5))), "not-shown"),
    "another socket": (run(declared=SMA), "not-shown"),
    "a withdrawn verdict": (run().as_error(say("The disk failed.")), "not-shown"),
}


@pytest.mark.parametrize(("record", "conformity"), RUNS.values(), ids=RUNS)
def test_conformity_needs_every_point_inside_table_1s_own_limit(record, conformity):
    assert conformity_of(record) == conformity


@pytest.mark.parametrize(
    "folder", [SHIPPED / "config", RELEASED.with_name("fb452e4")], ids=["new", "released"]
)
@pytest.mark.parametrize(("record", "conformity"), RUNS.values(), ids=RUNS)
def test_a_label_names_the_standard_only_as_far_as_the_run_shows_it(folder, record, conformity):
    assert (folder / PASS_LABEL).exists()
    label = Template(folder, PASS_LABEL).filled(fields_of(record)).decode()
    assert ("173" in label, "screened" in label) == (conformity != "not-shown", conformity == "screened")


def test_a_whole_pass_in_another_band_shows_no_conformity():
    moved = {2600: 2593.0}  # the middle of this band; its other points are the standard's
    sweeps = ("conversion_gain", "noise_figure")
    points = [
        each
        if each.name in sweeps
        else each.model_copy(update={"rf_mhz": moved.get(each.rf_mhz, each.rf_mhz)})
        for each in full_points()
    ]
    record = run(band_mhz=(2500, 2686), measurements=points)
    assert {finding.standing for finding in findings(record).values()} == {"pass"}
    assert conformity_of(record) == "not-shown"


def test_a_row_that_lacks_only_proof_was_measured():
    noise = findings(reseat_run())["noise_figure"]
    assert (noise.standing, noise.covered, noise.worst.value) == ("unproved", 20, 2.35)


def test_a_marginal_row_stands_apart_from_one_that_is_proved_bad():
    found = findings(bad_run())
    assert (found["noise_figure"].standing, found["conversion_gain"].standing) == ("marginal", "fail")


def test_a_loose_limit_does_not_prove_a_value_that_is_just_inside_table_1():
    near = having(point("noise_figure", 2.4, 2600.0, limit=LENIENT, guard_band=0.2))
    assert (findings(near)["noise_figure"].standing, conformity_of(near)) == ("unproved", "not-shown")


def test_a_pooled_rejection_conforms_though_its_last_seating_alone_would_not():
    seatings = [{"value": value, "uncertainty": 0.8} for value in (66.2, 65.4)]
    pooled = point("if_rejection", 65.8, 2500.0, guard_band=0.6, seatings=seatings, raw={"clause_db": 65.4})
    assert conformity_of(having(pooled)) == "shown"
