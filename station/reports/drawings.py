"""Which plots a run gets, and what each shows. None is drawn until it is called."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from station.reports import plots
from station.standard import table1
from station.standard.conformity import Finding
from station.standard.display import falls_short, worst_of_each
from station.standard.evidence import CURVES
from station.standard.pictures import Picture, acceptance_line, curve_picture, trace_picture
from station.standard.record import Measurement, PointVerdict, Record

Drawing = Callable[[], str]


class Shown(NamedTuple):
    """A point, and the plot of it."""

    plot: str  # its name among the run's `drawings`
    point: Measurement
    picture: Picture | None  # none: the plot is its quantity's curve


def drawings(
    run: Record, found: Mapping[str, Finding], curve_in: tuple[float, float] = plots.PAGE_WIDE_IN
) -> dict[str, Drawing]:
    curves = {name: partial(plots.curve, curve, curve_in) for name, curve in curves_of(run, found).items()}
    return curves | {
        plot: partial(plots.picture, picture, _has_failed(point))
        for plot, point, picture in pictures(run)
        if picture
    }


def faults(run: Record, found: Mapping[str, Finding]) -> list[Shown]:
    """The worst point of each quantity that fell short, in a plot that holds its limit if there is one."""
    curves, own = curves_of(run, found), {id(each.point): each for each in pictures(run)}
    shown = []
    for point in filter(falls_short, worst_of_each(run.measurements)):
        picture = (its := own.get(id(point))) and its.picture
        has_limit = picture and (picture.x_limits or picture.y_limits)
        if point.name in curves and (point.name in CURVES or not has_limit):
            shown.append(Shown(point.name, point, None))
        elif its:
            shown.append(its)
    return shown


def curves_of(run: Record, found: Mapping[str, Finding]) -> dict[str, plots.Curve]:
    """Each quantity that was read at several frequencies."""
    curves = {}
    for name, finding in found.items():
        points = [point for point in finding.points if point.value is not None]
        swept = _pairs(run.curves[name].mhz, run.curves[name].db) if name in run.curves else []
        judged = sorted((point.rf_mhz, point.value or 0.0) for point in points if point.rf_mhz)
        band_mhz = run.conversion.band.edges_mhz
        if points and name == table1.OUTPUT_RETURN_LOSS.name:  # its one point is the worst of a whole sweep
            series = points[0].series
            judged = swept or _pairs(series.get("if_mhz", []), series.get("return_loss_db", []))
            band_mhz = run.conversion.return_loss_mhz
        if judged:
            judged_mhz = {round(mhz, 3) for mhz, _ in judged}
            curves[name] = plots.Curve(
                judged,
                [(mhz, db) for mhz, db in swept if mhz not in judged_mhz],
                [_ring(point, judged[0][0]) for point in points if _is_doubtful(point)],
                points[0].limit,
                acceptance_line(points),
                band_mhz,
                points[0].unit,
            )
    return curves


def pictures(run: Record) -> list[Shown]:
    """Failures first. A flatness has no one trace behind it, so it gets its part of the gain's curve."""
    shown: list[Shown] = []
    for point in sorted(run.measurements, key=lambda point: not falls_short(point)):
        is_flatness = point.name in (table1.GAIN_FLATNESS.name, table1.CHANNEL_FLATNESS.name)
        by_curve = is_flatness and run.curves and _is_doubtful(point)
        if picture := curve_picture(point, run.curves) if by_curve else trace_picture(point):
            shown.append(Shown(f"point-{len(shown)}", point, picture))
    return shown


def _pairs(mhz: Sequence[float], db: Sequence[float]) -> list[tuple[float, float]]:
    return list(zip(mhz, db, strict=True))


def _ring(point: Measurement, else_mhz: float) -> plots.Ring:
    mhz = point.rf_mhz or point.raw.get("if_mhz", else_mhz)
    return plots.Ring(mhz, point.value or 0.0, _has_failed(point))


def _has_failed(point: Measurement) -> bool:
    return point.verdict is PointVerdict.FAIL


def _is_doubtful(point: Measurement) -> bool:
    return point.marginal or falls_short(point)
