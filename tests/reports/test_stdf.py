"""Each file is read back by two outside readers. Flags are written as the specification's bits."""

import warnings
from collections import defaultdict
from types import SimpleNamespace

import pytest

from station.records.store.store import Store
from station.reports.exports import stdf_tests
from station.reports.exports.output import Format
from station.reports.exports.points import number_of_test
from station.standard.record import OwnDescription, PointVerdict
from station.standard.table1 import Limit
from tests.records.samples import fill, station
from tests.reports.exporting import export
from tests.reports.samples import NOON, full_points, point, run

GAIN = point("conversion_gain", 30.25, 2600.0)
NOISY = point("noise_figure", 2.75, 2686.0)
SLOPE = GAIN.model_copy(
    update={
        "row": None,
        "name": "gain_slope",
        "unit": "µV/°C",
        "own": OwnDescription(title="Slope", decimals=1),
    }
)


def by_pystdf(path):
    from pystdf.IO import Parser

    found = []

    def after_send(_, data):
        kind, values = data
        found.append((type(kind).__name__.upper(), dict(zip(kind.fieldNames, values, strict=True))))

    with path.open("rb") as stream:
        parser = Parser(inp=stream)
        parser.addSink(SimpleNamespace(after_send=after_send))
        parser.parse()
    return found


def by_semi_ate(path):
    from Semi_ATE.STDF import records_from_file

    def value(field):
        is_bits = field["Type"] == "B*1" and field["Value"] is not None
        return int("".join(field["Value"]), 2) if is_bits else field["Value"]

    return [
        (each.id, {name: value(field) for name, field in each.fields.items()})
        for each in records_from_file(str(path))
    ]


@pytest.fixture(params=[by_pystdf, by_semi_ate])
def read(request, tmp_path, capsys):
    def exported(*records):
        found = defaultdict(list)
        found["warning"] = export(records, Format.STDF, tmp_path / "out.stdf")
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            for name, fields in request.param(tmp_path / "out.stdf"):
                found["order"].append(name)
                found[name].append(fields)
        assert capsys.readouterr() == ("", "")  # where the readers complain
        return found

    return exported


def columns(records, *names):
    return [tuple(each[name] for name in names) for each in records]


def unit(serial="A", verdict="PASS", points=(GAIN,), **changes):
    return run(serial, verdict, measurements=list(points), **changes)


def test_a_lot_has_its_heading_parts_and_totals_in_order(read):
    found = read(unit(lot="L1"), unit("B", "FAIL", [GAIN, NOISY], lot="L1", nest="B", day=1))
    assert " ".join(found["order"]) == (
        "FAR MIR SDR PIR PTR PRR PIR PTR PTR PRR TSR TSR SBR SBR HBR HBR PCR MRR"
    )
    assert columns(found["FAR"], "CPU_TYPE", "STDF_VER") == [(2, 4)]
    assert columns(found["MIR"], "START_T", "MODE_COD", "LOT_ID", "PART_TYP", "NODE_NAM", "JOB_NAM") == [
        (NOON.timestamp(), "P", "L1", "MD-2033", "station-1", "full")
    ]
    assert found["SDR"][0]["SITE_NUM"] == [1, 2]
    assert columns(found["PRR"], "PART_ID", "SITE_NUM", "PART_FLG", "HARD_BIN", "SOFT_BIN", "TEST_T") == [
        ("A", 1, 0, 1, 1, 9000),
        ("B", 2, 0b1000, 7, 7, 9000),
    ]
    assert columns(found["TSR"], "TEST_NUM", "TEST_NAM", "EXEC_CNT", "FAIL_CNT") == [
        (626000000, "conversion_gain 2600 MHz", 2, 0),
        (726860000, "noise_figure 2686 MHz", 1, 1),
    ]
    bins = [(1, 1, "P", "pass"), (7, 1, "F", "noise_figure")]
    assert columns(found["HBR"], "HBIN_NUM", "HBIN_CNT", "HBIN_PF", "HBIN_NAM") == bins
    assert columns(found["SBR"], "SBIN_NUM", "SBIN_CNT", "SBIN_PF", "SBIN_NAM") == bins
    assert columns(found["PCR"], "HEAD_NUM", "PART_CNT", "GOOD_CNT") == [(255, 2, 1)]
    assert (found["MRR"][0]["FINISH_T"], found["warning"]) == (NOON.timestamp() + 86409, None)


def test_every_point_of_a_full_run_comes_back_with_its_value_limits_and_unit(read):
    points = full_points()
    results = read(unit(points=points))["PTR"]
    assert len({each["TEST_NUM"] for each in results}) == len(points)
    for measured, each in zip(points, results, strict=True):
        assert each["TEST_NUM"] == number_of_test(measured, "unit")
        assert (each["RESULT"], each["UNITS"]) == (pytest.approx(measured.value, rel=1e-7), measured.unit)
        low = None if each["OPT_FLAG"] & 0b0100_0000 else each["LO_LIMIT"]
        high = None if each["OPT_FLAG"] & 0b1000_0000 else each["HI_LIMIT"]
        assert (low, high) == tuple(
            side and pytest.approx(side, rel=1e-7) for side in (measured.low, measured.high)
        )


def test_a_guard_band_narrows_the_test_limits_and_not_the_specified_ones(read):
    guarded = point("conversion_gain", 21.25, guard_band=0.5, verdict="FAIL")
    names = "LO_LIMIT", "HI_LIMIT", "LO_SPEC", "HI_SPEC", "TEST_FLG", "PARM_FLG"
    assert columns(read(unit("A", "FAIL", [guarded]))["PTR"], *names) == [
        (21.5, 35.5, 21, 36, 0b1000_0000, 0b1101_0000)
    ]


def test_only_a_sound_value_inside_its_limit_is_a_plain_passed_test(read):
    points = [
        GAIN,
        point("spurious", -80, bound=True),
        point("im3", None),
        point("harmonics", -60, bound=True, verdict="NOT_MEASURED"),
        point("lo_error", 3, limit=Limit(), verdict="INFO"),
        point("if_frequency", None, verdict="FAIL"),
    ]
    found = read(unit("A", "FAIL", points), unit("B", "ERROR"))
    assert [f"{each['TEST_FLG']:08b}" for each in found["PTR"]] == (
        ["00000000", "00000100", "01010010", "01000100", "01000000", "10000010", "01000100"]
    )
    assert found["PTR"][1]["ALARM_ID"] == "bound"


def test_no_unjudged_run_and_no_other_kind_is_a_good_part(read):
    unjudged = (unit(verdict, verdict) for verdict in ("ERROR", "ABORTED", "INCOMPLETE"))
    found = read(unit("G", kind="golden"), *unjudged)
    assert columns(found["PRR"], "PART_FLG", "HARD_BIN", "SOFT_BIN") == [
        (0b11000, 30, 30),
        (0b11100, 31, 101),
        (0b11100, 31, 102),
        (0b11000, 31, 103),
    ]
    assert columns(found["PCR"], "PART_CNT", "ABRT_CNT", "GOOD_CNT") == [(4, 2, 0)]
    assert {each["HBIN_PF"] for each in found["HBR"]} == {" "}
    golden, production, *_ = found["PTR"]
    assert golden["TEST_NUM"] != production["TEST_NUM"] and golden["TEST_TXT"].startswith("golden: ")


def test_a_retest_supersedes_and_an_error_never_takes_a_verdicts_place(read):
    runs = [("ERROR", 1), ("ABORTED", 1), ("FAIL", 1), ("ERROR", 2), ("PASS", 2)]
    found = read(*(unit("A", verdict, attempt=attempt) for verdict, attempt in runs), unit("B"))
    assert [each["PART_FLG"] & 1 for each in found["PRR"]] == [0, 1, 1, 0, 1, 0]
    assert found["PCR"][0]["RTST_CNT"] == 3
    assert "attempt=2" in found["PRR"][4]["PART_TXT"]


def test_simulated_runs_are_marked_in_the_heading_the_part_and_the_soft_bin(read):
    found = read(unit(simulated=True))
    assert columns(found["MIR"], "MODE_COD", "TEST_COD") == [("D", "SIMULATED")]
    assert found["PRR"][0]["PART_TXT"].startswith("SIMULATED; ")
    assert columns(found["SBR"], "SBIN_NUM", "SBIN_NAM") == [(1001, "simulated_pass")]


def test_the_factorys_own_measurement_has_a_lasting_number_and_a_bin(read):
    failed = SLOPE.model_copy(update={"value": 1e300, "verdict": PointVerdict.FAIL})
    first, second = read(unit(points=[GAIN, SLOPE])), read(unit("B", "FAIL", [failed]))
    assert first["PTR"][1]["TEST_NUM"] == second["PTR"][0]["TEST_NUM"] == 2059549214
    assert columns(second["PTR"], "TEST_TXT", "UNITS") == [("gain_slope 2600 MHz", "uV/degC")]
    assert second["PRR"][0]["HARD_BIN"] == 20 and second["PTR"][0]["RESULT"] > 1e38


def test_two_tests_never_share_a_number(read, monkeypatch):
    monkeypatch.setattr(stdf_tests, "number_of_test", lambda *_: 5)
    found = read(unit(points=[GAIN, SLOPE]), unit("B", points=[SLOPE]))
    assert [each["TEST_NUM"] for each in found["PTR"]] == [5, 6, 6]


def test_any_text_is_escaped_to_ascii_and_long_serials_stay_apart(read):
    serials = ["序号\t1", "\\u5e8f", "序" * 300 + "1", "序" * 300 + "2"]
    found = read(*(unit(serial, lot="批" * 99, operator="王芳", nest="左") for serial in serials))
    first, second, *long = (each["PART_ID"] for each in found["PRR"])
    assert [text.encode().decode("unicode_escape") for text in (first, second)] == serials[:2]
    assert list(map(len, set(long))) == [255, 255]
    assert found["MIR"][0]["OPER_NAM"] == "\\u738b\\u82b3"


def test_several_lots_are_told_of_and_no_runs_make_a_sound_file(read):
    found = read(unit(lot="L1"), unit("B", lot="L2"))
    assert found["MIR"][0]["LOT_ID"] == "MIXED" and "one lot" in str(found["warning"])
    assert "lot=L2" in found["PRR"][1]["PART_TXT"]
    assert read()["order"] == ["FAR", "MIR", "SDR", "PCR", "MRR"]


@pytest.mark.slow
def test_the_command_leaves_simulated_runs_out_of_a_real_stations_file(tmp_path):
    with Store(tmp_path / "results.sqlite") as store:
        fill(store, unit("A", "FAIL"), unit("A", simulated=True))
    done = station("export", "--data", tmp_path, "--format", "stdf", "--output", tmp_path / "out.stdf")
    assert done.returncode == 0 and b"Simulated runs left out: 1" in done.stderr
    assert [each["PART_FLG"] for name, each in by_pystdf(tmp_path / "out.stdf") if name == "PRR"] == [0b1000]
