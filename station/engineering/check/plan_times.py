"""How long each plan takes on this bench: its traces are counted, and one of each kind is timed."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from math import ceil, inf

from station.engineering.check.finding import Finding, ok, skipped
from station.measuring.bench import LOWEST_SWEPT_HZ, sweep_of
from station.measuring.equipment import routes
from station.measuring.equipment.equipment import Equipment
from station.measuring.equipment.range_check import lacking
from station.measuring.equipment.signal_path import SignalPath
from station.measuring.equipment.suited import suited
from station.measuring.readings.spurs import parts_of
from station.methods.catalog import method_named
from station.methods.method import Planned
from station.settings import plan as steps
from station.settings.plan import Plan, Receiver
from station.settings.product import Product
from station.standard.errors import StationFault

_LONGEST_S = 0.1  # a slower sweep is timed over a part of its span
_RETUNED_HZ = 1e6
_LOCK_TRACES = 3
_COMPRESSION_LEVELS = 3
_NOISE_ANALYZER_SAMPLES = 4e5  # for each point and average, with its own calibration: 0.1 s at 4 MHz


def plan_times(equipment: Equipment) -> Iterator[Finding]:
    setup = equipment.setup
    trace_s = cache(partial(_trace_s, SignalPath(equipment, next(iter(setup.fixture.nests)))))
    try:
        for name in setup.unit_plans if setup.products else ():
            plan = setup.plans[name]
            time_s = max(_plan_s(plan, product, equipment, trace_s) for product in setup.products.values())
            warm_up = f", after {plan.unit_warm_up_s:g} s of warm-up" if plan.unit_warm_up_s else ""
            yield ok(
                f"time {name}",
                f"about {time_s:.{int(time_s < 10)}f} s for a unit with no point in doubt{warm_up}",
            )
    except StationFault as fault:
        yield skipped("time", str(fault))


def _plan_s(
    plan: Plan, product: Product, equipment: Equipment, trace_s: Callable[[Receiver], float]
) -> float:
    total_s, driven = product.lock_s, set[tuple[Receiver, float]]()
    for asked, _ in plan.steps_for(product.band):
        step = suited(asked, equipment)
        planned = method_named(step.method).plan(product, step)
        if not (
            points := {point: needs for point, needs in planned.items() if not lacking(needs, equipment)}
        ):
            continue
        if isinstance(step, steps.ReturnLossStep):
            total_s += step.points / step.bandwidth_hz
        elif isinstance(step, steps.EitherInstrument) and (settings := step.noise_analyzer):
            count = len({hz for needs in points.values() for hz in needs.output_hz})
            total_s += count * settings.averages * _NOISE_ANALYZER_SAMPLES / settings.bandwidth_hz
        elif isinstance(step, steps.GainProbe) and step.receiver:  # these steps share their traces
            new = {(step.receiver, hz) for needs in points.values() for hz in needs.drive_hz} - driven
            driven |= new
            at_once = len(equipment.generator_roles) if step.receiver.span_hz else 1
            total_s += len(new) / at_once * trace_s(step.receiver)
        else:
            total_s += sum(
                count * trace_s(each) for each, count in _traces(step, points, product, equipment) if each
            )
    return max(total_s, product.lock_s + product.lock_limit_s)


def _traces(
    step: steps.BaseStep, points: Planned, product: Product, equipment: Equipment
) -> list[tuple[Receiver | None, float]]:
    """Each receiver, and how many traces it takes."""
    count, tones = len(points), len({point.rf_mhz for point in points})
    match step:
        case steps.FrequencyStep():
            return [(step.receiver, _LOCK_TRACES + tones)]
        case steps.NoiseFigureStep(receiver=Receiver() as receiver, sweep_s=float(sweep_s)):
            return [(receiver.model_copy(update={"time_s": sweep_s, "averages": 1}), 2)]
        case steps.NoiseFigureStep():
            return [(step.receiver, 2 * count)]
        case steps.SpuriousStep():
            part, centers_hz = parts_of(*product.conversion.if_band_hz, step.search, equipment.analyzer)
            return [
                (part, len(centers_hz)),
                (step.receiver, step.candidates if step.within_db is None else 1),
            ]
        case steps.HarmonicsStep():
            return [(step.carrier, tones), (step.receiver, tones), (step.third or step.receiver, tones)]
        case steps.IntermodulationStep():
            return [(step.tones, tones), (step.receiver, count if step.tones else tones)]
        case steps.CompressionStep():
            return [(step.receiver, 2 * count * (step.readings + _COMPRESSION_LEVELS - 1))]
    return [(receiver, count) for receiver in step.receivers.values()]


def _trace_s(path: SignalPath, receiver: Receiver) -> float:
    """With every source off, and the attenuator left where it stands."""
    analyzer = path.equipment.analyzer
    whole = sweep_of(receiver, 0, analyzer.attenuation_db)
    filters_hz2 = receiver.rbw_hz * min(receiver.rbw_hz, receiver.vbw_hz or inf)
    sweep_s = receiver.time_s or analyzer.sheet.sweep_factor * receiver.span_hz / filters_hz2
    parts = 1 if receiver.fft and analyzer.widest_fft_hz else ceil(sweep_s / _LONGEST_S)
    part = replace(whole, span_hz=whole.span_hz / parts, time_s=whole.time_s and whole.time_s / parts)

    def timed_s(place: int, averages: int) -> float:
        center_hz = LOWEST_SWEPT_HZ + part.span_hz / 2 + place * _RETUNED_HZ
        began, sweep = path.clock.now(), replace(part, center_hz=center_hz, averages=averages)
        trace = path.sweep(routes.DRIVE, {}, sweep, -inf)
        return path.clock.now() - began + averages * (parts - 1) * trace.time_s

    once_s = min(timed_s(place, 1) for place in range(2))  # the first may move relays
    if receiver.averages == 1:
        return once_s
    return once_s + (receiver.averages - 1) * max(timed_s(2, 2) - once_s, 0)
