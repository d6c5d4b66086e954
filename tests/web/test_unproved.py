import pytest

from tests.records.samples import fill
from tests.reports.samples import bad_run, marginal_run, reseat_run

pytestmark = pytest.mark.slow


def test_a_marginal_unit_has_its_own_bar_and_counts_once(store, view):
    fill(store, reseat_run("near"), marginal_run("near"), bad_run("bad"))
    causes = view.words().partition("Failures by cause")[2]
    assert "Marginal 1" in causes and "Conversion gain 1" in causes and "Noise figure" not in causes
    assert view.totals()["units"] == "2"


def test_a_units_page_has_the_rule_the_acceptance_limit_and_the_seatings(store, view):
    fill(store, reseat_run("open"), marginal_run("near"))
    assert "2.35 dB ±0.25 ≤ 2.5 to pass: ≤ 2.29 2600 unproved" in view.words("/units/open")
    page = view.words("/units/near")
    wanted = ["FAIL · marginal", "at 95 % confidence", "2.33 ±0.27, 2.37 ±0.27", "Acceptance limit"]
    assert [words for words in wanted if words not in page] == []
