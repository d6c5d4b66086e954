import json

import pytest

from tests.records.samples import fill
from tests.reports.certificate.lots import certificate, decided, golden, refusal, serials, unit
from tests.reports.pages import rows
from tests.reports.samples import NOON, marginal_run

OTHER = {"product": "P2"}


def test_each_nest_shows_the_checks_on_both_sides_of_its_units(store, tmp_path):
    checks = [golden(), golden(), golden(), golden(), golden(nest="B"), golden()]
    fill(store, *checks[:2], unit("A1"), unit("B1", nest="B"), unit("A2"), checks[2], unit("A3"), *checks[3:])
    found = [
        (nest, before.split()[-1] if "GOLD" in before else before[:26], units, after.split()[-1])
        for nest, before, units, after in rows(certificate(tmp_path), "golden")
    ]
    assert found == [
        ("station-1, A", checks[1].id, "2", checks[2].id),
        ("station-1, A", checks[2].id, "1", checks[3].id),
        ("station-1, B", "None since the calibration", "1", checks[4].id),
    ]


@pytest.mark.parametrize(
    "check",
    [
        OTHER,
        {"nest": "B"},
        {"station": "station-2"},
        {"simulated": True},
        {"kind": "gauge"},
        {"verdict": "ERROR"},
        {"verdict": "INCOMPLETE"},
    ],
    ids=str,
)
def test_only_a_pass_of_the_products_golden_unit_in_the_same_nest_will_do(store, tmp_path, check):
    fill(store, golden(), unit("U"), golden(**check))
    assert "has not passed in nest A of station-1 since it judged U" in refusal(tmp_path)
    fill(store, golden())
    assert serials(certificate(tmp_path)) == ["U"]


def test_the_stores_order_decides_and_not_the_clock(store, tmp_path):
    fill(store, golden(minute=600), unit("U"))
    assert "has not passed" in refusal(tmp_path)
    fill(store, golden(minute=-600))
    assert serials(certificate(tmp_path)) == ["U"]


def test_a_conceded_unit_needs_a_check_after_it_and_a_failed_one_does_not(store, tmp_path):
    fill(store, unit("U"), golden(), unit("BAD", "FAIL"))
    assert serials(certificate(tmp_path)) == ["U"]
    decided(store, "concession", marginal_run("NEAR", lot="L1"))
    assert "since it judged NEAR" in refusal(tmp_path)


@pytest.mark.parametrize("failed", [{}, OTHER, {"nest": "B"}], ids=str)
def test_a_pass_after_a_failed_check_proves_nothing_of_the_units_before_it(store, tmp_path, failed):
    """No recall is recorded here, as by an earlier release."""
    fill(store, golden(), unit("U"), golden(**OTHER), golden("FAIL", **failed), golden(**failed), golden())
    assert "The golden unit failed after nest A of station-1 judged U" in refusal(tmp_path)
    fill(store, unit("U"), golden())
    assert serials(certificate(tmp_path)) == ["U"]


@pytest.mark.parametrize(
    "before",
    [
        [golden("FAIL")],
        [golden("FAIL"), golden(**OTHER)],
        [golden("FAIL", **OTHER)],
        [golden("FAIL", nest="B"), golden(nest="B")],
    ],
)
def test_a_unit_judged_while_a_failed_check_stood_is_refused(store, tmp_path, before):
    fill(store, golden(), *before, unit("U"), golden())
    assert "had failed when nest A of station-1 judged U" in refusal(tmp_path)


@pytest.mark.parametrize(
    "before",
    [
        [golden("FAIL"), golden()],
        [golden("FAIL", **OTHER), golden(**OTHER)],
        [golden("FAIL", nest="B"), golden(), golden("FAIL", nest="B")],
        [golden("FAIL", station="station-2")],
    ],
)
def test_a_failure_that_was_cleared_or_came_after_the_closing_check_is_no_bar(store, tmp_path, before):
    fill(store, *before, unit("U"), golden(), golden("FAIL"))
    assert serials(certificate(tmp_path)) == ["U"]


def test_a_check_after_a_new_calibration_proves_nothing_of_the_old_one(store, tmp_path):
    fill(store, unit("OLD"), unit("NEW", calibrated_at=NOON), golden(calibrated_at=NOON))
    assert "calibrated anew, so nothing shows that it was sound for OLD (" in refusal(tmp_path)


def test_a_check_under_an_earlier_calibration_is_not_shown_as_the_one_before(store, tmp_path):
    fill(store, golden(), unit("U", calibrated_at=NOON), golden(calibrated_at=NOON))
    assert "None since the calibration" in rows(certificate(tmp_path), "golden")[0][1]


@pytest.mark.parametrize(("retaken", "is_refused"), [("MD-2033", True), ("P2", False)])
def test_new_golden_values_of_the_product_count_as_a_new_calibration(store, tmp_path, retaken, is_refused):
    values = {"MD-2033": {"gain": 30}}
    old, new = (
        store.keep(json.dumps({"golden": each})) for each in (values, values | {retaken: {"gain": 27}})
    )
    fill(store, unit("U", calibration_id=old), golden(calibration_id=new))
    assert "calibrated anew" in refusal(tmp_path) if is_refused else certificate(tmp_path)
