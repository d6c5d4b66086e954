import tomllib
from datetime import UTC, date, datetime, timedelta

import pytest

from station.client.messages import Approve, EnterAmbient
from station.line.service import conditions, warm_up
from station.line.storage import due_checks
from station.line.supervisors import Supervisors
from station.measuring.calibration.file import load_calibration
from station.records.store.store import Store
from station.sim.units import Unit
from tests.line.floor import GOLDEN, SHORT_PLAN, bad, eventually, unit

ONE = unit(1).serial


def set_clock(monkeypatch, offset):
    class Clock(datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.now(tz) + offset

    for module in (conditions, due_checks):
        monkeypatch.setattr(module, "datetime", Clock)


def test_the_golden_unit_falls_due_by_count_and_stays_out_of_the_yield(floor):
    floor.start(golden_every_units=2).run(unit(1))
    assert not floor.holds()
    floor.run(bad(2))
    assert f"Run the golden unit {GOLDEN.serial}" in floor.refusal(unit(3).serial)
    record = floor.run(GOLDEN)
    assert (record.kind, record.verdict, floor.holds(), floor.status().tally.units) == (
        "golden",
        "PASS",
        "",
        2,
    )


def test_drift_holds_the_line_with_its_suspects_across_a_restart(floor):
    floor.start().run(unit(1))
    floor.run(GOLDEN)
    for each in (unit(2), bad(3), unit(4)):
        floor.run(each)
    floor.hands.drift("A", 0.6)
    assert floor.run(GOLDEN).verdict == "FAIL"
    for _ in ("before", "after"):
        [hold] = floor.status().holds
        assert (hold.nest, hold.cleared_by, hold.suspects) == (
            "A",
            "golden",
            [unit(2).serial, unit(3).serial, unit(4).serial],
        )
        assert "conversion_gain" in str(hold.words)
        floor.until(lambda: floor.hands.state()["hold_lamp"])
        floor.start()
    floor.hands.drift("A", 0)
    assert floor.run(GOLDEN).verdict == "PASS"
    assert not floor.holds() and not floor.hands.state()["hold_lamp"]


def test_each_state_of_a_held_line_gives_one_instruction(floor):
    def prompt_after(each):
        floor.run(each)
        return str(floor.nest().prompt)

    floor.start(golden_every_units=1)
    assert prompt_after(bad(1)) == "Put the unit with the rejects. Run the golden unit MD00000000."
    floor.hands.drift("A", 1.5)
    assert prompt_after(GOLDEN) == "Check the cables, and run the golden unit MD00000000 again."
    floor.hands.drift("A", 0)
    floor.load(GOLDEN)
    assert str(floor.nest().prompt) == "Run the golden unit MD00000000."
    assert prompt_after(GOLDEN) == "Put the golden unit MD00000000 away, and scan the next unit."
    assert prompt_after(unit(2)) == "Take the unit out. Run the golden unit MD00000000."


@pytest.mark.parametrize(
    ("file", "changes"),
    [
        ("products/md-2033.toml", {"name": "MD-2033B"}),
        ("products/md-2033.toml", {"golden_serial": "MD00000001"}),
        (
            "plans/golden.toml",
            {"steps": [*SHORT_PLAN["steps"][:2], SHORT_PLAN["steps"][2] | {"rf_mhz": [2550]}]},
        ),
    ],
    ids=["renamed", "another golden unit", "other points"],
)
def test_a_product_tests_nothing_without_the_values_of_its_golden_unit(floor, file, changes):
    floor.configure(file, **changes)
    floor.start()
    assert [hold.cleared_by for hold in floor.status().holds] == ["engineer"]
    for serial in (ONE, GOLDEN.serial, "MD00000001"):
        assert "has no stored values" in floor.refusal(serial)


def test_a_product_without_golden_values_does_not_stop_the_others(floor):
    other = {"name": "ME", "serial_pattern": "ME[0-9]+", "golden_serial": "ME0", "lo_mhz": 2033}
    floor.configure("products/me.toml", **other, supply={"low_ma": 80, "high_ma": 250})
    assert "ME has no stored values" in floor.start().refusal("ME1")
    assert floor.run(unit(1)).verdict == "PASS"


def test_only_the_golden_unit_that_failed_clears_its_hold(floor):
    other = {"name": "ME", "serial_pattern": "ME[0-9]+", "golden_serial": "ME0", "lo_mhz": 2033}
    floor.configure("products/me.toml", **other, supply={"low_ma": 80, "high_ma": 250})
    values = load_calibration(floor.folder, "A").golden["MD-2033"]
    floor.calibrated_as(golden={"MD-2033": values, "ME": values})
    assert floor.start().run(Unit("ME0", conversion_gain=28)).verdict == "FAIL"
    assert floor.run(GOLDEN).verdict == "PASS"
    assert [hold.golden for hold in floor.status().holds] == [["ME0"]]
    floor.configure("products/me.toml", golden_serial=None)
    assert floor.start().run(GOLDEN).verdict == "PASS" and not floor.holds()


def test_a_golden_plan_whose_noise_points_moved_has_no_values(floor):
    steps = tomllib.loads((floor.folder / "plans/golden.toml").read_text())["steps"]
    moved = [
        {key: value for key, value in step.items() if key != "at"} | {"rf_mhz": [2550]}
        if step["method"] == "noise_figure"
        else step
        for step in steps
    ]
    floor.configure("plans/golden.toml", steps=moved)
    assert "has no stored values" in floor.start().holds()


def test_a_product_without_tolerances_still_compares_its_golden_unit(floor):
    floor.configure("products/md-2033.toml", golden_tolerances=None)
    floor.hands.drift("A", 1.5)
    assert floor.start().run(GOLDEN).verdict == "FAIL"


def test_different_units_failing_one_quantity_in_a_row_hold_the_line(floor):
    floor.start(failures_in_a_row=2)
    for each in (bad(1), bad(1), unit(2), bad(3), unit(4, supply_current=300)):
        floor.run(each)
        assert not floor.holds()
    floor.run(unit(5, supply_current=300))
    assert "2 units in a row failed supply_current" in floor.holds()


def test_without_a_golden_unit_a_supervisor_clears_the_hold_and_is_audited(floor):
    floor.configure("products/md-2033.toml", golden_serial=None)
    approval = Approve(supervisor="night-lead", secret="open sesame")
    floor.start(failures_in_a_row=1).run(bad(1))
    assert [hold.cleared_by for hold in floor.status().holds] == ["supervisor"]
    assert "No supervisor is known" in str(floor.line.handle(approval).words)
    Supervisors(floor.folder).add("night-lead", "open sesame")
    assert floor.line.handle(approval).ok
    assert "Nothing awaits" in str(floor.line.handle(approval).words)
    assert (floor.audit()[-1].action, floor.audit()[-1].who) == ("hold cleared", "night-lead")
    assert not floor.start().holds()


def test_a_change_of_limits_is_audited(floor):
    floor.start().stop()
    floor.configure("products/md-2033.toml", guard_band=1.0)
    entries = len(floor.audit())
    [entry] = floor.start().audit()[entries:]
    assert entry.action == "limits changed" and "guard_band from null to 1.0" in entry.detail


@pytest.mark.parametrize(
    ("offset", "words"),
    [
        (timedelta(hours=9), "golden unit is due"),
        (timedelta(days=31), "has expired"),
        (timedelta(days=-14), "clock is wrong"),
    ],
)
def test_a_clock_that_jumps_holds_the_line_until_it_is_right(floor, gate, monkeypatch, offset, words):
    floor.start().begin(unit(1))
    gate.wait()
    with monkeypatch.context() as patch:
        set_clock(patch, offset)
        gate.open()
        assert floor.verdict().verdict == "PASS"
        assert words in floor.refusal(unit(2).serial)
    assert floor.run(unit(2)).verdict == "PASS"


def test_a_calibration_warns_before_it_expires(floor):
    floor.calibrated_as(made_at=datetime.now(UTC) - timedelta(days=28))
    assert "expires on" in floor.start(golden_every_h=0).warnings() and not floor.holds()


@pytest.mark.parametrize("state", ["missing", "of hardware", "damaged"])
def test_no_unit_is_taken_without_a_calibration(floor, state):
    path = floor.folder / "calibration/A.toml"
    if state == "of hardware":
        floor.calibrated_as(simulated=False)
    else:
        path.unlink() if state == "missing" else path.write_text("made_at = [")
    floor.start()
    assert [hold.cleared_by for hold in floor.status().holds] == ["engineer"]
    for serial in (ONE, GOLDEN.serial):
        assert "calibrat" in floor.refusal(serial)


def test_a_calibration_that_does_not_cover_the_product_refuses_it(floor):
    floor.configure("products/md-2033.toml", lo_mhz=1500)
    assert "does not cover" in floor.start().refusal(ONE)


def test_a_plan_beyond_the_bench_is_announced_and_never_passes(floor):
    floor.configure(instruments={"network_analyzer": None})
    floor.configure("plans/short.toml", steps=[{"method": "supply"}, {"method": "return_loss"}])
    assert "plan short ends INCOMPLETE" in floor.start().warnings()
    assert "plan golden ends INCOMPLETE" in floor.warnings()
    record = floor.run(unit(1))
    assert record.verdict == "INCOMPLETE" and "network_analyzer" in str(record.reason)
    assert "pass" not in floor.lamps()


def test_a_certificate_warns_before_its_date_and_holds_after(floor):
    floor.configure(instruments={"analyzer": {"certificate": "C-1", "due": date.today() + timedelta(days=2)}})
    assert "analyzer runs out" in floor.start().warnings()
    assert "C-1" in [each.certificate for each in floor.run(unit(1)).instruments]
    floor.configure(noise_source={"due": date.today() - timedelta(days=1)})
    assert "noise_source ran out" in floor.start().refusal(unit(2).serial)


def test_cold_instruments_take_no_unit(floor):
    assert "warming up" in floor.start(warm_up_s=1800).refusal(ONE)
    assert 1700 < floor.status().warm_up_left_s <= 1800
    floor.until(lambda: floor.hands.state()["hold_lamp"])
    floor.start(warm_up_s=0.3).until(lambda: not floor.status().warm_up_left_s)
    assert floor.run(unit(1)).verdict == "PASS"


def test_the_warm_up_outlasts_a_restart_but_no_boot_or_long_absence(monkeypatch):
    def left_s(at_s, remembered):
        monkeypatch.setattr(warm_up, "time", type("Clock", (), {"monotonic": lambda: at_s}))
        warming = warm_up.WarmUp(1800, remembered)
        warming.seen()
        return warming.left_s, warming.remembered()

    _, remembered = left_s(1000, None)
    assert [left_s(at_s, remembered)[0] for at_s in (1200, 1400)] == [1600, 1800]
    monkeypatch.setattr(warm_up, "boot_id", lambda: "another")
    assert left_s(1200, remembered)[0] == 1800


def test_the_room_is_recorded_from_the_operator_or_the_sensor(floor):
    assert "temperature is unknown" in floor.start().warnings()
    floor.line.handle(EnterAmbient(temperature_c=31, humidity_pct=60))
    record = floor.run(unit(1))
    assert (record.ambient.source, record.ambient.humidity_pct) == ("operator", 60)
    assert "31 °C" in str(record.notes[0]) and "31 °C" in floor.warnings()
    floor.configure(ambient={"sensor": "hwmon"})
    assert "cannot be read" in floor.start().warnings()
    (floor.folder / "hwmon").mkdir()
    (floor.folder / "hwmon/temp1_input").write_text("24500\n")
    record = floor.start().run(unit(2))
    assert (record.ambient.source, record.ambient.temperature_c, record.notes) == ("sensor", 24.5, [])


def test_a_part_near_its_rated_life_is_named(floor):
    floor.start().run(unit(1))
    floor.stop()
    with Store(floor.folder / "results.sqlite") as store:
        part = next(name for name, count in store.cycles().items() if "power" in name and count == 1)
        store.finish(floor.records[0].model_copy(update={"id": "later"}), cycles={part: 10**8})
    assert f"{part} has done {10**8 + 1}" in eventually(floor.start().warnings)


def test_the_golden_unit_needs_no_guard_band(floor):
    floor.configure("products/md-2033.toml", supply={"high_ma": 163})  # both draw 160 mA, known to 6
    assert [floor.start().run(each).verdict for each in (GOLDEN, unit(1))] == ["PASS", "FAIL"]
