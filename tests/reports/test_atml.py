"""The paths are those at which a TestStand report has the same facts."""

from xml.etree import ElementTree

import pytest

from station.reports.exports.atml import as_atml
from station.reports.exports.output import Format
from station.standard.record import OwnDescription
from station.standard.table1 import Limit
from station.standard.words import say
from tests.reports.exporting import export
from tests.reports.samples import full_points, point, run

NAMES = {
    "trc": "urn:IEEE-1636.1:2011:01:TestResultsCollection",
    "tr": "urn:IEEE-1636.1:2011:01:TestResults",
    "c": "urn:IEEE-1671:2010:Common",
}
GAIN = point("conversion_gain", 30.25, 2600.0)


def results(record):
    return ElementTree.fromstring(as_atml(record)).find("trc:TestResults", NAMES)


def at(element, path):
    return element.find(path, NAMES)


def outcome(element):
    found = at(element, "tr:Outcome")
    return found.get("value"), found.get("qualifier")


def fact(element, name):
    datum = at(element, f"tr:Data/c:Collection/c:Item[@name='{name}']/c:Datum")
    return datum.get("value") or at(datum, "c:Value").text


def points_of(record):
    return results(record).findall("tr:ResultSet/tr:Test", NAMES)


def limits(test):
    sides = test.findall("tr:TestResult/tr:TestLimits/tr:Limits//*[@comparator]", NAMES)
    return {side.get("comparator"): float(at(side, "c:Datum").get("value")) for side in sides}


def test_a_retest_names_its_unit_station_operator_times_attempt_and_bins():
    record = run("MD1", "FAIL", measurements=[point("noise_figure", 2.75)], attempt=2, lot="L1")
    found = results(record)
    assert found.get("uuid").replace("-", "") == record.id
    assert at(found, "tr:UUT/c:SerialNumber").text == "MD1"
    assert at(found, "tr:UUT/c:Definition/c:Identification/c:ModelName").text == "MD-2033"
    assert at(found, "tr:TestStation/c:SerialNumber").text == "station-1"
    assert at(found, "tr:Personnel/tr:SystemOperator").get("name") == "OP-7"
    result_set = at(found, "tr:ResultSet")
    assert result_set.get("endDateTime") == "2026-03-02T12:00:09.000+00:00"
    names = "attempt", "retest", "lot", "hard_bin", "soft_bin"
    assert [fact(result_set, name) for name in names] == ["2", "true", "L1", "7", "7"]


def test_every_point_has_its_value_unit_and_limits():
    points = full_points()
    tests = points_of(run(measurements=points))
    assert len({test.get("testReferenceID") for test in tests}) == len(points)
    for measured, test in zip(points, tests, strict=True):
        datum = at(test, "tr:TestResult/tr:TestData/c:Datum")
        assert (float(datum.get("value")), datum.get("nonStandardUnit")) == (measured.value, measured.unit)
        assert (limits(test).get("GE"), limits(test).get("LE")) == (measured.low, measured.high)


def test_the_limits_include_the_guard_band_and_the_factorys_own_has_its_title():
    own = {"name": "gain_slope", "own": OwnDescription(title="Slope", decimals=1), "guard_band": 0.5}
    [test] = points_of(run(measurements=[GAIN.model_copy(update=own)]))
    assert (limits(test), fact(test, "guard_band")) == ({"GE": 21.5, "LE": 35.5}, "0.5")
    assert at(test, ".//c:LimitPair").get("operator") == "AND"
    assert (test.get("name"), at(test, "tr:Description").text) == ("gain_slope 2600 MHz", "Slope")


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, ("Passed", None)),
        ({"verdict": "FAIL"}, ("Failed", None)),
        ({"verdict": "ERROR"}, ("Aborted", "ERROR")),
        ({"verdict": "ABORTED"}, ("Aborted", "ABORTED")),
        ({"verdict": "INCOMPLETE"}, ("Aborted", "INCOMPLETE")),
        ({"kind": "golden"}, ("UserDefined", "golden PASS")),
        ({"simulated": True}, ("Passed", "SIMULATED")),
    ],
)
def test_only_a_real_production_pass_is_plainly_passed(changes, expected):
    result_set = at(results(run(measurements=[GAIN], **changes)), "tr:ResultSet")
    assert outcome(result_set) == expected
    assert result_set.get("simulated") == ("true" if "simulated" in changes else "false")


def test_only_a_sound_value_inside_its_limit_is_a_plainly_passed_test():
    points = [
        GAIN,
        point("spurious", -80, bound=True),
        point("im3", None),
        point("lo_error", 3, limit=Limit(), verdict="INFO"),
    ]
    tests = [*points_of(run(measurements=points)), *points_of(run(verdict="ERROR", measurements=[GAIN]))]
    assert list(map(outcome, tests)) == [
        ("Passed", None),
        ("Passed", "bound"),
        ("Aborted", "NOT_MEASURED"),
        ("Passed", "Done"),
        ("Aborted", "ERROR"),
    ]
    assert at(tests[2], "tr:TestResult/tr:TestData") is None


def test_any_text_stays_text_in_one_file_for_each_run(tmp_path):
    text = '序<a b="c">&amp;]]>\x1d' * 50
    fields = {"measurements": [], "operator": text, "reason": say("{why}", why=text)}
    export([run(text, id="one", **fields), run(text, id="two", **fields)], Format.ATML, tmp_path)
    files = [ElementTree.parse(path).getroot() for path in tmp_path.glob("*.xml")]
    assert len({root[0].get("uuid") for root in files}) == 2
    kept = text.replace("\x1d", "\ufffd")
    assert at(files[0], ".//tr:UUT/c:SerialNumber").text == kept
    assert at(files[0], ".//tr:SystemOperator").get("name") == kept
    assert at(files[0], ".//tr:ResultSet/tr:Description").text == kept
