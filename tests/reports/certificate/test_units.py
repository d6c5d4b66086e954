import sqlite3
from contextlib import closing

import pytest

from tests.records.samples import damage_record, fill
from tests.reports.certificate.lots import (
    certificate,
    counts,
    decide,
    decided,
    golden,
    refusal,
    serials,
    unit,
)
from tests.reports.pages import notices, rows
from tests.reports.samples import marginal_run


def test_it_lists_exactly_the_good_units_and_counts_the_rest(store, tmp_path):
    fill(store, unit("GOOD"), unit("SECOND", "FAIL"), unit("SECOND"), unit("WORSE"), unit("WORSE", "FAIL"))
    fill(store, unit("ERRED", "ERROR"), unit("OTHER", lot="L2"), unit("STUDIED", kind="gauge"))
    decided(store, "scrap", unit("DROPPED"))
    decided(store, "repair", unit("OPENED"))
    decided(store, "repair", unit("MENDED", "FAIL"))
    decided(store, "recall", unit("CLEARED"))
    decided(store, "concession", marginal_run("NEAR", lot="L1"), "Letter 114")
    fill(store, unit("MENDED"), unit("CLEARED"), golden())
    page = certificate(tmp_path)
    assert serials(page) == ["CLEARED", "GOOD", "MENDED", "SECOND"]
    assert counts(page) == {
        "Good": 4,
        "Conceded": 1,
        "Has failed": 1,
        "Scrapped": 1,
        "Untested": 2,
        "In another lot or grade": 0,
    }
    [(serial, why)] = rows(page, "conceded")
    assert (serial, why[:17], why[-10:]) == ("NEAR", "Li Na conceded it", "Letter 114")
    assert [
        name for name in ("WORSE", "DROPPED", "OPENED", "ERRED", "OTHER", "STUDIED") if name in page
    ] == []


@pytest.mark.parametrize("verdict", ["PASS", "FAIL"])
def test_it_is_refused_while_a_unit_is_suspect(store, tmp_path, verdict):
    decided(store, "recall", doubted := unit("B", verdict))
    fill(store, unit("A"), unit("B", "ERROR"), golden())
    assert "suspect units: B. Test each again" in refusal(tmp_path)
    decide(store, "scrap", doubted)
    assert serials(certificate(tmp_path)) == ["A"]


@pytest.mark.parametrize("verdict", ["PASS", "FAIL"])
@pytest.mark.parametrize("later", [{"lot": "L2"}, {"lot": None}, {"product": "GRADE-B"}])
def test_a_unit_judged_since_in_another_lot_or_grade_is_left_out(store, tmp_path, later, verdict):
    fill(store, unit("A"), unit("MOVED"), golden(), unit("MOVED", verdict, **later))
    page = certificate(tmp_path, "--product", "MD-2033")
    assert (serials(page), counts(page)["In another lot or grade"]) == (["A"], 1)


def test_a_pass_in_another_lot_does_not_bring_a_unit_into_this_one(store, tmp_path):
    fill(store, unit("STRAY", lot="L0"), unit("STRAY", "ABORTED"), unit("A"), golden())
    assert serials(certificate(tmp_path)) == ["A"]


def test_a_lot_of_several_products_needs_one_to_be_named(store, tmp_path):
    fill(store, unit("A"), unit("B", product="P2"), golden(), golden(product="P2"))
    for options in ((), ("--product", "P3")):
        assert "MD-2033, P2. Give --product" in refusal(tmp_path, *options)
    assert serials(certificate(tmp_path, "--product", "P2")) == ["B"]


def test_an_unknown_lot_and_one_without_a_good_unit_get_none(store, tmp_path):
    assert "No production run of the lot L1" in refusal(tmp_path)
    fill(store, unit("A", "FAIL"), golden())
    assert "no good unit" in refusal(tmp_path)


def test_a_simulated_pass_certifies_no_real_unit(store, tmp_path):
    fill(
        store,
        unit("A"),
        unit("BAD", "FAIL"),
        unit("BAD", simulated=True),
        unit("C", simulated=True),
        golden(),
    )
    page = certificate(tmp_path)
    assert (serials(page), "SIMULATED" in page) == (["A"], False)


def test_a_fail_after_the_clock_went_back_still_stands(store, tmp_path):
    fill(store, unit("A"), unit("BAD", minute=30), unit("BAD", "FAIL", minute=-600), golden())
    assert serials(certificate(tmp_path)) == ["A"]


@pytest.mark.parametrize("pruned", [1, 2, 3])
def test_it_is_refused_if_a_run_since_the_lot_began_is_pruned(store, tmp_path, pruned):
    runs = fill(store, unit("OLD", lot="L0"), unit("A"), unit("B"), unit("B", "FAIL"), unit("C"), golden())
    store.drop([runs[pruned].id])
    assert "pruned or lost" in refusal(tmp_path)


def test_earlier_lots_may_be_pruned_and_the_page_says_so(store, tmp_path):
    runs = fill(store, unit("A", "FAIL", lot="L0"), unit("OLD", lot="L0"), unit("A"), golden())
    store.drop([runs[0].id])
    page = certificate(tmp_path)
    assert (serials(page), "Older runs are pruned" in notices(page)) == (["A"], True)


def tamper(store, statement):
    store.close()
    with closing(sqlite3.connect(store.path)) as connection:
        connection.executescript(f"DROP TRIGGER runs_no_update; DROP TRIGGER runs_no_delete; {statement}")


def test_it_is_refused_if_the_newest_run_has_vanished(store, tmp_path):
    fill(store, unit("A"), golden(), unit("A", "FAIL"))
    tamper(store, "DELETE FROM runs WHERE seq = 3")
    assert "pruned or lost" in refusal(tmp_path)


@pytest.mark.parametrize(("first", "second"), [("FAIL", "PASS"), ("PASS", "FAIL")])
def test_a_row_that_says_pass_beside_a_record_that_does_not_is_refused(store, tmp_path, first, second):
    fill(store, unit("A", first), golden(second))
    tamper(store, "UPDATE runs SET verdict = 'PASS'")
    assert "The store was altered" in refusal(tmp_path)


def test_it_is_refused_if_a_record_cannot_be_read(store, tmp_path):
    fill(store, unit("A", measurements=[]), golden())
    store.close()
    damage_record(store.path, 1)
    assert "the run of A" in refusal(tmp_path)
