"""Units as a production line makes them."""

import random
from typing import Any

from station.sim.model import REFERENCE, Model
from station.sim.units import LIMITS, ROUGH, Unit

# How far beyond each of a quantity's limits a gross fault lies.
_GROSS = {
    "conversion_gain": (-10, 5),
    "lo_error": (-150, 150),
    "supply_current": (-50, 120),
    "noise_figure": (5,),
    "gain_flatness": (2.5,),
    "channel_flatness": (0.8,),
    "phase_noise": (15,),
    "compression_point": (-10,),
    "im3": (20,),
    "image_rejection": (-25,),
    "if_rejection": (-25,),
    "harmonics": (25,),
    "spurious": (25,),
    "lo_leakage": (20,),
    "output_return_loss": (-10,),
}
_GROSS_IF_ROUGH = {"noise_figure": 0.7, "gain_flatness": 0.7, "phase_noise": 5}  # as far as its shapes reach
_FAULT_CHANCE = 1 / 20
_ROUGH_IF_BAD, _ROUGH_IF_GOOD = 1 / 2, 1 / 10
_BARELY = 0.01  # of a gross fault
_MILD = (0.3, 0.98)  # of the way to the limit


def population(count: int, seed: int, first_number: int = 1, model: Model = REFERENCE) -> list[Unit]:
    """Each unit depends only on the seed, its number, and whether the model has rough units."""
    numbers = range(first_number, first_number + count)
    return [_drawn(f"MD{26_000_000 + number}", seed, model.has("rough")) for number in numbers]


def _drawn(serial: str, seed: int, any_rough: bool) -> Unit:
    rng = random.Random(f"{seed}/{serial}")
    values: dict[str, Any] = {}
    for name, limits in LIMITS.items():
        usual = getattr(Unit, name)
        value = rng.gauss(usual, min(abs(limit - usual) for limit in limits) / 5)
        values[name] = abs(value) if name.endswith("flatness") else value
    bad = rng.random() < _FAULT_CHANCE
    if any_rough and rng.random() < (_ROUGH_IF_BAD if bad else _ROUGH_IF_GOOD):
        values |= _rough(rng, bad)
    elif bad:
        name = rng.choice(list(LIMITS))
        limit, gross = rng.choice(list(zip(LIMITS[name], _GROSS[name], strict=True)))
        values[name] = limit + gross * _BARELY ** rng.random()
    return Unit(serial, seed=seed, **values)


def _rough(rng: random.Random, bad: bool) -> dict[str, Any]:
    fault = rng.choice(list(ROUGH))
    worst = rng.choice(ROUGH[fault])
    values: dict[str, Any] = {"rough": fault}
    if worst == "conversion_gain":  # near a limit, which one point passes while the flatness stays inside
        limit = rng.choice(LIMITS[worst])
        inside_db = (1.3 if bad else 3.0) * (1 if limit < Unit.conversion_gain else -1)
        return values | {worst: limit + inside_db, "gain_flatness": rng.uniform(1.3, 1.48)}
    for name in (worst,) if fault == "bad_point" else ROUGH[fault]:
        usual, (limit,) = getattr(Unit, name), LIMITS[name]
        if bad and name == worst:
            values[name] = limit + _GROSS_IF_ROUGH.get(name, _GROSS[name][0]) * _BARELY ** rng.random()
        else:
            values[name] = usual + (limit - usual) * rng.uniform(*_MILD)
    return values
