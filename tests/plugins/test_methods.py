import json
import sys
from dataclasses import replace
from math import inf, nan

import pytest
from pydantic import Field, field_validator

from station.engineering.check import check_station
from station.plugins import (
    BandStep,
    Limit,
    Needs,
    OwnMethod,
    OwnQuantity,
    Point,
    Reading,
    SpanReceiver,
    StationFault,
    Tone,
    expanded,
    follow_lo,
)
from station.records.store.reader import open_reader
from station.settings.setup import load_setup
from station.standard.errors import UserError
from station.standard.table1 import NOISE_FIGURE
from tests.line.floor import SHORT_PLAN, change, unit
from tests.support import new_folder

LEVEL = OwnQuantity("level", unit="dBm", decimals=1, limit=Limit(low=-20), title="Level", title_zh="电平")
RECEIVER = SpanReceiver(span_hz=1e6, rbw_hz=30e3, detector="peak")
PRODUCT = "products/md-2033.toml"


class Step(BandStep):
    input_dbm: float = Field(-45, le=-30)


def plan(product, step):
    return {Point(LEVEL, mhz): Needs(1, (mhz * 1e6,), (mhz * 1e6 - product.lo_hz,)) for mhz in step.rf_mhz}


def measure(bench, product, step, points):
    for point in points:
        bench.drive(Tone(point.rf_hz, step.input_dbm))
        yield Reading(point, bench.output_level(point.rf_hz - bench.lo_hz, RECEIVER).dbm, 0.5)


METHOD = OwnMethod(quantity=LEVEL, step=Step, plan=plan, measure=measure)


def with_step(folder, **keys):
    steps = [*SHORT_PLAN["steps"], {"method": "level"} | keys]
    change(folder / "plans/short.toml", steps=steps)
    return folder


def levels(record):
    return [point for point in record.measurements if point.name == "level"]


def test_it_is_judged_by_its_own_limit_or_the_products_and_retested(install, floor):
    install("methods", "level", METHOD)
    with_step(floor.folder, rf_mhz=[2600], input_dbm=-46)
    weak = unit(1, conversion_gain=23)
    record = floor.start().run(weak)
    [point] = levels(record)
    assert (record.verdict, record.failed_quantities, record.plugins) == (
        "FAIL",
        ["level"],
        {"level": "acme 1.0"},
    )
    assert (point.row, point.low, point.unit, point.own.title_zh) == (None, -20, "dBm", "电平")
    assert point.value == pytest.approx(-46 + 23, abs=0.5)
    assert floor.status().own == {"level": point.own}
    with open_reader(floor.folder) as reader:
        assert json.loads(reader.document(record.plan_id))["steps"][-1]["input_dbm"] == -46

    floor.configure(PRODUCT, limits={"level": {"low": -25}})
    again = floor.start().run(weak)
    assert (again.verdict, again.attempt, levels(again)[0].low) == ("PASS", 2, -25)


def test_a_doubtful_look_is_confirmed_by_its_step_in_the_other_plan(install, floor):
    install("methods", "level", METHOD)
    with_step(floor.folder, rf_mhz=[2600], input_dbm=-46)
    floor.configure("plans/short.toml", confirm_with="slow")
    floor.configure("plans/slow.toml", steps=[*SHORT_PLAN["steps"], {"method": "level", "rf_mhz": [2600]}])
    floor.start()
    [clear], [doubtful] = (levels(floor.run(unit(gain, conversion_gain=gain))) for gain in (30, 26))
    assert (clear.decided_by, clear.value) == ("look", pytest.approx(-46 + 30, abs=0.4))
    assert (doubtful.decided_by, doubtful.value) == ("confirmed", pytest.approx(-45 + 26, abs=0.4))


def test_all_that_the_manual_promises_of_the_bench_is_there(install, floor):
    def uses_it_all(bench, product, step, points):
        follow_lo(bench, within_hz=1e3)
        bench.drive()
        bench.path.pause(0)
        if_hz = 2600e6 - bench.lo_hz
        level, supply = bench.output_level(if_hz, RECEIVER), bench.supply.read_fresh()
        sigmas = (
            bench.uncertainty.output_db(if_hz),
            bench.uncertainty.transfer_db(2600e6, if_hz),
            level.sigma_db,
        )
        raw = {"volts": supply.voltage_v, "amps": supply.current_a, "hz": level.frequency_hz}
        yield Reading(
            points[0], level.dbm, expanded(*sigmas), raw=raw, bound=level.in_noise, trace=level.trace
        )

    quiet = replace(LEVEL, limit=Limit(high=-30))
    install(
        "methods",
        "level",
        OwnMethod(quantity=quiet, plan=lambda *_: {Point(quiet): Needs()}, measure=uses_it_all),
    )
    with_step(floor.folder)
    record = floor.start().run(unit(1, supply_current=150))
    [point] = levels(record)
    assert (record.verdict, point.bound) == ("PASS", True)
    assert (point.raw["volts"], point.raw["amps"]) == pytest.approx((15, 0.15), rel=0.02)


def spoilt(change):
    """A method that measures, and so has RF on, and whose readings then pass through `change`."""
    return lambda *arguments: change(list(measure(*arguments)))


def raising(error):
    def change(readings):
        yield from readings
        raise error

    return change


def with_last(**fields):
    return lambda readings: [*readings[:-1], replace(readings[-1], **fields)]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (raising(ValueError("{oops}")), "It raised ValueError: {oops}."),
        (raising(SystemExit(0)), "It raised SystemExit: 0."),
        (raising(KeyboardInterrupt()), "It raised KeyboardInterrupt."),
        (raising(StationFault("The probe is unplugged.")), "The probe is unplugged."),
        (lambda readings: None, "It gave no reading for level 2500."),
        (lambda readings: readings[:-1], "It gave no reading for level 2686."),
        (lambda readings: [-15.0], "must yield a Reading"),
        (with_last(value=nan), "level 2686 is not a number"),
        (with_last(value=inf), "level 2686 is not a number"),
        (with_last(value=True), "level 2686 is not a number"),
        (with_last(uncertainty=-1), "is negative"),
        (with_last(raw={"x": nan}), "raw.x"),
        (with_last(trace=lambda: "picture"), "trace"),
        (
            lambda readings: [*readings, Reading(Point(LEVEL, 2550), 0, 1)],
            "level 2550, which it did not declare",
        ),
        (lambda readings: [*readings, Reading(Point(NOISE_FIGURE, 2600), 1, 1)], "which it did not declare"),
    ],
)
def test_a_faulty_method_is_a_named_error_and_leaves_the_bench_safe(install, floor, change, reason):
    install("methods", "level", replace(METHOD, measure=spoilt(change)))
    with_step(floor.folder)
    record = floor.start().run(unit(1))
    assert record.verdict == "ERROR"
    assert str(record.reason).startswith("The plug-in level (acme 1.0) failed.")
    assert reason in str(record.reason)
    assert [point.verdict for point in levels(record)] == ["NOT_MEASURED"] * 3
    assert [each.reason for each in floor.stored()] == [record.reason]
    floor.until(floor.is_safe)


def test_silence_in_its_step_fails_its_own_point_and_no_row_of_table_1(install, floor):
    def deaf(bench, product, step, points):
        bench.drive(Tone(2600e6, -125))
        yield Reading(points[0], bench.output_level(2600e6 - bench.lo_hz, RECEIVER).dbm, 0.5)

    install("methods", "level", replace(METHOD, measure=deaf))
    with_step(floor.folder, rf_mhz=[2600])
    record = floor.start().run(unit(1))
    assert (record.verdict, record.failed_quantities) == ("FAIL", ["level"])


def test_a_point_beyond_the_benchs_reach_leaves_the_run_incomplete(install, floor):
    install("methods", "level", replace(METHOD, plan=lambda *_: {Point(LEVEL): Needs(1, (9e9,))}))
    with_step(floor.folder)
    assert floor.start().run(unit(1)).verdict == "INCOMPLETE"


@pytest.mark.parametrize(
    ("plan", "reason"),
    [
        (lambda *_: sys.exit("no"), "It raised SystemExit: no."),
        (lambda *_: {}, "It declares no points."),
        (lambda *_: {Point(NOISE_FIGURE, 2600): Needs()}, "not a point of its own"),
        (lambda *_: {Point(LEVEL): None}, "needs a Needs"),
        (lambda *_: {Point(LEVEL): Needs(1, 2.6e9)}, "drive_hz"),
    ],
)
def test_a_method_without_sound_points_holds_the_line_or_keeps_it_from_starting(install, floor, plan, reason):
    install("methods", "level", replace(METHOD, plan=plan))
    with_step(floor.start().folder)
    assert all("level (acme 1.0)" in floor.refusal(unit(number).serial) for number in (1, 2))
    floor.stop()
    [missed] = [each.text for each in check_station(floor.folder) if each.mark == "MISS"]
    assert "level (acme 1.0)" in missed and reason in missed
    with pytest.raises(StationFault, match=r"level \(acme 1.0\)"):
        floor.start()


class Exiting(Step):
    @field_validator("input_dbm")
    @classmethod
    def leave(cls, value):
        sys.exit()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("entry", "keys", "message"),
    [
        ({"thing": METHOD}, {"input_dbm": -10}, "steps[4].input_dbm: must be at most -30"),
        ({"thing": METHOD}, {"imput_dbm": -40}, 'steps[4].imput_dbm: unknown key. Did you mean "input_dbm"?'),
        ({"thing": METHOD}, {"input_dbm": "-40"}, "steps[4].input_dbm: needs a plain number"),
        (
            {"thing": METHOD},
            {"method": "levell"},
            'steps[4].method: "levell" is unknown. Did you mean "level"?',
        ),
        ({"thing": METHOD}, {"method": "hum"}, "Or install the plug-in that offers it."),
        ({"source": "raise SystemExit(2)"}, {}, "level (acme 1.0) cannot be used: SystemExit: 2."),
        ({"thing": measure}, {}, "must name an OwnMethod"),
        ({"thing": replace(METHOD, quantity=NOISE_FIGURE)}, {}, "must be an OwnQuantity"),
        ({"thing": replace(METHOD, quantity=replace(LEVEL, name="im3"))}, {}, "needs the same name"),
        ({"thing": replace(METHOD, step=dict)}, {}, "must be a subclass of BaseStep"),
        ({"thing": replace(METHOD, step=Exiting)}, {"input_dbm": -40}, "level (acme 1.0) raised SystemExit"),
    ],
)
def test_a_mistake_in_its_step_or_its_package_names_the_place(install, tmp_path, entry, keys, message):
    install("methods", "level", **entry)
    with pytest.raises(UserError) as refusal:
        load_setup(with_step(new_folder(tmp_path), **keys))
    assert "short.toml: steps" in str(refusal.value) and message in str(refusal.value)


def test_it_cannot_take_a_name_of_table_1_or_of_a_shipped_method(install, floor):
    names = ["noise_figure", "lo_error", "gain", "humidity"]
    for name in names:
        install("methods", name, replace(METHOD, quantity=replace(LEVEL, name=name)), package=f"acme_{name}")
    record = floor.start().run(unit(1))
    assert (record.verdict, record.own_quantities) == ("PASS", {})
    floor.stop()
    found = [each for each in check_station(floor.folder) if each.subject == "plug-ins"]
    assert [each.mark for each in found] == ["warning"] * len(names)
    assert all("Table 1 or a shipped method has this name" in each.text for each in found)


def test_a_products_limit_needs_its_plugin_and_may_not_cross_that_ones(install, tmp_path):
    change(new_folder(tmp_path) / PRODUCT, limits={"level": {"high": -30}})
    with pytest.raises(UserError, match="Or install the plug-in that measures it"):
        load_setup(tmp_path)
    install("methods", "level", METHOD)
    with pytest.raises(UserError, match=r"low is -20 \(from its plug-in\) and high is -30"):
        load_setup(tmp_path)


@pytest.mark.parametrize(
    "fields", [{"limit": Limit(2, 1)}, {"limit": Limit(nan)}, {"title": ""}, {"decimals": -1}]
)
def test_a_quantity_that_could_not_be_judged_or_shown_is_refused(fields):
    with pytest.raises(ValueError, match=next(iter(fields))):
        replace(LEVEL, **fields)
