from datetime import timedelta

import pytest

from station.records.store.rows import Attempt
from station.records.store.standing import Decision, History
from station.standard.record import Verdict
from tests.records.samples import NOON

RUNS = {
    "pass": (Verdict.PASS, ()),
    "fail": (Verdict.FAIL, ("noise_figure",)),
    "marginal": (Verdict.FAIL, None),
    "reseat": (Verdict.INCOMPLETE, ()),
    "error": (Verdict.ERROR, ()),
}


def history(story):
    """Each decision is about the run before it. The clock runs backwards, and must not matter."""
    runs, decisions = [], []
    for number, word in enumerate(story.split()):
        at = NOON - timedelta(minutes=number)
        if word in RUNS:
            runs.append(Attempt(f"{word} {number}", "screen", RUNS[word][0], at, "one", RUNS[word][1]))
        else:
            decisions.append(Decision(word, "Li", "A", runs[-1].id, False, "why", at=at))
    return History(runs, decisions)


@pytest.mark.parametrize(
    ("story", "standing", "counted"),
    [
        ("", "untested", ""),
        ("error reseat", "untested", "error reseat"),
        ("fail pass error", "good", "fail pass error"),
        ("pass fail", "failed", "pass fail"),
        ("pass recall", "suspect", ""),
        ("fail recall error", "suspect", "error"),
        ("fail reseat pass recall", "suspect", "fail"),
        ("pass recall pass", "good", "pass"),
        ("pass recall fail", "failed", "fail"),
        ("fail fail repair", "untested", ""),
        ("pass recall repair", "untested", ""),
        ("fail repair pass", "good", "pass"),
        ("pass scrap", "scrapped", "pass"),
        ("fail scrap pass", "scrapped", "fail pass"),
        ("fail scrap repair pass", "good", "pass"),
        ("fail repair scrap", "scrapped", ""),
        ("marginal concession", "conceded", "marginal"),
        ("fail concession", "failed", "fail"),
        ("marginal concession marginal", "failed", "marginal marginal"),
        ("marginal concession recall", "suspect", ""),
    ],
)
def test_a_standing_follows_from_runs_and_decisions(story, standing, counted):
    found = history(story)
    assert (found.standing, [run.id.split()[0] for run in found.counted]) == (standing, counted.split())


def test_a_simulated_decision_says_nothing_of_the_real_unit():
    [run] = history("pass").runs
    scrap = Decision("scrap", "Li", "A", "simulated run", True, "practice")
    assert History([run], [scrap]).on(simulated=False).standing == "good"


def test_a_repair_holds_at_a_station_that_lacks_the_run_it_names():
    whole = history("fail")
    repair = Decision("repair", "Li", "A", "elsewhere", False, "why", at=NOON + timedelta(hours=1))
    assert History(whole.runs, [repair]).standing == "untested"
