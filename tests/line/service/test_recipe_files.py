"""Product and plan files that change while the line runs."""

import json

import pytest

from station.records.store.reader import open_reader
from station.sim.units import Unit
from tests.line.floor import SHORT_PLAN, unit

PRODUCT = "products/md-2033.toml"
TIGHT = {"conversion_gain": {"low": 33}}  # a good unit has 30 dB


def verdict_of(floor, each):
    floor.begin(each)
    floor.until(lambda: floor.nest().phase == "done")
    return floor.records[-1]


def test_a_tightened_limit_judges_the_very_next_unit_and_is_kept_with_it(floor):
    assert floor.start().run(unit(1)).verdict == "PASS"
    floor.configure(PRODUCT, limits=TIGHT)
    record = verdict_of(floor, unit(2))
    assert record.failed_quantities == ["conversion_gain"]
    with open_reader(floor.folder) as reader:
        assert json.loads(reader.document(record.limits_id))["limits"]["conversion_gain"]["low"] == 33
    assert floor.audit()[-1].action == "limits changed"


def test_a_run_under_way_keeps_its_limits_and_their_document(floor, gate):
    floor.start().begin(unit(1))
    gate.wait()
    floor.configure(PRODUCT, limits=TIGHT)
    floor.until(lambda: "conversion_gain" in floor.audit()[-1].detail)
    gate.open()
    record = floor.verdict()
    with open_reader(floor.folder) as reader:
        assert (record.verdict, json.loads(reader.document(record.limits_id))["limits"]) == ("PASS", {})


def test_a_scan_that_waits_is_not_run_by_the_old_limits(floor):
    floor.start().open()
    assert floor.scan(unit(1).serial).ok
    floor.configure(PRODUCT, limits=TIGHT)
    floor.load(unit(1))
    assert floor.nest().phase == "idle" and "has changed" in str(floor.status().notice.words)


def test_a_new_product_and_a_new_plan_are_taken_up(floor):
    floor.start()
    supply = {"low_ma": 80, "high_ma": 250}
    floor.configure("products/me.toml", name="ME", lo_mhz=2033, serial_pattern="ME[0-9]+", supply=supply)
    floor.configure("plans/other.toml", **SHORT_PLAN)
    assert floor.scan("@PLAN:other").ok
    record = verdict_of(floor, Unit("ME1"))
    assert (record.product, record.plan, record.verdict) == ("ME", "other", "PASS")
    (floor.folder / "plans/other.toml").unlink()
    floor.until(lambda: floor.status().plan == "short")


@pytest.mark.parametrize(
    ("file", "text"), [(PRODUCT, "name = "), ("plans/short.toml", None), ("plans/new.toml", "steps = []")]
)
def test_a_bad_file_holds_the_line_until_it_is_mended(floor, file, text):
    floor.start()
    path = floor.folder / file
    before = path.read_text() if path.exists() else None

    def write(content):
        path.unlink() if content is None else path.write_text(content)

    write(text)
    assert path.name in floor.refusal(unit(1).serial)
    assert [hold.cleared_by for hold in floor.status().holds] == ["engineer"]
    write(before)
    assert verdict_of(floor, unit(1)).verdict == "PASS"


def test_half_of_a_file_that_is_being_saved_judges_no_unit(floor, monkeypatch):
    monkeypatch.setattr("station.line.service.recipe_files._SETTLES_S", 3600)
    floor.start().load(unit(1))
    floor.configure(PRODUCT, golden_tolerances=None)
    assert floor.scan(unit(1).serial).ok
    assert floor.nest().phase == "scanned"


def test_a_product_of_a_band_that_was_not_calibrated_asks_for_a_whole_calibration(floor):
    floor.configure("products/md-2033.toml", band_mhz=[2200, 2400], lo_mhz=1998)
    floor.start().load(unit(1))
    refusal = floor.refusal(unit(1).serial)
    assert "The calibration does not cover" in refusal
    assert "golden-only" not in refusal
