"""The type test: the engineer sets the chamber and says what it shows, and the daemon runs the unit."""

from collections.abc import Iterator
from datetime import UTC, datetime

from station.engineering.studies.runner import Runner, stored_runs
from station.records.store.reader import Filter
from station.reports.next_type_test import Step, next_step
from station.settings.product import Product
from station.settings.setup import Setup
from station.standard.errors import UserError
from station.standard.record import Chamber, Record
from station.standard.table1 import OPERATING_TEMPERATURE_C
from station.standard.type_tests import KIND, judge_type_tests
from station.system_time import clock_synced

_ROWS = {4: "LO stability", 20: "Relative humidity", 21: "Operating temperature"}
_BELIEVABLE_C = (-70, 125)
_NEAR_C = 5


def guide(runner: Runner, serial: str) -> None:
    """Take each step that can be taken today, until one is left undone."""
    last = None
    while (step := _next(runner.setup, runner.product, serial)) and step != last and _is_due(step):
        if not run_at(runner, serial, step.chamber):
            return
        last = step


def run_at(runner: Runner, serial: str, wanted: Chamber) -> bool:
    """False if the engineer would rather stop."""
    runner.require_service()
    if not (runner.setup.station.simulated or clock_synced()):
        raise UserError("The clock follows no time server, so a run would verify nothing. Give it one.")
    instruction = (
        f"With {serial} in nest {runner.nest}, bring the chamber to {_named(wanted)}, and let it soak."
    )
    if runner.hands:
        runner.reseat(serial, instruction)
        with runner.hands.chamber_at(wanted.temperature_c):
            runner.run("type-test", serial, chamber=wanted)
        return True
    print(instruction)
    if shown := _confirmed(wanted):
        runner.run("type-test", serial, chamber=shown)
    return shown is not None


def chamber_at(temperature_c: float, humidity_pct: float | None = None) -> Chamber:
    if not (_BELIEVABLE_C[0] <= temperature_c <= _BELIEVABLE_C[1] and 0 <= (humidity_pct or 0) <= 100):
        low, high = _BELIEVABLE_C
        raise UserError("Give {low} to {high} °C, and 0 to 100 % of humidity.", low=low, high=high)
    return Chamber(temperature_c=temperature_c, humidity_pct=humidity_pct)


def standing(setup: Setup, product: Product, serial: str) -> Iterator[str]:
    simulated = setup.station.simulated
    yield f"Type tests of {product.name}" + (" (SIMULATED)" if simulated else "")
    for row, test in judge_type_tests(_runs(setup, product), simulated=simulated).items():
        yield f"Row {row}, {_ROWS[row]}: {test.outcome}"
        yield from (f"  {words}" for words in test.evidence)
        yield from (f"  Missing: {words}" for words in test.missing)
    step = _next(setup, product, serial)
    if step is None:
        yield f"The study of {serial} is complete. `station report {serial} --output FILE.html` shows it."
    else:
        when = f" after {step.not_before.astimezone():%Y-%m-%d %H:%M}" if step.not_before else ""
        yield f"Next: {serial} at {_named(step.chamber)}{when}. Run `station type-test {serial}`."


def _confirmed(wanted: Chamber) -> Chamber | None:
    """The record keeps what the chamber shows, and not what it was set to."""
    example = " ".join(
        f"{each:g}" for each in (wanted.temperature_c, wanted.humidity_pct) if each is not None
    )
    what = "°C" if wanted.humidity_pct is None else "°C and %"
    while True:
        try:
            answer = input(f"Type the {what} that it shows, as in `{example}`, or just Enter to stop: ")
        except EOFError:
            return None
        if not (words := answer.replace("−", "-").split()):
            return None
        try:
            shown = chamber_at(*map(float, words))
        except (ValueError, TypeError):
            print(f"Type only the numbers, as in `{example}`.")
        except UserError as error:
            print(error)
        else:
            if _reaches(shown, wanted):
                return shown
            print(f"That is not {_named(wanted)}. Let the chamber get there, or stop.")


def _reaches(shown: Chamber, wanted: Chamber) -> bool:
    """Within 5 °C, and never short of an extreme: such a run would verify nothing."""
    beyond_c = shown.temperature_c - wanted.temperature_c
    coldest_c, hottest_c = OPERATING_TEMPERATURE_C
    short = (wanted.temperature_c <= coldest_c < shown.temperature_c) or (
        wanted.temperature_c >= hottest_c > shown.temperature_c
    )
    damp = wanted.humidity_pct is None or (shown.humidity_pct or 0) >= wanted.humidity_pct
    return abs(beyond_c) <= _NEAR_C and not short and damp


def _named(chamber: Chamber) -> str:
    humidity = "" if chamber.humidity_pct is None else f" and {chamber.humidity_pct:g} % humidity"
    return f"{chamber.temperature_c:+g} °C{humidity}"


def _is_due(step: Step) -> bool:
    return step.not_before is None or step.not_before <= datetime.now(UTC)


def _next(setup: Setup, product: Product, serial: str) -> Step | None:
    return next_step(run for run in _runs(setup, product) if run.serial == serial)


def _runs(setup: Setup, product: Product) -> list[Record]:
    runs = stored_runs(setup, Filter(kind=KIND, product=product.name))
    return [run for run in runs if run.conversion == product.conversion]
