"""Putting a unit's standing into words, for whatever shows one of its runs."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Literal

from station.language.names import STANDINGS
from station.records.store.rows import Digest
from station.records.store.standing import History, Standing
from station.records.units import Units
from station.standard.record import Record, Verdict
from station.standard.shown_standing import ShownStanding

_TONES: dict[Standing, Literal["good", "bad"]] = {
    Standing.GOOD: "good",
    Standing.FAILED: "bad",
    Standing.SCRAPPED: "bad",
}


def shown_standing(history: History, verdict: Verdict) -> ShownStanding:
    standing = history.standing
    is_repaired = standing is Standing.UNTESTED and history.workshop is not None
    is_decided = is_repaired or standing in (Standing.SUSPECT, Standing.CONCEDED, Standing.SCRAPPED)
    return ShownStanding(
        STANDINGS["repaired" if is_repaired else standing],
        _TONES.get(standing, "doubt"),
        history.why,
        overrules=is_decided or (verdict is Verdict.PASS and standing is not Standing.GOOD),
        decisions=[(each.run, each.words) for each in history.decisions],
    )


def standings_beside(units: Units, runs: Iterable[Digest | Record]) -> dict[str, ShownStanding]:
    """By the run's id. A serial that production has never seen, such as the golden unit's, has none."""
    histories = ((run, units.on(run.simulated).history(run.serial)) for run in runs)
    return {run.id: shown_standing(history, run.verdict) for run, history in histories if history.runs}


def not_good(units: Units, verdicts: Mapping[str, Verdict]) -> Iterator[tuple[str, ShownStanding]]:
    """Of serials with these verdicts, all but those that passed and are still good."""
    for serial, history in units.histories(list(verdicts)):
        if verdicts[serial] is not Verdict.PASS or history.standing is not Standing.GOOD:
            yield serial, shown_standing(history, verdicts[serial])
