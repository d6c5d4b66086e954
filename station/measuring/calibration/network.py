"""With the network analyzer: the unit's 75 Ω plane (6.11), the inserter (6.12, 6.13) and the pad."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal

import numpy as np

from station.instruments.roles import Complexes, NetworkSweep
from station.measuring.calibration.calibration import Accessories, Standards
from station.measuring.calibration.guide import Guide, WrongConnection, until_right
from station.measuring.calibration.levels import MATINGS
from station.measuring.equipment.signal_path import SignalPath
from station.settings.plan import NETWORK_POINTS
from station.standard.conversion import Range
from station.standard.curve import Curve
from station.standard.formulas import return_loss_db
from station.standard.table1 import RETURN_LOSS_BAND_MHZ

_SWEEPS = 4
_KEPT_EVERY = 16
_LEAST_TRACKING = 0.01  # 20 dB of loss each way
_WORST_SOURCE_MATCH = 0.5
_BELIEVABLE_LOSS_DB = {"inserter": (-0.1, 3.0), "pad": (3.0, 15.0)}


def unit_plane(path: SignalPath, bands_mhz: Sequence[Range], guide: Guide) -> list[Standards]:
    """A joint reflects a little, and never twice alike; in the load that would pass for the unit's match."""
    return _standards(path, partial(guide.in_nest, path.nest), bands_mhz, guide, MATINGS)


def reflection(path: SignalPath, band_mhz: Range) -> Complexes:
    return _sweep(path, "S11", band_mhz)


def accessories(path: SignalPath, guide: Guide) -> Accessories:
    [standards] = until_right(
        guide, lambda: _standards(path, guide.on_network_analyzer, [RETURN_LOSS_BAND_MHZ], guide)
    )
    through, inserter = until_right(guide, lambda: _through_and_inserter(path, guide))
    worst = float(np.abs(standards.corrected(_sweep(path, "S11"))).max())
    pad = until_right(guide, lambda: _insertion_loss(path, "pad", through, guide))
    guide.on_network_analyzer("fixture")
    return Accessories(inserter=inserter, pad=pad, inserter_return_loss_db=round(return_loss_db(worst), 2))


def _standards(
    path: SignalPath, connect: Callable[[str], None], bands_mhz: Sequence[Range], guide: Guide, loads: int = 1
) -> list[Standards]:
    raw: dict[Range, dict[str, list[Complexes]]] = {band_mhz: defaultdict(list) for band_mhz in bands_mhz}
    for name in ("open", "short", *["load"] * loads):
        connect(name)
        for band_mhz in guide.track(f"The {name}", bands_mhz):
            raw[band_mhz][name].append(reflection(path, band_mhz))
    return [standards_of(sweeps, band_mhz) for band_mhz, sweeps in raw.items()]


def standards_of(raw: dict[str, list[Complexes]], band_mhz: Range) -> Standards:
    standards = Standards(
        band_mhz=band_mhz,
        **{
            name: tuple((round(z.real, 6), round(z.imag, 6)) for z in np.mean(sweeps, axis=0).tolist())
            for name, sweeps in raw.items()
        },
    )
    with np.errstate(all="ignore"):
        _, source_match, tracking = standards.error_terms()
    if not (np.abs(tracking).min() > _LEAST_TRACKING and np.abs(source_match).max() < _WORST_SOURCE_MATCH):
        raise WrongConnection(
            "Those were not an open, a short and a load. Check each, and the route `network`."
        )
    return standards


def _through_and_inserter(path: SignalPath, guide: Guide) -> tuple[Complexes, Curve]:
    """One stage, since a bad through shows only in the first loss that is read against it."""
    guide.on_network_analyzer("through")
    through = _sweep(path, "S21")
    return through, _insertion_loss(path, "inserter", through, guide)


def _insertion_loss(path: SignalPath, part: str, through: Complexes, guide: Guide) -> Curve:
    guide.on_network_analyzer(f"{part}:{path.nest}")
    losses_db = -20 * np.log10(np.abs(_sweep(path, "S21") / through))[::_KEPT_EVERY]
    low_db, high_db = _BELIEVABLE_LOSS_DB[part]
    if not low_db <= losses_db.min() <= losses_db.max() <= high_db:
        raise WrongConnection(
            "The {part} reads a loss of {low} to {high} dB. Check its connections.",
            part=part,
            low=f"{losses_db.min():.1f}",
            high=f"{losses_db.max():.1f}",
        )
    frequencies_mhz = np.linspace(*RETURN_LOSS_BAND_MHZ, NETWORK_POINTS)[::_KEPT_EVERY]
    return Curve(mhz=tuple(frequencies_mhz.tolist()), db=tuple(losses_db.round(3).tolist()))


def _sweep(
    path: SignalPath, parameter: Literal["S11", "S21"], band_mhz: Range = RETURN_LOSS_BAND_MHZ
) -> Complexes:
    start_hz, stop_hz = (mhz * 1e6 for mhz in band_mhz)
    sweep = NetworkSweep(parameter, start_hz, stop_hz, NETWORK_POINTS, -5, 1e3)
    return np.asarray(np.mean([path.network(sweep) for _ in range(_SWEEPS)], axis=0), dtype=np.complex128)
