"""The uncertainty that two sides have in common, which cannot part their values."""

from collections.abc import Iterable
from math import floor, sqrt
from pathlib import Path

from station.engineering.compare.sides import Place
from station.measuring.calibration.levels import MATINGS
from station.settings.files import load_toml
from station.settings.records import load_record_settings
from station.settings.station import StationSettings
from station.standard.errors import UserError
from station.standard.formulas import expanded
from station.standard.record import Record
from station.tables.numbers import number_in


def of_one_calibration(one: Record, other: Record | None, folder: Path) -> dict[str, float]:
    """By quantity: only what is common whichever methods the two plans use.

    Only the station's own folder has its budget.
    """
    if other is None or _calibration(one) != _calibration(other):
        return {}
    if load_record_settings(folder).name != one.station:
        return {}
    station = load_toml(folder / "station.toml", StationSettings)
    budget, enr_db = (
        station.uncertainty,
        station.noise_source.enr_uncertainty_db if station.noise_source else 0,
    )
    through_db = expanded(budget.f_mating_db, budget.n_mating_db) / sqrt(MATINGS)
    shared = {
        "lo_error": expanded(budget.reference_ppm * one.lo_mhz / 1e3),
        "noise_figure": expanded(enr_db / 2, budget.noise_route_db),
        "compression_point": expanded(budget.power_meter_db, budget.n_mating_db),
        "im3": 2 * expanded(budget.power_meter_db, budget.n_mating_db),
        **dict.fromkeys(("conversion_gain", "image_rejection", "if_rejection"), through_db),
    }
    # Downward, or it might exceed an uncertainty that the record has rounded.
    return {name: floor(100 * each) / 100 for name, each in shared.items()}


def as_given(texts: Iterable[str], places: Iterable[Place]) -> dict[str, float]:
    names, shared = list(dict.fromkeys(place.name for place in places)), {}
    for text in texts:
        name, _, figure = text.partition("=")
        number = number_in(figure)
        if name not in names or number is None or number.value() < 0:
            raise UserError(
                "Write --shared {text} as QUANTITY=U, with one of: {names}.",
                text=text,
                names=", ".join(names),
            )
        shared[name] = number.value()
    return shared


def _calibration(run: Record) -> object:
    return run.station, run.nest, run.calibrated_at
