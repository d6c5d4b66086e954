import ast
import re
from datetime import date
from pathlib import Path

import pytest

from station.language.names import NOTES
from station.measuring.equipment import range_check
from station.reports import plots
from station.reports.unit import choose_run, unit_report
from station.standard.errors import UserError
from station.standard.table1 import Limit
from station.standard.words import say
from tests.reports.pages import MARKUP, notices, rows, table_1, words
from tests.reports.samples import THREE, full_points, point, reading, run, whole_study, with_points

pytestmark = pytest.mark.slow


def said_in(module):
    nodes = ast.walk(ast.parse(Path(module.__file__).read_text(encoding="utf-8")))
    calls = [node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "say"]
    return {call.args[0].value for call in calls}


@pytest.fixture
def report(tmp_path, monkeypatch):
    """The report of the first run's serial. A plot is replaced by what it was asked to draw."""
    monkeypatch.setattr(plots, "curve", lambda it, _: f"{len(it.judged)}:{it.limit.low}:{it.limit.high}")

    def render(*runs, product=None, **options):
        with reading(tmp_path, *runs, product=product) as reader:
            return unit_report(reader, runs[0].serial, **options)

    return render


def test_a_full_pass_shows_all_21_rows_and_claims_no_type_test(report):
    page = report(run())
    lines = rows(page, "table1")
    assert sorted({int(cells[0]) for cells in lines[:-1]}) == list(range(1, 22))
    assert {cells[0]: cells[-1] for cells in lines if cells[-1] != "Pass"} == {
        **dict.fromkeys(["4", "20", "21"], "Not verified"),
        **dict.fromkeys(["16", "17"], "Declared"),
    }
    assert table_1(page)["Noise figure"][3:] == [
        "2 ± 0.5",
        "≤ 2.5",
        "2.0",
        "2686 MHz",
        "±0.25",
        "20/20",
        "Pass",
    ]
    assert notices(page) == ""
    assert "SIMULATED" not in page and "Meets the rows of GY/T 173-2001" in page
    assert re.findall('<img src="(.*?)"', page) == ["20:21.0:36.0", "20:None:2.5", "41:16.0:None"]


@pytest.mark.parametrize(("language", "footer"), [("en", "Checked by"), ("zh", "校对人员")])
def test_the_forms_hold_the_worked_values(report, language, footer):
    page = report(run(), language=language)
    assert rows(page, "A1")[0] == ["2500.0000", "466.9937", "2033.0000", "2033.0063", "6.3"]
    assert rows(page, "A2")[0] == ["2500.000", "-20.0", "-86.6", "-66.6", "< -100.0", "< -80.0"]
    assert rows(page, "A3")[3] == ["1380.000", "-25.0", "-98.0", "7.5", "65.5", "95.5"]
    assert rows(page, "A4")[4][1:] == ["4066.012", "-66.0", "2.0", "-64.0"]
    assert rows(page, "A5")[0] == ["2500", "21.90", "6.20", "0.80", "0.50", "29.4", "2.9", "1.6"]
    assert rows(page, "A6")[26] == ["2686", "22.66", "6.20", "0.80", "0.50", "30.16"]
    assert rows(page, "A7")[2] == ["2686.000", "-55.0", "-56.2", "-55.0", "30.0", "-85.0", "-82.7"]
    assert rows(page, "A8")[1] == ["2600", "-15.0"]
    assert rows(page, "A9")[4] == ["2686/2694", "-8", "-5.0", "-67.0", "-62.0"]
    assert rows(page, "A10") == [["16.0 ‡", "1.38", "590.0"]]
    assert rows(page, "A11") == [["20.0", "1.22", "0.8"]]
    assert page.count(footer) == 11


def test_a_failure_is_not_rounded_into_a_pass(report):
    page = report(run(verdict="FAIL", measurements=with_points(point("noise_figure", 2.503, 2550.0))))
    assert table_1(page)["Noise figure"][5:] == ["2.503 ✗", "2550 MHz", "±0.25", "20/20", "Fail"]


def test_a_gap_keeps_a_row_from_passing(report):
    gap = point("lo_leakage", None, label="input 3LO", note="beyond the analyzer")
    page = report(run(verdict="INCOMPLETE", measurements=with_points(gap, without=["im3"])))
    leakage, im3 = table_1(page)["LO leakage"], table_1(page)["Two-tone IM3"]
    assert (leakage[5], *leakage[-2:]) == ("-60.0 beyond the analyzer", "5/6", "Not measured")
    assert im3[-2:] == ["0/6", "Not measured"]
    assert "not measured in full" in notices(page)


def test_the_readings_behind_a_bound_are_bounds_too(report):
    raw = {"input_mhz": 467, "input_dbm": -25, "reading_dbm": -98, "path_loss_db": 7.5}
    lost = point("if_rejection", 65.5, 2500.0, bound=True, raw=raw | {"gain_relative_db": 95.5})
    noise = point("spurious", -75, 2600.0, bound=True, raw={"spur_dbm": -95, "if_mhz": 512.345})
    page = report(run(measurements=with_points(lost, noise)))
    assert rows(page, "A3")[0][-4:] == ["< -98.0", "7.5", "> 65.5", "> 95.5"]
    assert rows(page, "A2")[-1][-3:] == ["–", "< -95.0", "< -75.0"]


def test_a_row_without_a_value_says_why_in_the_reports_language(report):
    gaps = [point("compression_point", None, rf, note="the bench has no generator_2") for rf in THREE]
    page = report(run(verdict="INCOMPLETE", measurements=with_points(*gaps)), language="zh")
    assert table_1(page)["增益 1dB 压缩点"][4:] == ["≥ -16", "测试台没有信号发生器 2", "0/3", "未测量"]


def test_every_reason_for_a_point_beyond_the_bench_has_its_chinese():
    assert said_in(range_check) <= {note.template for note in NOTES}


def test_a_channel_crossed_in_coarse_steps_is_only_screened(report):
    series = {"rf_mhz": [2600, 2604, 2608], "gain_db": [30, 30.1, 30.2]}
    page = report(run(measurements=with_points(point("channel_flatness", 0.1, 2600.0, series=series))))
    assert table_1(page)["Flatness in 8 MHz"][-1] == "Screened only"


def test_a_dead_unit_fails_with_its_note_and_passes_nothing(report):
    dead = [point("if_frequency", None, 2500.0, verdict="FAIL", note="no output")]
    page = report(run(verdict="FAIL", measurements=dead, inserter=None, declared=None, ambient={}))
    assert table_1(page)["IF range"][-3:] == ["– no output", "0/3", "Fail"]
    assert "Pass" not in [cells[-1] for cells in rows(page, "table1")]
    assert table_1(page)["Input impedance"][-1] == "Not declared"


@pytest.mark.parametrize("verdict", ["ERROR", "ABORTED"])
def test_an_unfinished_run_judges_no_row(report, verdict):
    page = report(run(verdict=verdict, reason=say("The analyzer is silent.")))
    assert {cells[-1] for cells in rows(page, "table1")} == {"Not judged", "Not verified", "Declared"}
    assert "The analyzer is silent." in notices(page)


def test_a_screen_says_that_it_was_abbreviated_and_marks_its_looks(report):
    looks = [point("compression_point", -15.6, rf, decided_by="look", bound=True) for rf in THREE]
    sparse = [at for at in with_points(*looks) if at.name != "conversion_gain" or at.rf_mhz in THREE]
    page = report(run(plan="screen", measurements=sparse))
    lines = table_1(page)
    assert lines["1 dB compression point"][5] == "> -15.6 †"
    assert [name for name, cells in lines.items() if cells[-1] == "Screened only"] == [
        "Conversion gain",
        "Gain flatness",
        "1 dB compression point",
    ]
    assert "abbreviated" in notices(page)


@pytest.mark.parametrize(
    ("lenient", "name"),
    [
        (point("noise_figure", 2.8, 2600.0, limit=Limit(high=3)), "Noise figure"),
        (point("supply_voltage", 12, limit=Limit(11.5, 12.5)), "Supply voltage"),
    ],
)
def test_a_products_looser_limit_cannot_pass_a_row_of_table_1(report, lenient, name):
    page = report(run(measurements=with_points(lenient)))
    assert table_1(page)[name][-1] == "Outside Table 1"
    assert "outside Table 1" in notices(page)


def test_a_bound_under_a_looser_limit_does_not_put_the_unit_outside_table_1(report):
    bound = point("compression_point", -17.6, 2600.0, limit=Limit(low=-18), bound=True)
    assert (
        table_1(report(run(measurements=with_points(bound))))["1 dB compression point"][-1] == "Not measured"
    )


def test_a_products_own_rejection_and_channels_do_not_stand_for_the_standards(report):
    raw = {"clause_db": 40.0, "gain_relative_db": 70.0}
    relative = [point("if_rejection", 70, rf, raw=raw) for rf in (2500.0, 2686.0)]
    product = {"rejection": "gain-relative", "channels_mhz": [2500, 2600]}
    points = [at for at in with_points(*relative) if (at.name, at.rf_mhz) != ("channel_flatness", 2678)]
    page = report(run(measurements=points), product=product)
    assert rows(page, "A3")[0][-2:] == ["40.0", "70.0"]
    assert "relative to gain" in table_1(page)["IF rejection"][4]
    assert table_1(page)["Flatness in 8 MHz"][-2:] == ["2/3", "Screened only"]
    assert table_1(page)["IF rejection"][-1] == "Outside Table 1"
    assert "does not show conformity" in page and "GY/T 173" not in page.partition("</header>")[0]


def test_an_lo_error_without_a_limit_is_only_recorded(report):
    cold = [point("lo_error", 18, rf, limit=Limit(), verdict="INFO") for rf in THREE]
    assert table_1(report(run(measurements=with_points(*cold))))["LO error"][-1] == "Recorded only"


def test_a_wrong_declaration_and_an_overdue_certificate_are_shown(report):
    declared = {"input_ohm": 50, "input_socket": "SMA", "output_ohm": 75, "output_socket": "f"}
    analyzer = run().instruments[0].model_copy(update={"due": date(2026, 2, 1)})
    page = report(run(declared=declared, instruments=[analyzer]))
    ports = [table_1(page)[f"{port} impedance"][-1] for port in ("Input", "Output")]
    assert ports == ["Does not conform", "Declared"]
    assert rows(page, "instruments")[0][-2:] == ["C-1001", "2026-02-01 overdue"]


@pytest.mark.parametrize(
    ("study", "shown"),
    [
        ({}, "Type verified"),
        ({"simulated": True}, "Not verified"),
        ({"product": "MD-2278"}, "Not verified"),
        ({"lo_mhz": 2278}, "Not verified"),
    ],
)
def test_only_the_products_own_real_type_tests_verify_its_units(report, study, shown):
    lines = table_1(report(run(), *whole_study(**study)))
    assert {lines[name][-1] for name in ("LO stability", "Relative humidity", "Operating temperature")} == {
        shown
    }


def test_the_latest_judged_production_run_is_chosen():
    failed, passed, error, gauge = run(verdict="FAIL"), run(), run(verdict="ERROR"), run(kind="gauge")
    assert choose_run([failed, passed, error, gauge], "", None) is passed
    assert choose_run([error, gauge], "", None) is gauge
    assert choose_run([failed, passed], "", failed.id) is failed
    with pytest.raises(UserError, match=passed.id):
        choose_run([passed], "", "another")


def test_a_later_failure_is_not_hidden_by_choosing_the_pass(report):
    passed, failed = run(), run(verdict="FAIL", measurements=[point("im3", -40, 2600.0)])
    gauges = [run(kind="gauge", measurements=[]) for _ in range(25)]
    page = report(passed, failed, *gauges, run_id=passed.id)
    assert "failed in 1 other run" in notices(page)
    assert "not the serial's latest run" in notices(page)
    assert rows(page, "history")[1][-2:] == ["Two-tone IM3", "FAIL"]
    assert "Not listed: 5" in words(page)


@pytest.mark.parametrize(("attempt", "warned"), [(2, False), (3, True)])
def test_an_attempt_that_the_store_lacks_is_not_passed_over(report, attempt, warned):
    page = report(run(verdict="FAIL"), run(attempt=attempt))
    assert ("not in this store" in notices(page)) is warned


def test_a_simulated_run_is_marked_in_what_repeats_on_each_page(report):
    page = report(run(simulated=True))
    assert '@top-center { content: "SIMULATED"' in page
    assert '<div class="watermark"><span>SIMULATED' in page


@pytest.mark.parametrize("language", ["en", "zh"])
def test_scanned_text_stays_text(report, language):
    fields = dict.fromkeys(["serial", "lot", "operator", "product", "plan", "kind"], MARKUP)
    points = [*full_points(), point("spurious", None, label=MARKUP, note=MARKUP)]
    study = whole_study(serial=MARKUP + "2", product=MARKUP)
    page = report(run(**fields, measurements=points, notes=[say("{x}", x=MARKUP)]), *study, language=language)
    assert '<b id="x">' not in page
    assert page.count("</style>") == 1
    assert MARKUP in words(page)


def test_a_correction_for_cold_gain_is_stated_beside_formula_7(report):
    assert "still cold" not in report(run())
    cold = point("conversion_gain", 29.8, 2500.0, raw={"shown_db": 22, "fixture_db": 8, "warming_db": -0.2})
    assert "as it warms: -0.20 dB" in words(report(run(measurements=with_points(cold))))


def test_a_run_of_another_band_claims_no_conformity_and_its_forms_have_its_own_frequencies(report):
    page = report(run(band_mhz=(2200, 2400), lo_mhz=1998, measurements=[], serial="MS00000001"))
    assert "2200 to 2400 MHz is not the standard" in page and "2686" not in page and "GY/T" not in page
    assert [row[0] for row in rows(page, "A8")] == ["2200", "2300", "2400"]
