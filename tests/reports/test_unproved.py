"""The rule, the acceptance limit, and units that lack proof, in the reports and the exports."""

import csv

import pytest

from station.records.store.reader import Filter
from station.records.store.store import Store
from station.reports import plots
from station.reports.analysis import analyse
from station.reports.exports.atml import as_atml
from station.reports.exports.output import Format
from station.reports.lot import lot_report
from station.reports.plain import as_text
from station.reports.statistics import summarize
from station.reports.unit import unit_report
from station.standard.guard_band import SIMPLE, rule_of
from station.standard.summary import Cause
from tests.reports.exporting import export
from tests.reports.pages import notices, rows, table_1, words
from tests.reports.samples import GUARDED, bad_run, fill, marginal_run, reading, reseat_run, run

pytestmark = pytest.mark.slow


@pytest.fixture
def report(tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "curve", lambda curve, _: f"accepted:{len(curve.accepted)}")

    def of(record, language="en"):
        with reading(tmp_path, record) as reader:
            return unit_report(reader, record.serial, language=language)

    return of


def lot():
    return [
        reseat_run("mended"),
        run("mended", rule=GUARDED),
        reseat_run("near"),
        marginal_run("near"),
        bad_run("bad"),
        reseat_run("left"),
        run("plain", rule=SIMPLE),
    ]


@pytest.mark.parametrize(
    ("rule", "language", "named"),
    [
        (GUARDED, "en", "Decision rule: guarded acceptance at 95 % confidence."),
        (GUARDED, "zh", "判定规则：有保护带的接受，置信水平 95 %。"),
        (rule_of(1), "en", "Decision rule: guarded acceptance with a guard band of 1 U."),
        (SIMPLE, "en", "Decision rule: simple acceptance."),
        (None, "en", "Decision rule: simple acceptance, but for any guard band"),
    ],
)
def test_a_report_names_its_rule(report, rule, language, named):
    assert named in words(report(run(rule=rule), language))


def test_a_marginal_row_shows_its_acceptance_limit_and_its_seatings(report):
    page = report(marginal_run())
    row = table_1(page)["Noise figure"]
    assert (row[4], row[5], row[-1]) == ("≤ 2.5 to pass: ≤ 2.29", "2.35 ‡ § ✗", "Fail (marginal)")
    assert [row[3] for row in rows(page, "seatings")] == ["2.33 ±0.27, 2.37 ±0.27"]
    assert "to pass: ≤ 2.29" in rows(page, "A5")[10][-1]
    assert (page.count("accepted:20"), page.count("accepted:0")) == (1, 2)


def test_a_point_that_is_not_yet_proved_shows_its_value(report):
    page = report(reseat_run())
    assert table_1(page)["Noise figure"][5:] == [
        "2.35 ? not yet proved",
        "2600 MHz",
        "±0.25",
        "20/20",
        "Not proved",
    ]
    assert rows(page, "A5")[10][-1] == "2.35 ? to pass: ≤ 2.29"
    assert "not measured" not in notices(page)


def test_a_marginal_unit_has_its_own_bar_and_a_reseated_one_counts_once(tmp_path):
    with reading(tmp_path, *lot()) as reader:
        summary, analysis = summarize(reader.digests()), analyse(reader, Filter(), None)
    assert summary.pareto == (Cause("marginal", 1), Cause("conversion_gain", 1))
    assert (summary.units, summary.passed_first, summary.reseated_units, summary.unjudged_units) == (
        4,
        2,
        2,
        1,
    )
    assert "Seated again      2" in as_text(summary, None, analysis)


def test_a_marginal_attempt_does_not_pass_for_one_that_failed_nothing(tmp_path):
    fill(tmp_path, marginal_run("near"))
    with Store(tmp_path / "results.sqlite") as store:
        assert [attempt.failed for attempt in store.history("near").runs] == [None]


def test_a_lot_report_names_each_rule_and_tells_the_unproved_apart(tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "histogram", lambda quantity: "")
    with reading(tmp_path, *lot()) as reader:
        page = lot_report(reader, Filter(), "en")
    assert "95 % confidence. Runs: 6 Decision rule: simple acceptance. Runs: 1" in words(page)
    assert "Marginal 1 Conversion gain 1" in words(page)
    assert rows(page, "not-passed") == [
        ["near", "Fail (marginal)", "Noise figure", "Has failed"],
        ["bad", "FAIL", "Noise figure, Conversion gain", "Has failed"],
        ["left", "Not yet proved", "", "Untested"],
    ]


@pytest.mark.parametrize("points", [False, True])
def test_a_table_ends_with_the_rule(tmp_path, points):
    export(
        [marginal_run("near"), run("plain", rule=SIMPLE), run("old")], Format.CSV, tmp_path / "out", points
    )
    with (tmp_path / "out").open(encoding="utf-8-sig", newline="") as stream:
        table = list(csv.DictReader(stream))
    columns = list(table[0])
    assert columns[columns.index("id") + 1 :] == ["rule", "unproved"] + ["seatings"] * points
    assert {(row["serial"], row["rule"], row["unproved"]) for row in table} == {
        ("near", "guarded 95%", "marginal"),
        ("plain", "simple", ""),
        ("old", "", ""),
    }
    assert {row["seatings" if points else "failed"] for row in table} == {
        "",
        "2" if points else "noise_figure",
    }


def test_stdf_and_atml_carry_the_rule_and_what_is_unproved(tmp_path):
    export([reseat_run()], Format.STDF, tmp_path / "out")
    stdf, atml = (tmp_path / "out").read_bytes(), as_atml(reseat_run())
    assert b"unproved=reseat" in stdf and b"rule=guarded 95%" in stdf
    assert b">reseat<" in atml and b">guarded 95%<" in atml and b'qualifier="NOT_YET_PROVED"' in atml
