import pytest

from station.standard.type_tests import judge_type_tests
from tests.reports.samples import GUARDED, chamber_run, run, whole_study


def outcomes(records, simulated=False):
    return {row: test.outcome for row, test in judge_type_tests(records, simulated=simulated).items()}


def row(number, records):
    return judge_type_tests(records, simulated=False)[number]


def test_a_month_and_both_extremes_verify_all_three_rows():
    assert outcomes(whole_study()) == {4: "verified", 20: "verified", 21: "verified"}
    assert row(4, whole_study()).departure.value == -22  # from +1 at first to -21 in the cold


def test_without_runs_each_row_says_what_it_needs():
    tests = judge_type_tests([run()], simulated=False)
    assert {test.outcome for test in tests.values()} == {"not verified"}
    assert [len(tests[number].missing) for number in (4, 20, 21)] == [3, 1, 2]


@pytest.mark.parametrize(
    ("place", "weaker", "missing"),
    [
        (4, chamber_run(29.99, 23), "after 2026-04-0"),
        (1, chamber_run(1, -39.9), "at -40 °C"),
        (2, chamber_run(2, 59.9), "at +60 °C"),
        (1, chamber_run(1, -40, serial="MD26000901"), "at -40 °C"),
        (1, chamber_run(1, -40, verdict="ERROR"), "at -40 °C"),
        (1, chamber_run(1, -40, lo_khz=None), "at -40 °C"),
        (1, chamber_run(1, -40, kind="gauge"), "at -40 °C"),
        (4, chamber_run(30, 23, clock_synced=False), "after 2026-04-0"),
        (4, chamber_run(30, 23, clock_synced=None), "after 2026-04-0"),
    ],
)
def test_row_4_is_not_judged_until_one_unit_spans_the_month_and_the_range(place, weaker, missing):
    study = whole_study()
    study[place] = weaker
    stability = row(4, study)
    assert stability.outcome == "not verified"
    assert [missing in str(words) for words in stability.missing] == [True]


def test_the_month_runs_from_the_first_reading_at_room_temperature():
    study = [chamber_run(0, -40), chamber_run(1, 60), chamber_run(20, 23), chamber_run(35, 23)]
    assert row(4, study).outcome == "not verified"


@pytest.mark.parametrize(("lo_khz", "outcome"), [(31.0, "verified"), (31.04, "failed"), (-29.04, "failed")])
def test_the_departure_is_from_the_first_reading_and_passes_on_the_limit(lo_khz, outcome):
    assert row(4, [*whole_study(), chamber_run(5, 60, lo_khz)]).outcome == outcome


def test_another_units_departure_keeps_a_good_study_from_verifying_row_4():
    other = [chamber_run(0, 23, serial="MD26000901"), chamber_run(1, 60, 45, serial="MD26000901")]
    stability = row(4, whole_study() + other)
    assert stability.outcome == "not verified"
    assert "cannot pass" in " ".join(map(str, stability.evidence))


def test_simulated_runs_verify_only_a_simulated_report():
    study = whole_study(simulated=True, clock_synced=None)
    assert set(outcomes(study).values()) == {"not verified"}
    assert set(outcomes(study, simulated=True).values()) == {"verified"}


def test_an_unsynchronised_clock_verifies_nothing_but_still_fails():
    study = whole_study(clock_synced=False)
    assert set(outcomes(study).values()) == {"not verified"}
    assert "not synchronised: 5" in str(row(4, study).evidence[-1])
    assert row(21, [chamber_run(0, 60, verdict="FAIL", clock_synced=False)]).outcome == "failed"


def test_a_failure_in_the_chamber_outlasts_a_later_pass():
    assert outcomes([chamber_run(-1, -40, verdict="FAIL"), *whole_study()])[21] == "failed"
    humid = chamber_run(-1, 25, humidity_pct=95, verdict="FAIL")
    assert outcomes([humid, *whole_study()]) == {4: "verified", 20: "failed", 21: "verified"}


def test_rows_20_and_21_need_whole_passes_of_one_unit_at_the_extremes():
    assert row(20, [chamber_run(0, 40, humidity_pct=94)]).outcome == "not verified"
    assert row(20, [chamber_run(0, 40, humidity_pct=95, verdict="INCOMPLETE")]).outcome == "not verified"
    assert row(21, [chamber_run(0, -40), chamber_run(1, 60, serial="MD26000901")]).outcome == "not verified"


def test_each_row_names_its_rule_and_a_marginal_failure_says_so():
    study = [
        *whole_study(rule=GUARDED),
        chamber_run(5, 60, verdict="FAIL", rule=GUARDED, unproved="marginal"),
    ]
    stability, humidity, temperature = (" ".join(map(str, row(at, study).evidence)) for at in (4, 20, 21))
    assert "Decision rule: simple acceptance." in stability
    assert humidity.count("Decision rule: guarded acceptance at 95 % confidence.") == 1
    assert "failed as marginal" in temperature
