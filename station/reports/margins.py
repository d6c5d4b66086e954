"""Whether the screening margins cover what a screen skips, by the evidence of full runs."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, stdev
from typing import Any

import numpy as np

from station.records.store.reader import Filter, Reader, counted
from station.reports.text import decimals_of
from station.standard.formulas import flatness_db
from station.standard.record import Measurement, Record
from station.standard.table1 import CHANNEL_WIDTH_MHZ, QUANTITIES, RETURN_LOSS_BAND_MHZ

Settings = Mapping[str, Any]  # a plan or one of its steps, as plain data

ENOUGH_RUNS = 30  # fewer cannot justify a smaller margin
_METHODS = {
    "lo_error": "frequency",
    "conversion_gain": "gain",
    "noise_figure": "noise_figure",
    "gain_flatness": "gain",
    "channel_flatness": "channel_flatness",
    "phase_noise": "phase_noise",
    "compression_point": "compression",
    "im3": "intermodulation",
    "image_rejection": "image_rejection",
    "if_rejection": "if_rejection",
    "harmonics": "harmonics",
    "lo_leakage": "lo_leakage",
    "output_return_loss": "return_loss",
}


@dataclass(frozen=True)
class MarginCheck:
    product: str
    plan: str
    name: str
    unit: str
    margin: float | None  # none: the station never trusts this look
    runs: int
    worst_excess: float  # how much worse the worst of all points was than the worst of the screen's
    exceeded: int  # runs whose excess was beyond the margin
    suggested: float | None


def check_margins(
    reader: Reader, wanted: Filter, plans: Mapping[str, Settings], margins: Mapping[str, Mapping[str, float]]
) -> list[MarginCheck]:
    """For each plan that another confirms, and each product in `margins`."""
    checks = []
    for plan_name, plan in plans.items():
        if not plan["confirm_with"] or wanted.plan not in (None, plan_name, plan["confirm_with"]):
            continue
        full_runs = reader.runs(replace(counted(reader, wanted), kind="unit", plan=plan["confirm_with"]))
        for product, by_name in _excesses(full_runs, plan["steps"]).items():
            if product in margins:
                checks += [
                    _check(product, plan_name, name, margins[product].get(name), by_name[name])
                    for name in _METHODS
                    if name in by_name
                ]
    return checks


def _check(product: str, plan: str, name: str, margin: float | None, excesses: list[float]) -> MarginCheck:
    exceeded = 0 if margin is None else sum(excess > margin for excess in excesses)
    needed = max(excesses)
    if len(excesses) >= ENOUGH_RUNS:
        needed = max(needed, fmean(excesses) + 3 * stdev(excesses))
    scale = 10 ** decimals_of(name)
    rounded_up = math.ceil(round(needed * scale, 6)) / scale
    suggested = rounded_up if exceeded or len(excesses) >= ENOUGH_RUNS else None
    unit = "dB" if QUANTITIES[name].unit.startswith("dB") else QUANTITIES[name].unit  # of a difference
    return MarginCheck(product, plan, name, unit, margin, len(excesses), max(excesses), exceeded, suggested)


def _excesses(runs: Iterable[Record], steps: Sequence[Settings]) -> dict[str, dict[str, list[float]]]:
    by_method = {step["method"]: step for step in steps}
    found: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        if run.verdict.is_unfinished:
            continue
        for name, method in _METHODS.items():
            if method in by_method and (excess := _excess(run, name, by_method[method])) is not None:
                found[run.product][name].append(round(excess, 9))
    return found


def _excess(run: Record, name: str, step: Settings) -> float | None:
    """None where the screen skips nothing, or the run lacks a point."""
    source = "conversion_gain" if name == "gain_flatness" else name
    points = [point for point in run.measurements if point.name == source]
    if not points or any(point.value is None for point in points):
        return None
    if name == "channel_flatness":
        return _channel_excess(points, step["step_mhz"])
    if name == "output_return_loss":
        return _return_loss_excess(points[0], step["points"])

    seen = [point.value for point in points if point.value is not None and _is_seen(point, step)]
    if len(seen) in (0, len(points)):
        return None
    # A skipped point that was lost in the noise is not known to be worse than any other.
    every = seen + [point.value for point in points if point.value is not None and not point.bound]
    if name == "gain_flatness":
        return flatness_db(every) - flatness_db(seen)
    limit = QUANTITIES[name].limit
    above = max(every) - max(seen) if limit.high is not None else 0.0
    below = min(seen) - min(every) if limit.low is not None else 0.0
    return max(above, below)


def _is_seen(point: Measurement, step: Settings) -> bool:
    if "multiples" in step:
        signal = (point.point or "").rpartition(" ")[2]
        return signal in {f"{multiple}LO".removeprefix("1") for multiple in step["multiples"]}
    return point.rf_mhz in step["rf_mhz"]


def _channel_excess(channels: Sequence[Measurement], step_mhz: int) -> float | None:
    curves = [channel.series.get("gain_db", []) for channel in channels]
    if step_mhz == 1 or any(len(curve) != CHANNEL_WIDTH_MHZ + 1 for curve in curves):
        return None
    return max(map(flatness_db, curves)) - max(flatness_db(curve[::step_mhz]) for curve in curves)


def _return_loss_excess(point: Measurement, points: int) -> float | None:
    mhz, db = point.series.get("if_mhz", []), point.series.get("return_loss_db", [])
    if len(db) < points:  # a record keeps only enough of the curve to plot it
        return None
    return float(np.interp(np.linspace(*RETURN_LOSS_BAND_MHZ, points), mhz, db).min()) - min(db)
