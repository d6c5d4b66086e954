import json

import pytest

from station.reports import plots
from tests.records.samples import fill
from tests.reports.certificate.lots import decide, decided, unit
from tests.reports.pages import MARKUP, rows, words
from tests.reports.samples import bad_run, marginal_run
from tests.support import command


@pytest.fixture
def page(tmp_path, monkeypatch):
    for name in ("curve", "picture", "histogram"):
        monkeypatch.setattr(plots, name, lambda *_, **__: "")

    def written(*arguments):
        command(*arguments, "--output", tmp_path / "page.html", "--data", tmp_path, check=True)
        return (tmp_path / "page.html").read_text()

    return written


@pytest.mark.parametrize(
    ("action", "headline"),
    [("recall", "Suspect"), ("scrap", "Scrapped"), ("repair", "Repaired, untested")],
)
def test_a_report_of_a_pass_that_no_longer_stands_claims_nothing(store, page, action, headline):
    decided(store, action, unit("A"), MARKUP)
    html = page("report", "A")
    assert f"{headline} this run: PASS Standing: {headline}." in words(html)
    assert ("Meets" in html, "verdict good" in html, '<b id="x">' in html) == (False, False, False)
    assert rows(html, "history")[1][0].endswith(MARKUP)


def test_a_report_lists_each_decision_after_its_run(store, page):
    decided(store, "repair", unit("A", "FAIL"), "C12")
    decided(store, "concession", marginal_run("A"), "Letter 114")
    html = page("report", "A", "--lang", "zh")
    assert "让步接收 本次测试：不合格" in words(html)
    assert [cells[-1].split("：")[-1] for cells in rows(html, "history")] == [
        "不合格",
        "C12",
        "不合格",
        "Letter 114",
    ]


def test_the_report_of_an_earlier_pass_says_that_the_unit_has_failed_since(store, page):
    passed, _ = fill(store, unit("A"), unit("A", "FAIL"))
    assert "Has failed this run: PASS" in words(page("report", "A", "--run", passed.id))


def test_the_lot_report_lists_the_units_that_passed_and_are_no_longer_good(store, page):
    fill(store, unit("GOOD"), unit("LATER"), unit("LATER", "FAIL", lot="L2"))
    decided(store, "recall", unit("DOUBTED"), "Too warm")
    decided(store, "concession", marginal_run("NEAR", lot="L1"), "Letter 114")
    html = page("lot-report", "--lot", "L1")
    assert "no longer tells their standing, listed below: 3" in words(html)
    listed = rows(html, "not-passed")
    assert [(cells[0], cells[3].split()[0]) for cells in listed] == [
        ("LATER", "Has"),
        ("DOUBTED", "Suspect"),
        ("NEAR", "Conceded"),
    ]
    assert listed[1][3].endswith("Too warm")


@pytest.fixture
def repaired(store):
    decided(store, "repair", bad_run("A", lot="L1"), "C12 cracked")
    decided(store, "repair", bad_run("A", lot="L1"), "C12 cracked")
    fill(store, bad_run("B", lot="L1"))
    decided(store, "repair", unit("B", "ERROR"), "ｃ１２Cracked")
    decided(store, "repair", marginal_run("C", lot="L1"), "C12 cracked")
    decided(store, "scrap", unit("D"), MARKUP)
    decided(store, "scrap", mistaken := unit("E", lot="L2"), "Wrong label")
    decide(store, "repair", mistaken, "Not scrapped")
    decided(store, "recall", unit("F"))
    decided(store, "repair", unit("G", simulated=True))


def test_stats_count_units_by_the_cause_of_their_repair_whatever_its_spelling(repaired, tmp_path):
    def stats(*options):
        return command("stats", "--data", tmp_path, *options, text=True, check=True).stdout

    assert json.loads(stats("--lot", "L1", "--json"))["repairs"] == [
        {
            "action": "repair",
            "cause": "C12 cracked",
            "units": 3,
            "failed": {"conversion_gain": 2, "marginal": 1},
        },
        {"action": "scrap", "cause": MARKUP, "units": 1, "failed": {}},
    ]
    assert "repair      3  C12 cracked  (conversion_gain 2, marginal 1)" in stats()
    assert [each["cause"] for each in json.loads(stats("--lot", "L2", "--json"))["repairs"]] == [
        "Not scrapped"
    ]


def test_the_lot_report_has_the_causes_of_repairs(repaired, page):
    assert [cells[:4] for cells in rows(page("lot-report", "--lot", "L1"), "repairs")] == [
        ["C12 cracked", "Repaired", "3", "Conversion gain 2, Marginal 1"],
        [MARKUP, "Scrapped", "1", ""],
    ]
