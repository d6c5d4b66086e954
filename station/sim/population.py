"""Units as a production line makes them."""

import random
from typing import Any, NamedTuple

from station.sim.model import REFERENCE, Model
from station.sim.units import LIMITS, LOCKS, ROUGH, SLOW_LOCKS_S, Unit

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
_SLOW_CHANCE = 0.03

_SIGMAS = {
    name: min(abs(limit - getattr(Unit, name)) for limit in limits) / 5 for name, limits in LIMITS.items()
}
_BATCH_SIGMAS = {name: sigma / 4 for name, sigma in _SIGMAS.items()} | {
    "conversion_gain": 0.3,
    "noise_figure": 0.05,
    "supply_current": 2.0,
    "lo_error": 1.0,
    # These two scale the gain curve, which a batch shares to ±0.05 dB.
    "gain_flatness": 0.004,
    "channel_flatness": 0.002,
}
_BATCH_CHANCE = 1 / 3
_SHORTEST_LOT, _LONGEST_LOT = 20, 100


class _Lot(NamedTuple):
    """Units that were made one after another."""

    shifts: dict[str, float]  # of its means, in σ of the population
    batch: str | None = None


def population(count: int, seed: int, first_number: int = 1, model: Model = REFERENCE) -> list[Unit]:
    """Each unit depends only on the seed, its number, and the model's sections."""
    return [
        _drawn(number, seed, model, _lot_of(number, seed) if model.has("alike") else _Lot({}))
        for number in range(first_number, first_number + count)
    ]


def batch_of(count: int, seed: int, first_number: int = 1, model: Model = REFERENCE) -> list[Unit]:
    """One batch, with the population's shares of faulty units. Another first number gives another batch."""
    lot = _lot_from(first_number, seed, batch_chance=1)
    return [_drawn(number, seed, model, lot) for number in range(first_number, first_number + count)]


def batch_values(serial: str, seed: int) -> dict[str, Any]:
    """Those of a good unit in a batch whose means are the usual ones."""
    return _good_values(random.Random(f"{seed}/{serial}"), {}, _BATCH_SIGMAS)


def _lot_of(number: int, seed: int) -> _Lot:
    """Each two lots have one length together, so a unit finds its own without drawing the earlier ones."""
    first = number - (number - 1) % (_SHORTEST_LOT + _LONGEST_LOT)
    second = first + random.Random(f"{seed}/lots from {first}").randint(_SHORTEST_LOT, _LONGEST_LOT)
    return _lot_from(first if number < second else second, seed, _BATCH_CHANCE)


def _lot_from(first_number: int, seed: int, batch_chance: float) -> _Lot:
    rng = random.Random(f"{seed}/lot from {first_number}")
    shifts = {name: rng.uniform(-0.5, 0.5) for name in LIMITS}  # so two lots differ by up to one σ
    return _Lot(shifts, f"from {first_number}" if rng.random() < batch_chance else None)


def _good_values(rng: random.Random, shifts: dict[str, float], sigmas: dict[str, float]) -> dict[str, Any]:
    values = {}
    for name in LIMITS:
        value = rng.gauss(getattr(Unit, name) + shifts.get(name, 0) * _SIGMAS[name], sigmas[name])
        values[name] = abs(value) if name.endswith("flatness") else value
    return values


def _drawn(number: int, seed: int, model: Model, lot: _Lot) -> Unit:
    serial = f"MD{26_000_000 + number}"
    rng = random.Random(f"{seed}/{serial}")
    values = _good_values(rng, lot.shifts, _BATCH_SIGMAS if lot.batch else _SIGMAS)
    bad = rng.random() < _FAULT_CHANCE
    if model.has("rough") and rng.random() < (_ROUGH_IF_BAD if bad else _ROUGH_IF_GOOD):
        values |= _rough(rng, bad)
    elif bad:
        name = rng.choice(list(LIMITS))
        limit, gross = rng.choice(list(zip(LIMITS[name], _GROSS[name], strict=True)))
        values[name] = limit + gross * _BARELY ** rng.random()
    if model.has("slow") and rng.random() < _SLOW_CHANCE:
        values |= {"lock": rng.choice(LOCKS), "lock_s": rng.uniform(*SLOW_LOCKS_S)}
    return Unit(serial, seed=seed, batch=lot.batch, **values)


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
