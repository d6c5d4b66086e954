"""The whole screening plan on the factory bench, which wears after its calibration."""

from dataclasses import replace

import pytest

from station.client.messages import Approve
from station.line.supervisors import Supervisors
from station.proving.engineers import of_product
from station.settings.setup import load_setup
from station.sim.wear import Wear
from tests.line.floor import GOLDEN, Floor, change, unit
from tests.support import bench_running

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def bench(calibrated_folder):
    folder = calibrated_folder("one-nest-padded", bench="factory")
    change(
        folder / "station.toml", line={"fingerprints": False, "double_read_s": 0}, store={"warn_below_mb": 0}
    )
    with bench_running(folder, 1) as hands:
        yield folder, hands


@pytest.fixture
def floor(bench, tmp_path):
    floor = Floor(*bench, tmp_path).start()
    assert floor.run(unit(1)).verdict == "PASS"
    yield floor
    floor.hands.mend()
    floor.close()


def wear(floor, text):
    floor.hands.wear(Wear.parse(text))


def run_when_ready(floor, tried):
    floor.until(lambda: not floor.status().checking)
    return floor.run(tried)


def seated_as_asked(floor, tried):
    """A poor joint now and then leaves a good unit unproved."""
    record = run_when_ready(floor, tried)
    return seated_as_asked(floor, tried) if record.unproved == "reseat" else record


def is_held_within(floor, units):
    for number in range(len(floor.records) + 1, len(floor.records) + units + 1):
        run_when_ready(floor, unit(number))
        if floor.status().holds:
            return True
    return False


@pytest.mark.parametrize(
    ("fault", "values", "route"),
    [
        ("open:contact input.listen", {"lo_leakage": -30}, "input_leakage"),
        ("open:contact pick.input", {}, "input_leakage"),
        ("broken_wire:relay input", {}, "input_leakage"),
        ("open:contact output.network", {}, "network"),
        ("open:joint at A.output", {}, "network"),
        ("open:joint at A.input", {}, "drive"),
        ("open:contact pick.output", {}, "drive"),
        ("open:contact source.noise", {}, "noise_bypass"),
    ],
)
def test_an_open_route_judges_no_unit_and_fails_the_golden_one_until_it_is_mended(
    floor, fault, values, route
):
    wear(floor, fault)
    plan = {"plan": "full"} if values else {}  # so that the run goes on past the leak at the output
    record = run_when_ready(floor.start(**plan), unit(2, **values))
    assert (record.verdict, route in record.routes) == ("ERROR", True)
    golden = run_when_ready(floor, GOLDEN)
    assert (golden.verdict, route.removesuffix("_bypass") in golden.routes) == ("FAIL", True)
    assert floor.status().holds[0].suspects == [unit(1).serial]
    floor.hands.mend()
    assert run_when_ready(floor, GOLDEN).verdict == "PASS" and not floor.status().holds


@pytest.mark.parametrize(
    ("fault", "place"),
    [
        ("noise_source:noise source:0.5", "noise_source itself"),
        ("worn:contact input.drive:0.7", "contact input.drive"),
        ("worn:contact input.listen:1.5", "contact input.listen"),
        ("worn:contact output.listen:2.5", "contact output.listen"),
        ("cracked:joint at A.input:1.5", "cable input.common to A.input"),
    ],
)
def test_the_units_notice_wear_and_the_golden_unit_names_its_place(floor, fault, place):
    if fault.startswith("cracked"):  # its witness scatters so much that it needs a history
        assert not is_held_within(floor, 20)
    wear(floor, fault)
    assert is_held_within(floor, 50)
    golden = run_when_ready(floor, GOLDEN)
    assert golden.verdict == "FAIL" and place in str(golden.reason)
    judged = [run.serial for run in floor.records if run.kind == "unit" and run.verdict.is_judged]
    assert floor.status().holds[0].suspects == judged


def test_a_contact_that_loses_a_decibel_at_some_closings_passes_no_unit_that_it_flatters(floor):
    wear(floor, "worn:contact input.drive:1:0.5")
    for _ in range(6):
        record = run_when_ready(floor, unit(2, compression_point=-16.5))
        if record.verdict != "FAIL" or record.attempt == 3:
            break
    assert record.verdict in ("ERROR", "FAIL")
    assert run_when_ready(floor, GOLDEN).verdict == "FAIL"


@pytest.mark.parametrize("defect", ["dead", "intermittent"])
def test_a_unit_that_is_silent_by_itself_fails_with_no_hold(floor, defect):
    assert (floor.run(unit(2, defect=defect)).verdict, floor.status().holds) == ("FAIL", [])


def test_a_unit_that_looks_like_an_open_route_fails_once_the_golden_unit_has_passed_four_times(floor):
    verdicts = [floor.run(weak := unit(2, conversion_gain=-5)).verdict]
    for passes in (1, 3):
        for _ in range(passes):
            assert floor.holds() and run_when_ready(floor, GOLDEN).verdict == "PASS"
        verdicts.append(run_when_ready(floor, weak).verdict)
    assert (verdicts, floor.holds()) == (["ERROR", "ERROR", "FAIL"], "")


def test_a_supervisor_who_clears_the_hold_proves_no_route(floor):
    Supervisors(floor.folder).add("lead", "secret-1")
    wear(floor, "open:joint at A.input")
    for _ in range(3):
        assert run_when_ready(floor, unit(2)).verdict == "ERROR"
        assert floor.line.handle(Approve(supervisor="lead", secret="secret-1")).ok


def test_a_calibration_without_the_pilots_level_still_notices_an_open_leakage_route(floor):
    floor.calibrated_as(isolation_db=None)
    assert run_when_ready(floor.start(), unit(2)).verdict == "PASS"
    wear(floor, "open:contact input.listen")
    record = run_when_ready(floor, unit(3))
    assert record.verdict == "ERROR" and "The pilot tone" in str(record.reason)


def test_a_fault_that_once_escaped_the_golden_unit_keeps_its_suspects(floor):
    for number in (2, 4):
        wear(floor, "open:joint at A.input")
        assert run_when_ready(floor, unit(number)).verdict == "ERROR"
        if number == 2:
            floor.hands.mend()
            assert [seated_as_asked(floor, each).verdict for each in (GOLDEN, unit(3))] == ["PASS", "PASS"]
    assert "must pass 3 times" in floor.holds()
    assert run_when_ready(floor, GOLDEN).verdict == "FAIL"
    assert floor.status().holds[0].suspects == [unit(1).serial, unit(3).serial]


def test_a_golden_row_of_a_lot_is_the_calibrated_unit_whatever_the_seed(floor):
    [product] = load_setup(floor.folder).products.values()
    assert floor.run(of_product(replace(GOLDEN, seed=5), product)).verdict == "PASS"
