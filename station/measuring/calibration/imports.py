"""What a calibration takes from files: the noise source's ENR and route, and the leakage routes."""

from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path
from typing import Self

from station.measuring.calibration.calibration import ENR_KEY, LEAKAGE_KEYS, NOISE_ROUTE_KEY, Port
from station.measuring.equipment import routes
from station.measuring.equipment.mismatch import chain
from station.settings.setup import Setup
from station.settings.text import read_bytes
from station.standard.curve import Curve
from station.standard.errors import UserError
from station.tables import read_enr, read_loss

_MOST_POINTS = 2001  # a calibration is stored whole with the runs that it judged
_LO_ROOM_MHZ = 4


@dataclass(frozen=True)
class Source:
    """A file that station.toml names."""

    path: Path
    is_enr: bool = False

    def read(self) -> Curve:
        return read_enr(self.path) if self.is_enr else _thinned(read_loss(self.path))

    def digest(self) -> str | None:
        """None if it cannot be read."""
        try:
            return sha256(read_bytes(self.path)).hexdigest()
        except UserError:
            return None


def sources_of(setup: Setup, nest: str) -> dict[str, Source]:
    """By their keys in station.toml."""
    settings, noise_source = setup.station.calibration, setup.station.noise_source
    files = {
        LEAKAGE_KEYS["input"]: settings.input_leakage_file,
        LEAKAGE_KEYS["output"]: settings.output_leakage_file,
        ENR_KEY: noise_source.enr_file if noise_source else None,
        NOISE_ROUTE_KEY: noise_source.loss_file if noise_source else None,
    }
    return {key: Source(setup.table_path(file, nest), key == ENR_KEY) for key, file in files.items() if file}


@dataclass(frozen=True)
class Imports:
    enr: Curve | None
    noise_route: Curve | None
    leakage: dict[Port, Curve]
    digests: dict[str, str]

    @classmethod
    def read(cls, setup: Setup, nest: str) -> Self:
        """Before anything is connected, so that a bad file costs no work."""
        sources = sources_of(setup, nest)
        digests = {key: digest for key, source in sources.items() if (digest := source.digest())}
        leakage = {port: sources[key].read() for port, key in LEAKAGE_KEYS.items() if key in sources}
        if ENR_KEY not in sources:
            return cls(None, None, leakage, digests)
        products = setup.products.values()
        lowest_mhz = min(product.conversion.if_band_hz[0] for product in products) / 1e6 - 2 * _LO_ROOM_MHZ
        highest_mhz = max(product.band.high_mhz for product in products)
        enr_path, route_path = sources[ENR_KEY].path, sources[NOISE_ROUTE_KEY].path
        enr, route = sources[ENR_KEY].read(), sources[NOISE_ROUTE_KEY].read()
        for path, table in ((enr_path, enr), (route_path, route)):
            if table.mhz[0] > lowest_mhz or table.mhz[-1] < highest_mhz:
                raise UserError(
                    "{file} covers {has} MHz, but the noise source is used from {low} MHz, the lowest IF, "
                    "to {high} MHz. Give a wider table.",
                    file=path,
                    has=f"{table.mhz[0]:g} to {table.mhz[-1]:g}",
                    low=f"{lowest_mhz:g}",
                    high=f"{highest_mhz:g}",
                )
        listed = chain(setup.fixture, setup.station.uncertainty, routes.NOISE, f"{nest}.input", 1.0)
        if min(route.db) < listed.attenuators_db - 0.5:
            raise UserError(
                "{file} gives less loss than the {listed} dB of attenuators that fixture.toml lists on the "
                "route `noise`. Measure the route with them fitted.",
                file=route_path,
                listed=f"{listed.attenuators_db:g}",
            )
        return cls(enr, route, leakage, digests)


def _thinned(table: Curve) -> Curve:
    last = len(table.mhz) - 1
    kept = sorted({*range(0, last, last // _MOST_POINTS + 1), last})
    mhz, db = (tuple(values[i] for i in kept) for values in (table.mhz, table.db))
    return Curve(mhz=mhz, db=db, logarithmic=table.logarithmic)
