"""The whole screening plan on the factory bench, which wears after its calibration."""

from dataclasses import replace

import pytest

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


def until_held(floor, most=50):
    for number in range(2, most + 2):
        run_when_ready(floor, unit(number))
        if floor.status().holds:
            return number - 1
    return None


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
    wear(floor, fault)
    count = until_held(floor, 15)
    golden = run_when_ready(floor, GOLDEN)
    assert count and golden.verdict == "FAIL" and place in str(golden.reason)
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


def test_a_fault_that_once_escaped_the_golden_unit_keeps_its_suspects(floor):
    for number in (2, 4):
        wear(floor, "open:joint at A.input")
        assert run_when_ready(floor, unit(number)).verdict == "ERROR"
        if number == 2:
            floor.hands.mend()
            assert [run_when_ready(floor, each).verdict for each in (GOLDEN, unit(3))] == ["PASS", "PASS"]
    assert "must pass 3 times" in floor.holds()
    assert run_when_ready(floor, GOLDEN).verdict == "FAIL"
    assert floor.status().holds[0].suspects == [unit(1).serial, unit(3).serial]


def test_a_golden_row_of_a_lot_is_the_calibrated_unit_whatever_the_seed(floor):
    [product] = load_setup(floor.folder).products.values()
    assert floor.run(of_product(replace(GOLDEN, seed=5), product)).verdict == "PASS"
