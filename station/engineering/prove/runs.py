"""Measuring the unit by the line's own methods. Nothing is judged, and nothing is stored."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from station.engineering.power import make_ready, powered
from station.measuring.bench import Bench, NoOutput
from station.measuring.calibration.guide import WrongConnection
from station.methods.catalog import METHODS, planned_points
from station.sequencer.criteria import Criteria
from station.sequencer.decision import Results
from station.sequencer.sequence import Sequence
from station.settings.plan import HarmonicsStep, IntermodulationStep, Plan, RejectionStep, Step
from station.standard.table1 import Limit
from station.standard.words import say

# A pad changes nothing in the search for spurs that it does not change in the others.
EVERY_METHOD = METHODS.keys() - {"spurious"}
_REJECTION_TIMES = 16


class _LouderIntermodulation(IntermodulationStep):
    input_dbm = -27.0


class _LouderHarmonics(HarmonicsStep):
    input_dbm = -36.0


@contextmanager
def measured(bench: Bench, methods: Collection[str] = EVERY_METHOD) -> Iterator[Results]:
    """The unit stays under power for whatever else is to be read of it."""
    plan = line_plan(bench, methods)
    unlimited = Criteria(bench.product, dict.fromkeys(planned_points(plan, bench.product), Limit()))
    make_ready(bench)
    bench.follow_drift()
    with powered(bench):
        sequence = Sequence(bench, unlimited, plan)
        while not sequence.finished:
            sequence.advance()
        if sequence.reason:
            raise WrongConnection("{why}", why=sequence.reason)
        try:
            yield sequence.results()
        except NoOutput as silence:
            why = say("The unit gives no output for {mhz} MHz.", mhz=f"{silence.rf_hz / 1e6:g}")
            raise WrongConnection("{why}", why=why) from None


def line_plan(bench: Bench, methods: Collection[str] = EVERY_METHOD) -> Plan:
    """The steps that decide a value near its limit on the line, since a look often gives only a bound."""
    setup = bench.path.equipment.setup
    pairs = setup.plans[setup.station.line.plan].steps_for(bench.product.band)
    steps = [_deeper(step) for _, step in pairs if step.method in methods]
    return Plan.model_construct(steps=steps, stop_on_failure=False)


def _deeper(step: Step) -> Step:
    """Behind a pad, a good unit's unwanted tones would be lost in the noise or in the generators' own."""
    if isinstance(step, IntermodulationStep):
        return _LouderIntermodulation.model_construct(**dict(step))
    if isinstance(step, HarmonicsStep):
        return _LouderHarmonics.model_construct(**dict(step))
    return step.averaged(_REJECTION_TIMES) if isinstance(step, RejectionStep) else step
