from datetime import date

import pytest

from station.standard.table1 import Limit
from tests.records.samples import fill
from tests.reports.certificate.lots import certificate, decided, golden, refusal, serials, unit
from tests.reports.pages import MARKUP, notices, rows, words
from tests.reports.samples import GUARDED, chamber_run, marginal_run, point, with_points


def covered(page):
    return {cells[1]: cells[3:] for cells in rows(page, "rows")}


def test_it_tells_the_rows_that_every_unit_showed_from_those_of_the_sample_and_those_of_none(store, tmp_path):
    look = point("phase_noise", -85, 2600.0, decided_by="look")
    full = with_points(without=["spurious"])
    screen = with_points(look, without=["spurious", "im3"])
    screen.remove(next(each for each in screen if each.name == "harmonics"))
    fill(store, unit("F", measurements=full, rule=GUARDED), unit("BAD", "FAIL"))
    fill(store, unit("S", plan="screen", measurements=screen, rule=GUARDED), golden())
    page = certificate(tmp_path)
    found = covered(page)
    assert {cells[0] for cells in rows(page, "rows")} == set(map(str, range(1, 22)))
    assert found["Conversion gain"] == ["2", "0", "0", "Every unit"]
    assert found["Phase noise"] == ["1", "1", "0", "Screened; a sample by the method"]
    assert found["Two-tone IM3"] == found["Harmonics"] == ["1", "0", "1", "Only a sample"]
    assert found["Spurious outputs"] == ["0", "0", "2", "Not covered"]
    assert (found["LO stability"], found["Input impedance"]) == (["Not verified"], ["Declared"])
    assert serials(page, "sample") == ["F"]
    assert "passed it: 1. Units of the lot that failed it, at any attempt: 1." in words(page)
    assert "guarded acceptance at 95 % confidence" in page
    assert "Meets" not in page


def test_a_unit_that_passed_only_a_looser_limit_is_not_said_to_meet_the_standard(store, tmp_path):
    loose = with_points(point("noise_figure", 2.9, 2600.0, limit=Limit(high=3)))
    fill(store, unit("A"), unit("LOOSE", measurements=loose), golden())
    page = certificate(tmp_path)
    assert "does not show conformity with Table 1 of the standard. LOOSE" in words(page)
    assert "that one run can judge. A " in words(page)
    assert covered(page)["Noise figure"][-1] == "Outside Table 1"
    assert "outside Table 1's" in notices(page)


def test_a_failed_type_test_is_not_hidden(store, tmp_path):
    fill(store, chamber_run(0, -40, verdict="FAIL"), unit("A"), golden())
    assert "failed a type test" in notices(certificate(tmp_path))


@pytest.mark.parametrize(
    ("known", "cells", "said"),
    [
        ({"certificate": "C-1", "due": date(2026, 9, 1)}, ["C-1", "2026-09-01"], ""),
        ({"certificate": "C-1", "due": date(2026, 3, 5)}, ["C-1", "2026-03-05 overdue"], "An instrument was"),
        ({}, ["none given", "none given"], "The records lack "),
    ],
)
def test_it_says_if_an_instruments_certificate_was_missing_or_had_lapsed(store, tmp_path, known, cells, said):
    instruments = [{"role": "analyzer", "maker": "M", "model": "SA", "serial": "77"} | known]
    fill(
        store, unit("A", minute=10_000, instruments=instruments), unit("B", instruments=instruments), golden()
    )
    page = certificate(tmp_path)
    assert ([each[4:6] for each in rows(page, "instruments")], notices(page)[:17]) == ([cells], said)


@pytest.mark.parametrize(("language", "mark"), [("en", "not a certificate"), ("zh", "不作为合格证明")])
def test_simulated_runs_give_a_page_that_cannot_pass_for_a_certificate(store, tmp_path, language, mark):
    fill(store, unit("A", simulated=True), golden(simulated=True))
    page = certificate(tmp_path, "--lang", language)
    assert (mark in page, 'class="watermark"' in page) == (True, True)


@pytest.mark.parametrize("language", ["en", "zh"])
def test_typed_text_stays_text(store, tmp_path, language):
    odd = {"product": MARKUP, "station": MARKUP, "nest": MARKUP}
    decided(store, "concession", marginal_run("NEAR", lot=MARKUP, **odd), MARKUP, MARKUP)
    fill(store, unit(MARKUP, lot=MARKUP, **odd), golden(**odd))
    page = certificate(tmp_path, "--lot", MARKUP, "--lang", language)
    assert (serials(page), '<b id="x">' in page, page.count("</style>")) == ([MARKUP], False, 1)


def test_a_refusal_sends_no_control_code_to_the_terminal(store, tmp_path):
    fill(store, unit("A", nest="\x1b[2J"))
    assert "nest ?[2J of" in refusal(tmp_path)
