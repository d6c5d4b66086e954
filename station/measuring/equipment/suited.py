"""A plan's settings, as they suit an analyzer that has no FFT.

An FFT takes a time of 1 / RBW, whatever its span. A sweep takes span / RBW², but meanwhile it listens longer
to each frequency. So a narrow span, or a wide filter, gives the same certainty far sooner.
"""

from math import ceil
from typing import TypeVar

from station.instruments.roles import Analyzer
from station.measuring.equipment.equipment import Equipment
from station.settings.plan import (
    BaseStep,
    HarmonicsStep,
    PhaseNoiseStep,
    Receiver,
    RejectionStep,
    SpuriousStep,
)

AnyStep = TypeVar("AnyStep", bound=BaseStep)

_TONE_SPAN_RBW = 12  # half of it for the filter's shape, and half for the noise beside that
_NEXT_FILTER = 3
_CLAUSE_RBW_HZ = 1e3  # 6.8.2.5
# Behind a filter so much wider, the mean of so many samples hides about what the peaks of one FFT hide.
_SEARCH_WIDER, _SEARCH_SAMPLES = 6, 20
_NARROWEST_SEARCH_HZ = 10e3  # takes 40 s for an IF band; the next filter would take seven minutes
_WITHIN_DB = 1.2  # of the limit: a weaker spur is not worth the time to measure it again


def suited(step: AnyStep, equipment: Equipment) -> AnyStep:
    """Only these steps ask for the analyzer: others may run before it is connected."""
    changes: dict[str, object] = {}
    if isinstance(step, HarmonicsStep | RejectionStep):  # they follow the LO as closely as their span needs
        changes |= {name: about_a_tone(each, equipment.analyzer) for name, each in step.receivers.items()}
    elif (
        isinstance(step, PhaseNoiseStep) and step.width_hz and _must_sweep(step.receiver, equipment.analyzer)
    ):
        changes["receiver"] = _across_noise(step.receiver, equipment.analyzer)
    elif isinstance(step, SpuriousStep) and _must_sweep(step.search, equipment.analyzer):
        changes["search"] = _searching(step.search, equipment.analyzer)
        changes["within_db"] = _WITHIN_DB if step.within_db is None else step.within_db
    return step.model_copy(update=changes) if changes else step


def about_a_tone(receiver: Receiver, analyzer: Analyzer, within_hz: float = 0.0) -> Receiver:
    """For a tone whose frequency is known so well."""
    if not _must_sweep(receiver, analyzer):
        return receiver
    rbw_hz = analyzer.sheet.filter_hz(receiver.rbw_hz)
    averages = ceil(receiver.averages / analyzer.sheet.sweep_factor)
    span_hz = _TONE_SPAN_RBW * rbw_hz + 2 * within_hz
    return receiver.model_copy(update={"rbw_hz": rbw_hz, "span_hz": span_hz, "averages": averages})


def about_a_drifting_tone(receiver: Receiver, analyzer: Analyzer) -> Receiver:
    """The next wider filter sweeps fast enough to keep up with it. More sweeps make up the noise."""
    if not _must_sweep(receiver, analyzer):
        return receiver
    rbw_hz = analyzer.sheet.filter_hz(_NEXT_FILTER * receiver.rbw_hz)
    span_hz, averages = _NEXT_FILTER * receiver.span_hz, _NEXT_FILTER * receiver.averages
    return receiver.model_copy(update={"rbw_hz": rbw_hz, "span_hz": span_hz, "averages": averages})


def _must_sweep(receiver: Receiver, analyzer: Analyzer) -> bool:
    return receiver.fft and not analyzer.widest_fft_hz


def _across_noise(receiver: Receiver, analyzer: Analyzer) -> Receiver:
    """The clause's own filter, and enough sweeps for as many samples of the noise."""
    rbw_hz = analyzer.sheet.filter_hz(_CLAUSE_RBW_HZ)
    averages = ceil(receiver.averages * rbw_hz / receiver.rbw_hz / analyzer.sheet.sweep_factor)
    return receiver.model_copy(update={"rbw_hz": rbw_hz, "averages": averages})


def _searching(receiver: Receiver, analyzer: Analyzer) -> Receiver:
    """A slow sweep that averages power. With two points in each RBW, it loses no spur between them."""
    rbw_hz = analyzer.sheet.filter_hz(max(_SEARCH_WIDER * receiver.rbw_hz, _NARROWEST_SEARCH_HZ))
    points = analyzer.sheet.points or receiver.points
    span_hz = min((points - 1) * rbw_hz / 2, Receiver.widest_fft_hz)
    time_s = round(_SEARCH_SAMPLES * span_hz / rbw_hz**2, 3)
    sweep = {"span_hz": span_hz, "rbw_hz": rbw_hz, "points": points, "time_s": time_s, "averages": 1}
    averaging = {"detector": "average", "fft": False, "vbw_hz": None, "log_averaging": False}
    return receiver.model_copy(update=sweep | averaging)
