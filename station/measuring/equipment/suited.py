"""A plan's settings, as they suit an analyzer that has no FFT.

An FFT takes a time of 1 / RBW, whatever its span. A sweep takes span / RBW², but meanwhile it listens longer
to each frequency. So a narrow span, or a wide filter, gives the same certainty far sooner.
"""

from math import ceil
from typing import TypeVar

from station.instruments.roles import Analyzer, AnalyzerSheet
from station.settings.plan import (
    BaseStep,
    HarmonicsStep,
    PhaseNoiseStep,
    Receiver,
    RejectionStep,
    SpuriousStep,
)

AnyStep = TypeVar("AnyStep", bound=BaseStep)

_SEARCH_WIDER, _SEARCH_LOOKS = (
    6,
    20,
)  # so wide a filter, averaged so often, finds about what an FFT's peaks do
_NARROWEST_SEARCH_HZ = 10e3  # takes 40 s for an IF band; the next filter would take seven minutes
_TONE_SPAN_RBW = 12  # half of it for the filter's shape, and half for the noise beside that
_CLAUSE_RBW_HZ = 1e3  # 6.8.2.5
_WITHIN_DB = 1.2  # of the limit: a search cannot afford to measure weaker spurs again


def suited(step: AnyStep, analyzer: Analyzer) -> AnyStep:
    swept = {name: each for name, each in step.receivers.items() if each.fft and not analyzer.widest_fft_hz}
    sheet, changes = analyzer.sheet, dict[str, object]()
    if isinstance(step, HarmonicsStep | RejectionStep):  # they follow the LO as closely as their span needs
        changes |= {name: _about_a_tone(each, sheet) for name, each in swept.items()}
    if isinstance(step, PhaseNoiseStep) and step.width_hz and "receiver" in swept:
        changes["receiver"] = _across_noise(step.receiver, sheet)
    if isinstance(step, SpuriousStep) and "search" in swept:
        changes["search"] = _searching(step.search, sheet)
        changes["within_db"] = _WITHIN_DB if step.within_db is None else step.within_db
    return step.model_copy(update=changes) if changes else step


def _about_a_tone(receiver: Receiver, sheet: AnalyzerSheet) -> Receiver:
    rbw_hz = sheet.filter_hz(receiver.rbw_hz)
    averages = ceil(receiver.averages / sheet.sweep_factor)
    return receiver.model_copy(
        update={"rbw_hz": rbw_hz, "span_hz": _TONE_SPAN_RBW * rbw_hz, "averages": averages}
    )


def _searching(receiver: Receiver, sheet: AnalyzerSheet) -> Receiver:
    """The noise's peaks would hide a spur behind so wide a filter, but its mean does not.

    Two points in each RBW lose no spur between them.
    """
    rbw_hz = sheet.filter_hz(max(_SEARCH_WIDER * receiver.rbw_hz, _NARROWEST_SEARCH_HZ))
    points = sheet.points or receiver.points
    span_hz = min((points - 1) * rbw_hz / 2, Receiver.widest_fft_hz)
    time_s = round(_SEARCH_LOOKS * span_hz / rbw_hz**2, 3)
    sweep = {"span_hz": span_hz, "rbw_hz": rbw_hz, "points": points, "time_s": time_s, "averages": 1}
    return receiver.model_copy(
        update=sweep | {"detector": "average", "fft": False, "vbw_hz": None, "log_averaging": False}
    )


def _across_noise(receiver: Receiver, sheet: AnalyzerSheet) -> Receiver:
    """The clause's own filter, and enough sweeps for as many samples of the noise."""
    rbw_hz = sheet.filter_hz(_CLAUSE_RBW_HZ)
    averages = ceil(receiver.averages * rbw_hz / receiver.rbw_hz / sheet.sweep_factor)
    return receiver.model_copy(update={"rbw_hz": rbw_hz, "averages": averages})
