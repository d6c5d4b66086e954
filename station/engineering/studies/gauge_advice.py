"""What limits a figure of the gauge study, what it does to a verdict, and what would lower it."""

from collections.abc import Iterator
from math import hypot
from statistics import NormalDist

from station.reports.gauge import Result
from station.reports.text import decimals_of
from station.standard.guard_band import CONFIDENCE

_JOINTS = "Fit new connector savers, tighten with a torque wrench, and see `station wear` for worn relays."
_AVERAGES = "Raise `averages` in this step's receiver. Four times as many halve the noise."
_STEADIER = (
    "A strong tone's level differs from trace to trace (`uncertainty.reading_db`), and `averages` may not "
    "lower that. It takes a steadier analyzer or generator."
)
_LESS_NOISE = {
    "noise_figure": "Shield the nest, since only the pauses count where a transmitter is heard. Or raise "
    "this step's `time_s`, or its `sweep_s` to 0.4: such a room has already slowed a shorter sweep.",
    "conversion_gain": _STEADIER,
    "channel_flatness": _STEADIER,
    "compression_point": "Raise this step's `readings`.",
    "lo_error": "Run `station characterize`, so that less of the LO's settling is guessed.",
}
# A single point cannot show how its scatter is made up.
_SINGLE = {
    "output_return_loss": (
        "the F joint, which reflects differently at each mating. A longer reading does not help.",
        "Use a precision F connector saver with a torque wrench, and replace it often. "
        "Then enter its scatter as `uncertainty.f_mating_reflection`, which narrows the guard band.",
    ),
    "gain_flatness": (
        "the ripple that each seating gives the gain, and the noise of its two outermost points.",
        f"Fit pads. {_JOINTS}",
    ),
    "supply_current": (
        "the supply's meter, or a current that still settles.",
        "Raise the supply's `dwell_s`.",
    ),
}
_UNKNOWN = ("the seating or the reading's noise. Too few points have values to tell which.", _AVERAGES)


def advice(result: Result, percent: float) -> Iterator[str]:
    name, sigma = result.point.name, result.spread.gauge

    def shown(value: float) -> str:
        return f"{value:.{decimals_of(name) + 1}f} {result.point.unit}"

    if split := result.split:
        is_noise = split.noise > split.seating
        noise = f"the reading's noise, {shown(split.noise)}"
        seating = f"the seating, which a run's points share, {shown(split.seating)}"
        limited = f"{noise}, more than by {seating}." if is_noise else f"{seating}, more than by {noise}."
        lower = _LESS_NOISE.get(name, _AVERAGES) if is_noise else _JOINTS
    else:
        limited, lower = _SINGLE.get(name, _UNKNOWN)
    yield f"{name} is limited by {limited}"
    if split and split.looks:
        yield (
            f"  {split.looks:.0%} of its readings were quick looks, which decide nothing near a limit. There "
            f"it reads again and longer, so the figure tends to {percent * split.seating / sigma:.0f} %."
        )
    else:
        # The worst of many points is also the unluckiest, so all of them count here.
        usual = hypot(split.noise, split.seating) if split else sigma
        passes = NormalDist(0, usual).cdf(-result.guard_band)
        yield (
            f"  The guard band is {shown(result.guard_band)}, so scatter alone passes a part on its limit "
            f"in {passes:.1%} of its runs."
        )
        if passes > 1 - CONFIDENCE:
            yield "  That is too often. Check the product's `guard_band`, and raise the budget's figures."
    yield f"  To lower it: {lower}"
