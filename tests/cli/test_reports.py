import json
import re

import pytest
import typer
from typer.testing import CliRunner

from station.cli.limit_option import limits_in
from station.cli.report import codes, lot_report, report
from station.cli.stats import Grouping, stats
from station.language.translation import use_language
from station.line.scans.labels import Command, read_label
from station.reports.statistics import GROUPINGS
from station.settings.folder import write_configuration
from station.standard.errors import UserError
from station.standard.table1 import Limit
from tests.reports.pages import MARKUP, notices, rows, words
from tests.reports.samples import GUARDED, fill, guarded, point, run


@pytest.fixture(autouse=True)
def _in_english_afterwards():
    yield
    use_language("en")


def call(command, folder, *options):
    application = typer.Typer()
    application.command()(command)
    result = CliRunner().invoke(application, ["--data", str(folder), *options], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def page(command, folder, *options):
    call(command, folder, "--output", str(folder / "page.html"), *options)
    return (folder / "page.html").read_text(encoding="utf-8")


def drifting_lot(lot):
    """Forty units whose noise figure climbs, until the last four fail."""
    figures = [1.7 + 0.01 * (index % 3) + max(0, index - 25) * 0.08 for index in range(40)]
    return [
        run(
            f"MD{index:08}",
            "FAIL" if figure > 2.53 else "PASS",
            lot=lot,
            simulated=True,
            measurements=[point("noise_figure", figure, 2600.0)],
        )
        for index, figure in enumerate(figures)
    ]


def test_an_empty_store_gives_a_clean_answer(tmp_path):
    fill(tmp_path)
    assert call(stats, tmp_path, "--by", "day") == "No production runs.\n"
    answer = json.loads(call(stats, tmp_path, "--json"))
    assert (answer["units"], answer["first_pass_yield"]) == (0, None)
    with pytest.raises(UserError, match="No production run"):
        page(lot_report, tmp_path)
    with pytest.raises(UserError, match="no run of the serial 'MD1'"):
        page(report, tmp_path, "MD1")
    assert not (tmp_path / "page.html").exists()


def test_stats_filter_group_and_warn(tmp_path):
    fill(tmp_path, *drifting_lot("L\x1b[2J"), run("MD26000017", lot="B", simulated=True))
    answer = json.loads(call(stats, tmp_path, "--json", "--by", "lot"))
    assert [(each["group"], each["first_pass_yield"]) for each in answer["groups"]] == [
        ("B", 1),
        ("L\x1b[2J", 0.9),
    ]
    assert json.loads(call(stats, tmp_path, "--json", "--lot", "B"))["units"] == 1
    text = call(stats, tmp_path, "--by", "lot")
    assert "SIMULATED: 41 of these 41 runs" in text
    assert re.search(r"DRIFT +noise_figure", text)
    assert "\x1b" not in text
    assert set(Grouping) == set(GROUPINGS)


@pytest.mark.slow
@pytest.mark.parametrize(("language", "drift"), [("en", "drifting up"), ("zh", "向上漂移")])
def test_the_lot_report_needs_only_the_store(tmp_path, language, drift):
    error = run("MD26000001", "ERROR", lot=MARKUP, measurements=[], simulated=True)
    fill(tmp_path, *drifting_lot(MARKUP), error, run("MD26000002", "FAIL", lot="another", simulated=True))
    html = page(lot_report, tmp_path, "--lot", MARKUP, "--lang", language)
    assert "90.0 %" in words(html)
    assert drift in notices(html)
    assert [cells[0][-2:] for cells in rows(html, "not-passed")] == ["36", "37", "38", "39", "01"]
    assert html.count("data:image/svg+xml") == 2
    assert 'class="watermark"' in html
    assert '<b id="x">' not in html


def two_stations():
    """The second reads 0.4 dB high, and each has one unit that is on its limit."""
    return [
        run(f"{station}{index}", verdict, station=station, lot="L1", rule=GUARDED, measurements=points)
        for station, gain_db in (("east", 30), ("west", 30.4))
        for index, (verdict, figure_db) in enumerate(
            [("PASS", 1.5)] * 7 + [("PASS", 2.0)] * 2 + [("FAIL", 2.5)]
        )
        for points in [[guarded("conversion_gain", gain_db), guarded("noise_figure", figure_db)]]
    ]


def test_stats_give_the_risk_another_limits_yield_and_the_stations_that_differ(tmp_path):
    fill(tmp_path, *two_stations())
    options = "--by", "station", "--limit", "noise_figure=..2.1", "--limit", "conversion_gain=22..35"
    answer = json.loads(call(stats, tmp_path, "--json", *options))
    assert answer["risk"]["good_among_refused"]["share"] == pytest.approx(0.5, abs=0.03)
    assert [answer["what_if"][f"yield_{key}"] for key in ("before", "least", "most")] == [0.9, 0.7, 0.9]
    assert [each["name"] for each in answer["comparisons"][0]["quantities"] if each["differs"]] == [
        "conversion_gain"
    ]
    text = call(stats, tmp_path, *options)
    assert "DIFFER  conversion_gain -0.40 dB" in text
    assert "70.0 % to 90.0 %  (14 pass by their stored values)" in text
    assert "Not covered: rows 4, 5, 8, 9," in text


@pytest.mark.slow
@pytest.mark.parametrize(("language", "differ"), [("en", "They differ"), ("zh", "不一致")])
def test_the_lot_report_gives_them_too(tmp_path, language, differ):
    fill(tmp_path, *two_stations())
    html = page(lot_report, tmp_path, "--lang", language, "--limit", "noise_figure=..2.1")
    assert [(cells[0], cells[2], cells[-1]) for cells in rows(html, "compared")] == [
        ("east − west", "-0.40 dB", differ)
    ]
    assert [cells[1] for cells in rows(html, "what-if")] == ["18", "14", "4"]
    assert [cells[1] for cells in rows(html, "risk")] == ["18", "2"]


def test_a_limit_may_have_either_side_or_both():
    assert limits_in(["a=..-65", "b=-1.5..2", "c = 55..", "d=.5.."]) == {
        "a": Limit(high=-65),
        "b": Limit(-1.5, 2),
        "c": Limit(low=55),
        "d": Limit(low=0.5),
    }


@pytest.mark.parametrize(
    "options",
    ["a", "a=2.3", "a=..", "=..2", "a=..nan", "a=..2dB", "a=..2,3", "a=1...5", "a=3..2", "a=1.. a=..2"],
)
def test_nonsense_is_no_limit(options):
    with pytest.raises(UserError, match="--limit"):
        limits_in(options.split())


@pytest.mark.slow
def test_the_report_is_one_self_contained_page(tmp_path):
    fill(tmp_path, run())
    html = page(report, tmp_path, "MD26000017", "--lang", "zh")
    assert "MMDS 下变频器测试报告" in html
    assert re.findall(r'(?:src|href)="([^,"]*)', html) == ["data:image/svg+xml;base64"] * 3


@pytest.mark.slow
def test_a_slip_of_the_output_cannot_overwrite_the_store(tmp_path):
    fill(tmp_path, run(measurements=[]))
    with pytest.raises(UserError, match="left as it is"):
        call(report, tmp_path, "MD26000017", "--output", str(tmp_path / "results.sqlite"))
    assert json.loads(call(stats, tmp_path, "--json"))["units"] == 1


def test_the_station_understands_each_code_on_the_sheet(tmp_path):
    write_configuration(tmp_path, "two-nests")
    html = page(codes, tmp_path, "--operator", "OP-7", "--operator", "a<b>", "--lot", "L1")
    commands = [read_label(words(text), []) for text in re.findall("<code>(.*?)</code>", html)]
    wanted = {
        "op": ["OP-7", "a<b>", ""],
        "lot": ["L1", ""],
        "product": ["MD-2033", ""],
        "plan": ["screen", "full", "reference"],
        "nest": ["A", "B"],
    }
    assert {Command(name, value) for name, values in wanted.items() for value in values} <= set(commands)
    assert Command("plan", "golden") not in commands


def test_an_office_folder_without_a_bench_gets_its_lot_report(tmp_path):
    fill(tmp_path, *drifting_lot("L1"))
    (tmp_path / "station.toml").write_text("[store]\n")
    assert "MD00000039" in page(lot_report, tmp_path, "--lot", "L1")
