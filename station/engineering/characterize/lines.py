"""The lines for the product file. Each figure is rounded to its cautious side."""

from collections.abc import Callable, Iterator, Sequence
from math import ceil, floor, hypot, sqrt

from pydantic import ValidationError

from station.engineering.characterize import figures
from station.engineering.characterize.warm_up import WarmUp
from station.settings.product import ColdStart
from station.standard.formulas import return_loss_db

_ROUNDING: dict[str, tuple[Callable[[float], int], int]] = {  # and the decimal places
    "lock_s": (floor, 2),
    "lock_limit_s": (ceil, 2),
    "input_return_loss_db": (floor, 1),
    "lo_khz": (ceil, 1),
    "lo_slowest_s": (ceil, 1),
    "gain_db": (round, 2),
    "gain_spread_db": (ceil, 2),
    "gain_slowest_s": (ceil, 0),
}
_LONGEST_LOCK_LIMIT_S = 300


def product_lines(heading: str, warm_ups: Sequence[WarmUp], reflections: Sequence[float]) -> Iterator[str]:
    yield f"# {' '.join(heading.split())}"
    yield "# These keys belong above the product file's first [table]."
    locks_s = [each.lock_s for each in warm_ups]
    yield f"# The lock was found after {min(locks_s):.2f} to {max(locks_s):.2f} s."
    keys = figures.lock_keys(locks_s)
    yield from _written(keys | {"lock_limit_s": min(keys["lock_limit_s"], _LONGEST_LOCK_LIMIT_S)})
    if reflections:
        rms_db = return_loss_db(hypot(*reflections) / sqrt(len(reflections)))
        yield f"# These units' rms reflection was a return loss of {rms_db:.1f} dB."
        yield from _written(figures.match_keys(reflections))
    else:
        yield "# No input_return_loss_db: the bench has no network analyzer, so it stays as it is."
    yield ""
    yield "[cold]"
    yield from _cold("lo", figures.lo_keys([each.lo_hz for each in warm_ups]))
    yield from _cold("gain", figures.gain_keys([each.gain_db for each in warm_ups]))


def _cold(name: str, keys: figures.Keys) -> Iterator[str]:
    try:
        ColdStart.model_validate(keys)
    except ValidationError:
        yield f"# No {name}_ keys: the units moved more than the station can allow for. Let them warm up."
        return
    yield from _written(keys)
    if not keys:
        yield f"# No {name}_ keys: the watch was too short to tell them. Give a longer --watch."
    elif f"{name}_slowest_s" not in keys:
        yield f"# No {name}_slowest_s: too few units moved enough to show a time constant."


def _written(keys: figures.Keys) -> Iterator[str]:
    for key, value in keys.items():
        rounded, places = _ROUNDING[key]
        yield f"{key} = {rounded(round(value * 10**places, 6)) / 10**places:.{places}f}"
